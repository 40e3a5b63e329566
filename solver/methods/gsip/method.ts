import { FILE_START } from "../../base/input-error";
import { senseOf, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { GRACE, relativeGap, verify } from "../../verify/verify";
import { evidenceAt } from "../lower-level/evidence";
import { worstCases } from "../lower-level/worst-case";
import type { Method, OptionSpec, Problem, Run } from "../method";
import { allLevels, obstacleIn, type Level } from "./levels";
import { SmoothingPath, type Stage } from "./path";
import { SMOOTHINGS } from "./smoothing";
import { Starter } from "./start";

const SMOOTHING: OptionSpec = {
  name: "smoothing",
  default: "natural-residual",
  choices: Object.keys(SMOOTHINGS),
  description: "The function that stands for complementarity in the lower level.",
};
const FIRST_TAU: OptionSpec = {
  name: "first_tau",
  default: 0,
  range: [0, 1e6],
  description: "The first smoothing parameter τ. With 0 it follows from the size of the constraints at the start.",
};
const TAU_FACTOR = 0.1;
const MOST_SMALLER_STARTS = 2;
const MOST_STEPS = 16;
/** How often a settled value may fail the check against the exact lower levels before the run gives up. */
const MOST_CHECKS = 3;

/** The stage's point with its exact worst cases, and with the multipliers that the verifier asks for. */
async function checked(
  instance: Instance,
  levels: readonly Level[],
  { x, indices }: Stage,
  run: Run,
): Promise<Omit<Candidate, "iterations">> {
  const cases = await worstCases(instance, x, run);
  // On a flat face the central index is the one that balances the objective.
  const central = levels.map(({ block }, k) => ({ block, point: indices[k] }));
  return { x, evidence: await evidenceAt(instance, x, cases, central, run), worstCases: cases };
}

async function solveBySmoothing({ instance }: Problem, run: Run): Promise<Candidate> {
  const levels = allLevels(instance);
  const starter = new Starter(instance, run);
  const start = await starter.interiorStart(levels);
  if (!start) return { iterations: 0 };
  const path = new SmoothingPath(instance, levels, start, starter, SMOOTHINGS[String(run.option(SMOOTHING))], run);
  let iterations = 0;
  const report = ({ tau, cost, residual, iterations: inner, x }: Stage): void => {
    const objective = senseOf(instance) * cost;
    run.iteration(++iterations, [tau, objective, residual, inner], { objective }, () => x);
  };
  const candidateAt = async (stage: Stage): Promise<Candidate> => {
    const safe = stage.isSolved ? await path.onFeasibleSide(stage) : stage;
    return { ...(await checked(instance, levels, safe.isSolved ? safe : stage, run)), iterations };
  };

  let stage = await path.first(Number(run.option(FIRST_TAU)) || (await path.safeTau()));
  // The smoothed problem is a relaxation, which a large τ can leave unbounded.
  for (let retries = 0; stage.ray && retries < MOST_SMALLER_STARTS; retries++)
    stage = await path.first(TAU_FACTOR ** 2 * stage.tau);
  if (stage.ray) {
    const direction = stage.ray.slice(0, instance.unknowns);
    return { x: await path.feasiblePoint(stage.tau), evidence: { kind: "ray", direction }, iterations };
  }
  report(stage);
  for (let checks = 0; stage.isSolved && iterations < MOST_STEPS && (await run.proceed());) {
    const next = await path.next(stage, TAU_FACTOR * stage.tau);
    if (!next.isSolved) break;
    const change = relativeGap(next.cost, stage.cost);
    report((stage = next));
    if (change > GRACE * run.tol) continue;
    const candidate = await candidateAt(stage);
    const { status } = verify(instance, candidate, run.tol);
    if (status !== "inaccurate" || ++checks === MOST_CHECKS) return candidate;
  }
  return candidateAt(stage);
}

export const GSIP_SMOOTHING: Method = {
  id: "gsip-smoothing",
  summary:
    "Replaces each lower level by its smoothed optimality conditions, and follows them as τ falls (Stein and Still).",
  accepts: "smooth inequalities over convex index sets, which may move with the variables or have many dimensions",
  handles: ["continuum", "moving-index-set", "wide-index-set", "smooth", "nonconvex"],
  refuse: ({ instance, structure }) =>
    structure.traits.has("continuum")
      ? obstacleIn(instance)
      : { at: instance.model.objective?.at ?? FILE_START, description: "no constraint ranges over a continuum" },
  options: [SMOOTHING, FIRST_TAU],
  columns: [
    { title: "tau", style: "size" },
    { title: "objective", style: "value" },
    { title: "residual", style: "size" },
    { title: "inner steps", style: "count" },
  ],
  run: solveBySmoothing,
};
