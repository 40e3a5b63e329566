import { Arena } from "../../../../linalg/kernels/arena";
import type { LmiAlgorithm, LmiProblem, LmiSettings } from "../problem";
import type { Steps } from "./cone";
import { Path, type Standing } from "./path";
import { Progress } from "./progress";

const MOST_ITERATIONS = 100;
/** A dense Schur complement of this order is cheap, however sparse it could be. */
const SMALL_SCHUR = 600;
/** The kernels address 4 GB. */
const MOST_ENTRIES = 4e8;
/** Relative, for the step of the predictor and for a step that is taken. */
const ROUGH = 0.05;
const FINE = 0.005;

/** Mehrotra's predictor-corrector method from an infeasible start, in the HKM direction. */
export const PRIMAL_DUAL: LmiAlgorithm = {
  name: "primal-dual predictor-corrector",

  suits({ blocks, c, inequalities, equalities }: LmiProblem): boolean {
    const m = c.length;
    let [filled, blockWork] = [0, 0];
    let entries = (m + equalities.b.length) ** 2 + 100 * inequalities.b.length;
    for (const { order, variables } of blocks) {
      filled += variables.length ** 2;
      blockWork += order ** 3;
      entries += 10 * order ** 2;
    }
    const { rows, start } = inequalities.A;
    for (let i = 0; i < rows; i++) filled += (start[i + 1] - start[i]) ** 2;
    const size = m + equalities.b.length;
    const isDenseEnough = size <= SMALL_SCHUR || 20 * filled >= m * size || size ** 3 <= 100 * blockWork;
    return blocks.length > 0 && m > 0 && isDenseEnough && entries <= MOST_ENTRIES;
  },

  async run(problem: LmiProblem, settings: LmiSettings): Promise<void> {
    const arena = new Arena();
    try {
      const path = new Path(problem, arena);
      if (path.start()) await follow(path, settings);
    } finally {
      arena.release();
    }
  },
};

async function follow(path: Path, settings: LmiSettings): Promise<void> {
  const progress = new Progress();
  for (let iteration = 0, step = 0; ; iteration++) {
    const now = path.standing;
    const { gap, error, ...report } = now;
    const proceeds = await settings.onIteration({ ...report, iteration, step });
    if (!proceeds || progress.isStuckAt(now) || iteration === MOST_ITERATIONS) break;
    // The judge allows for terms that cancel, so it may pass a dual residual that looks too large here.
    const seemsSolved = Math.max(gap, now.primalResidual) <= settings.tol;
    if (seemsSolved && settings.offer(path.point)) return;

    path.assemble();
    if (!(await settings.proceed())) break;
    path.factor();
    if (!(await settings.proceed())) break;
    const steps = findDirection(path, now, settings.tol);
    // Rounding has spoilt the direction, so this point may remain the best.
    if (!seemsSolved && !(path.miss < 0.5 * error) && settings.offer(path.point)) return;
    const taken = path.advance(steps);
    if (!taken) break;
    step = shorter(taken);
  }
  settings.offer(path.point);
}

/** Returns the steps to take along it. */
function findDirection(path: Path, { mu, gap, error }: Standing, tol: number): Steps {
  path.predict();
  const affine = within(path.longestSteps(ROUGH), 0.98);
  const sigma = Math.min(1, Math.max(0, path.muAfter(affine) / mu)) ** Math.max(2, 3 * shorter(affine) ** 2);
  // Aiming far below the tolerance would only cost accuracy.
  const goal = mu * Math.max(sigma, Math.min(0.1, (0.2 * tol) / gap));
  const accuracy = Math.max(0.1 * Math.min(tol, error), 0.01 * Math.min(error, 1e-3));
  // After a short predictor its second-order term is mostly error.
  path.correct(goal, Math.min(1, 3 * shorter(affine)), accuracy);
  let longest = path.longestSteps(FINE);

  for (let left = path.affordableCorrectors; left > 0 && shorter(longest) < 0.9; left--) {
    path.saveDirection();
    path.correct(goal, Math.min(1, 0.3 + shorter(longest)), accuracy);
    const next = path.longestSteps(FINE);
    if (!(next.slack * next.multiplier > longest.slack * longest.multiplier)) {
      path.restoreDirection();
      break;
    }
    longest = next;
  }
  // A short step is a sign of poor centrality, which going close to the boundary would make worse.
  return within(longest, 0.9 + 0.09 * Math.min(1, shorter(longest)));
}

function shorter({ slack, multiplier }: Steps): number {
  return Math.min(slack, multiplier);
}

function within({ slack, multiplier }: Steps, fraction: number): Steps {
  return { slack: Math.min(1, fraction * slack), multiplier: Math.min(1, fraction * multiplier) };
}
