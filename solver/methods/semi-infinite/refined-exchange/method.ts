import { Degree } from "../../../model/graph";
import type { Method, OptionSpec, Run } from "../../method";
import { FIRST_POINTS } from "../exchange-loop";
import { firstObjection, notAnInequality, unboundedSet, type Objection } from "../objections";
import { branchesOf } from "./branches";
import { isPolyhedral } from "./polyhedron";
import { RefinedLoop } from "./refined-loop";

const LIPSCHITZ: OptionSpec = {
  name: "lipschitz",
  default: 0,
  range: [0, 1e30],
  description: "A bound L on the curvature of the constraints in their index. With 0 it is estimated from samples.",
};

const ADAPT_LIPSCHITZ: OptionSpec = {
  name: "adapt_lipschitz",
  default: true,
  description: "Whether L is raised where it proves too small.",
};

const SEARCH_POINTS: OptionSpec = {
  name: "search_points",
  default: 0,
  range: [0, 100_000],
  whole: true,
  description: "If positive, new indices come from a grid of about so many points, and only their climbing leaves it.",
};

const notAPolyhedron: Objection = ({ domain }, owner) =>
  isPolyhedral(domain) ? undefined : `the index set of ${owner} has a curved boundary`;

/** Only then is the refined constraint known to be convex. */
const curvedSlope: Objection = (block, owner) =>
  branchesOf(block).every(({ slopes }) => slopes.every(({ degree }) => degree !== Degree.nonlinear))
    ? undefined
    : `the derivative of ${owner} in its index is not affine in the variables`;

/** Steps 1-1 to 1-3, until no index is violated and every parabola lies below its constraint. */
async function exchange(loop: RefinedLoop, run: Run): Promise<void> {
  const gridSize = Number(run.option(SEARCH_POINTS));
  for (;;) {
    const hasRisen = loop.raiseLipschitz();
    const isViolated = loop.violation > loop.aim;
    if (!hasRisen && !isViolated) return;
    const hasClimbed = loop.addSummits();
    const staysOnGrid = gridSize > 0 && (loop.addFromGrid(gridSize) || hasClimbed || hasRisen);
    if (isViolated && !staysOnGrid) {
      if (gridSize > 0) run.log("Neither the grid nor climbing reaches the worst index, so it is added as it is.");
      loop.relaxation.add(loop.violations[0]);
    }
    await loop.solve();
    loop.dropIdle();
  }
}

/** Algorithm 3.1 of Gomoto. */
export const REFINED_EXCHANGE: Method = {
  id: "refined-exchange",
  summary: "Exchange in which each index stands for a parabola below the constraint, and climbs toward its peak.",
  accepts: "convex semi-infinite programs with scalar constraints that are smooth in the index, over bounded polyhedra",
  handles: ["continuum", "smooth"],
  refuse: ({ instance }) => firstObjection(instance, [notAnInequality, unboundedSet, notAPolyhedron, curvedSlope]),
  options: [FIRST_POINTS, LIPSCHITZ, ADAPT_LIPSCHITZ, SEARCH_POINTS],
  columns: [
    { title: "objective", style: "value" },
    { title: "violation", style: "size" },
    { title: "points", style: "count" },
    { title: "largest L", style: "size" },
  ],
  run({ instance }, run) {
    const rule = { first: Number(run.option(LIPSCHITZ)), isAdaptive: Boolean(run.option(ADAPT_LIPSCHITZ)) };
    const loop = new RefinedLoop(instance, run, rule);
    return loop.result(async () => {
      loop.addFirstPoints(Number(run.option(FIRST_POINTS)));
      await loop.solve();
      loop.dropIdle();
      for (;;) {
        await exchange(loop, run);
        const isOptimal = await loop.withPlainPoints(() => loop.isConfirmed());
        if (!isOptimal && loop.restart()) await loop.solve();
        else if (await loop.withPlainPoints(() => loop.conclude())) return;
      }
    });
  },
};
