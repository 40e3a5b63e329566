import type { Method, OptionSpec, Run } from "../../method";
import { FIRST_POINTS } from "../exchange-loop";
import { firstObjection, notABox, notAnInequality, unboundedSet } from "../objections";
import { TwoPhases } from "./two-phases";

const BOX_PASSES: OptionSpec = {
  name: "box_passes",
  default: 2,
  range: [0, 1000],
  whole: true,
  description: "Passes of phase 1 that try the centre of a box. Later ones solve the relaxation with a margin.",
};

async function branchAndBound(loop: TwoPhases, run: Run): Promise<void> {
  loop.addFirstPoints(Number(run.option(FIRST_POINTS)));
  for (let pass = 0; ; pass++) {
    const relaxed = await loop.boundedSolution(0);
    const enclosures = await loop.check(relaxed.x);
    if (!loop.hasInterior) await loop.seekInterior(relaxed, pass < Number(run.option(BOX_PASSES)));
    await loop.improveIncumbent(relaxed, enclosures);
    const peaks = enclosures.map(({ worst }) => worst);
    await loop.adopt(relaxed, peaks);
    if (loop.isGapClosed) return;
    const hasGrown = loop.addIndices(peaks, loop.aim / 2);
    if (hasGrown || loop.relaxation.working.length > loop.relaxation.weightsIn(relaxed).size) continue;

    // The relaxed optimum is feasible but for rounding, so only the interior point can keep the gap open.
    if (await loop.moveInteriorCloser()) continue;
    if (loop.hasInterior) return;
    run.log("No point with a margin is found, so the run ends in phase 1 at the optimum of the relaxation.");
    if ((await loop.conclude()) || !loop.addIndices(loop.violations, 0)) return;
  }
}

/** Algorithm 4.1 of Le Thi, Ouanes and Vaz. */
export const SIP_BRANCH_AND_BOUND: Method = {
  id: "sip-branch-and-bound",
  summary: "Finds a proved interior point, then closes in from both sides; stopped early, it leaves a feasible point.",
  accepts: "convex semi-infinite programs with scalar constraints over bounded boxes",
  handles: ["continuum", "smooth"],
  refuse: ({ instance }) => firstObjection(instance, [notAnInequality, notABox, unboundedSet]),
  options: [FIRST_POINTS, BOX_PASSES],
  columns: [
    { title: "phase", style: "count" },
    { title: "lower", style: "value" },
    { title: "upper", style: "value" },
    { title: "relaxed violation", style: "size" },
    { title: "points", style: "count" },
  ],
  run({ instance }, run) {
    const loop = new TwoPhases(instance, run);
    return loop.result(() => branchAndBound(loop, run));
  },
};
