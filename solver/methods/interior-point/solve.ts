import type { ConicOutcome, ConicPoint, ConicProblem } from "../../forms/conic/problem";
import { releaseKernelMemory } from "../../linalg/kernels/runtime";
import { dualizeIfSmaller } from "./dualize";
import { Embedding } from "./embedding";
import { equilibrate } from "./equilibrate";
import type { Iterate, Reformulation } from "./iterate";
import { LMI_ALGORITHMS } from "./lmi/algorithms";
import { LmiAttempt, isLargeLmi } from "./lmi/attempt";
import { Monitor } from "./monitor";
import { presolve } from "./presolve/presolve";
import type { SystemKind } from "./systems/system";

export interface ConicSettings {
  /** Bounds the gap, relative to max(1, |objective|), and the residual of each row and column, relative to its size. */
  readonly tol: number;
  /** Reaching it gives the outcome "stalled". */
  readonly maxIterations?: number;
  /** Returning false stops the run, with the outcome "interrupted" and the best point. */
  readonly onIteration?: (report: ConicReport) => boolean | Promise<boolean>;
  /** Asked only once `tol` is met. Returning false continues the run for as long as it makes progress. */
  readonly accept?: (point: ConicPoint) => boolean;
  /** Asked within a long iteration; returning false stops the run as in `onIteration`. */
  readonly proceed?: () => boolean | Promise<boolean>;
  readonly onMessage?: (text: string) => void;
  /** The solution of a similar problem, with zeros for the multipliers of new rows. */
  readonly warm?: ConicPoint;
  /** Overrides the choice of factorization by estimated cost. */
  readonly system?: SystemKind;
}

export interface ConicReport {
  /** 0 for the starting point. */
  readonly iteration: number;
  /** The objective values of the problem as given, constant included. */
  readonly primal: number;
  readonly dual: number;
  readonly primalResidual: number;
  readonly dualResidual: number;
  /** The mean complementarity of the scaled embedding. */
  readonly mu: number;
  /** The length of the step that led here. */
  readonly step: number;
  /** Computes the iterate, for a picture of it. */
  readonly point?: () => Float64Array;
}

const DEFAULT_MAX_ITERATIONS = 200;
const NEGLIGIBLE_STEP = 1e-7;
/** Below this size, presolve and further correctors cost more than they save. */
const LARGE = 200;
const MAX_RECENTRINGS = 2;
/** Recentring stops at this step, or once it lengthens the step by less than this gain. */
const GOOD_STEP = 0.8;
const LEAST_GAIN = 0.03;

/** Solves a cone program: by an algorithm for its structure if there is one, and otherwise on the embedding. */
export async function solveConic(problem: ConicProblem, settings: ConicSettings): Promise<ConicOutcome> {
  try {
    const dual = dualizeIfSmaller(problem);
    const form = dual ?? { problem, recover: (iterate: Iterate): Iterate => iterate };
    if (settings.system || !isLargeLmi(form.problem)) return await solveEmbedded(problem, dual, settings);
    const attempt = new LmiAttempt(problem, form, dual !== undefined, settings);
    return (
      (await attempt.run(LMI_ALGORITHMS)) ?? (await attempt.handOver((rest) => solveEmbedded(problem, dual, rest)))
    );
  } finally {
    releaseKernelMemory();
  }
}

async function solveEmbedded(
  problem: ConicProblem,
  dualForm: Reformulation | undefined,
  settings: ConicSettings,
): Promise<ConicOutcome> {
  const prepared = prepare(problem, dualForm ?? (isWorthPresolving(problem, settings) ? presolve(problem) : undefined));
  const embedding = new Embedding(prepared.problem, settings.system);
  try {
    return await followPath(problem, prepared, embedding, settings);
  } finally {
    embedding.release();
  }
}

/** Mehrotra's predictor-corrector method on the homogeneous embedding, with Nesterov-Todd scaling. */
async function followPath(
  problem: ConicProblem,
  prepared: Reformulation,
  embedding: Embedding,
  settings: ConicSettings,
): Promise<ConicOutcome> {
  const monitor = new Monitor(problem);
  const recentrings = isLargePolyhedral(prepared.problem) ? MAX_RECENTRINGS : 0;
  embedding.start(settings.warm && prepared.carry?.(settings.warm));

  for (let iteration = 0, step = 0; ; iteration++) {
    const { mu } = embedding;
    const iterate = prepared.recover(embedding.point);
    const { error, primal, dual, primalResidual, dualResidual } = monitor.observe(iterate, mu);
    const report = { iteration, primal, dual, primalResidual, dualResidual, mu, step };
    const answer = settings.onIteration?.({ ...report, point: () => dehomogenize(iterate).x }) ?? true;
    const proceed = typeof answer === "boolean" ? answer : await answer;

    if (error <= settings.tol) {
      const point = dehomogenize(iterate);
      if (settings.accept?.(point) ?? true) return { kind: "converged", iterations: iteration, ...point };
    }
    if (!proceed) return monitor.conclude("interrupted", iteration);
    const isSpent = iteration >= (settings.maxIterations ?? DEFAULT_MAX_ITERATIONS);
    if (monitor.hasCertificate || isSpent) return monitor.conclude("stalled", iteration);
    if (monitor.isStuck || (iteration > 0 && step < NEGLIGIBLE_STEP)) {
      if (!embedding.escalate()) return monitor.conclude("stalled", iteration);
      monitor.renewPatience();
    }

    embedding.linearize();
    const affineStep = Math.min(1, embedding.predict());
    const sigma = (1 - affineStep) ** 3;
    // After a short predictor its second-order term is mostly error.
    let longest = embedding.correct(sigma, Math.min(1, 5 * affineStep));
    for (let left = recentrings, before = 0; left > 0 && longest < GOOD_STEP && longest > before + LEAST_GAIN; left--) {
      before = longest;
      longest = embedding.recentre(sigma, longest);
    }
    step = embedding.advance(Math.min(1, stepFraction(longest) * longest));
  }
}

/** A warm start is of more use than presolve, and does not carry through it. */
function isWorthPresolving({ A, cones }: ConicProblem, { warm }: ConicSettings): boolean {
  return !warm && A.rows + A.cols >= LARGE && cones.every(({ kind }) => kind !== "semidefinite");
}

function isLargePolyhedral({ A, cones }: ConicProblem): boolean {
  return A.cols >= LARGE && cones.every(({ kind }) => kind === "zero" || kind === "nonnegative");
}

function prepare(problem: ConicProblem, form: Reformulation | undefined): Reformulation {
  if (!form) return equilibrate(problem);
  const scaled = equilibrate(form.problem);
  return { problem: scaled.problem, recover: (iterate) => form.recover(scaled.recover(iterate)) };
}

/** A short step is a sign of poor centrality, which going close to the boundary would make worse. */
function stepFraction(longest: number): number {
  return 0.9 + 0.09 * Math.min(1, longest);
}

function dehomogenize({ x, z, tau }: Iterate): ConicPoint {
  return { x: x.map((entry) => entry / tau), z: z.map((entry) => entry / tau) };
}
