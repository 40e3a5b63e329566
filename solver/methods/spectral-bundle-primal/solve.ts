import type { PencilOutcome, PencilPoint, PencilProblem } from "../../forms/pencil/problem";
import type { PencilRun } from "../pencil/pencil-method";
import { AffineSet } from "./affine-set";
import { BlockProblem } from "./blocks";
import { PrimalBundle, type Settings, norm } from "./bundle";
import { clearDirections, roundedSlack } from "./rounding";

/** X or Z counts as escaping once it is this many times the size that the data suggest. */
const ESCAPE = 1e11;
/** Steps without a better error, after which the run ends. */
const STALL = 400;

export async function solvePrimal(problem: PencilProblem, run: PencilRun, settings: Settings): Promise<PencilOutcome> {
  const set = new AffineSet(new BlockProblem(problem));
  try {
    return set.contradiction() ?? (await iterate(set, new PrimalBundle(set, settings), run));
  } finally {
    set.equations.release();
  }
}

async function iterate(set: AffineSet, bundle: PrimalBundle, run: PencilRun): Promise<PencilOutcome> {
  let best: { error: number; point: PencilPoint } = { error: Infinity, point: {} };
  let wanted = run.tol;
  for (let idle = 0; idle < STALL; idle++) {
    const { y, mix, distance } = bundle.step();
    const { centre, penalty, weight, rank, scale } = bundle;
    const value = bundle.penalized(centre);
    const size = Math.max(1, Math.abs(centre.cost));
    const slackSize = Math.max(scale.slack, norm(mix.slack));
    const outside = (set.problem.trace(mix.slack) * centre.violation) / size;
    const gapAt = (point: Float64Array): number => Math.abs(set.valueAt(point) + centre.cost) / size + outside;
    const [gap, residual] = [gapAt(y), distance / slackSize];
    if (!Number.isFinite(gap + residual)) break;
    const cells = [gap, centre.violation, residual, rank.current, weight.value, penalty];
    const proceeds = await run.step({ lower: -value, cells });

    const consider = (candidate: Float64Array, error: number): boolean => {
      if (!(error < 0.9 * best.error)) return false;
      best = { error, point: { y: candidate, dual: set.complete(centre.matrix) } };
      idle = 0;
      return error <= run.tol && run.accepts(best.point);
    };
    // An indefinite slack costs the bound as much as it could gain over the size of X.
    const matrixSize = norm(centre.matrix);
    const worth = Math.max(matrixSize / size, 1 / slackSize);
    if (consider(y, Math.max(gap, worth * distance)) || !proceeds) break;
    const progress = Math.max(outside, residual ** 2, 0.1 * gap);
    if (progress <= wanted) {
      wanted = 0.5 * progress;
      const rounded = roundedSlack(set, clearDirections(mix.directions, distance), (0.01 * run.tol) / worth);
      if (consider(rounded.y, Math.max(gapAt(rounded.y), worth * rounded.distance))) break;
    }
    if (matrixSize > ESCAPE * scale.matrix) {
      set.project(centre.matrix, 0);
      return { kind: "infeasible", dual: set.complete(centre.matrix, 0) };
    }
    if (penalty > ESCAPE * scale.slack)
      return { kind: "improving-ray", ray: y.map((entry, i) => entry - set.leastY[i]) };
  }
  return { kind: "point", ...best.point };
}
