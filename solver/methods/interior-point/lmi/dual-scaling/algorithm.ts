import { dot, largestMagnitude } from "../../../../base/vectors";
import { Arena } from "../../../../linalg/kernels/arena";
import type { LmiAlgorithm, LmiProblem, LmiSettings } from "../problem";
import { Path } from "./path";
import { isQuickerThanPrimalDual } from "./plan";
import { dominantPoint, marginProblem } from "./start";

const MAX_ITERATIONS = 50;
const MAX_START_ITERATIONS = 15;
/** How many iterations in a row may go by without a fall of mu. */
const PATIENCE = 7;
const MAX_OFFERS = 3;

/** The dual-scaling method of Benson, Ye and Zhang, which forms the dense multiplier matrix only at the end. */
export const DUAL_SCALING: LmiAlgorithm = {
  name: "dual scaling",
  suits: isQuickerThanPrimalDual,
  async run(problem, settings) {
    const arena = new Arena();
    try {
      const start = dominantPoint(problem) ?? (await findInterior(problem, settings, arena));
      arena.release();
      if (start) await minimize(new Path(problem, start, settings, arena), settings);
    } finally {
      arena.release();
    }
  },
};

async function minimize(path: Path, settings: LmiSettings): Promise<void> {
  for (let iteration = 0, offers = 0; iteration < MAX_ITERATIONS && path.waited < PATIENCE; iteration++) {
    if (!(await path.linearize()) || !(await settings.onIteration({ iteration, ...path.report() }))) break;
    if (path.excess < 1 && (path.offer() || ++offers === MAX_OFFERS)) return;
    if (!(await path.advance())) break;
  }
  path.offer();
}

/** Lowers the multiple of the identity that S needs added to it, until that is negative. */
async function findInterior(
  problem: LmiProblem,
  settings: LmiSettings,
  arena: Arena,
): Promise<Float64Array | undefined> {
  const m = problem.c.length;
  const { relaxed, start } = marginProblem(problem);
  const path = new Path(relaxed, start, settings, arena);
  for (let iteration = 0; iteration < MAX_START_ITERATIONS && path.waited < PATIENCE; iteration++) {
    if (!(await path.linearize())) break;
    const primal = problem.constant + dot(problem.c, path.x);
    const residuals = { primalResidual: path.x[m] / Math.max(1, start[m]), dualResidual: largestMagnitude(problem.c) };
    if (!(await settings.onIteration({ ...path.report(), iteration, primal, dual: problem.constant, ...residuals })))
      break;
    const hasNoInterior = path.bound !== undefined && (path.bound.value > 0 || path.excess < 1);
    if (hasNoInterior || !(await path.advance())) break;
    if (path.x[m] < 0) return path.x.slice(0, m);
  }
  return undefined;
}
