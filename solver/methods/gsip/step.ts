import type { ConicPoint } from "../../forms/conic/problem";
import { ProgramFunctions } from "../../forms/program/functions";
import type { Program } from "../../forms/program/program";
import { releaseKernelMemory } from "../../linalg/kernels/runtime";
import type { ConicReport } from "../interior-point/solve";
import type { Run } from "../method";
import { descend } from "../nonlinear/descent";
import { NEARLY_SOLVED } from "../nonlinear/progress";
import { solveNonlinear } from "../nonlinear/solve";
import { ColumnBounds } from "../nonlinear/start";
import { State } from "../nonlinear/state";

const MOST_WARM_ITERATIONS = 80;
const MOST_COLD_ITERATIONS = 300;

/** The end of one solve of P(τ). */
export interface Step {
  /** All columns of the program. */
  readonly point: Float64Array;
  /** The multipliers of its rows. */
  readonly z: Float64Array;
  readonly isSolved: boolean;
  readonly cost: number;
  /** The larger of the residuals of the first-order conditions. */
  readonly residual: number;
  readonly iterations: number;
  /** The direction in which the iterates ran off, if they did. */
  readonly ray?: Float64Array;
}

type Figures = Pick<ConicReport, "primalResidual" | "dualResidual">;

function stepOf(program: Program, { x: point, z }: ConicPoint, isSolved: boolean, seen: readonly Figures[]): Step {
  const functions = new ProgramFunctions(program);
  const isDefined = functions.evaluate(point);
  const { primalResidual = NaN, dualResidual = NaN } = seen.at(-1) ?? {};
  const residual = Math.max(primalResidual, dualResidual);
  return { point, z, isSolved: isSolved && isDefined, cost: functions.objective, residual, iterations: seen.length };
}

/** A warm start that has gone this far from the constraints has lost what it knew. */
function hasStrayed(seen: readonly Figures[]): boolean {
  return seen[seen.length - 1].primalResidual > Math.max(1, 10 * seen[0].primalResidual);
}

/** From a start that need not be near the solution. */
export async function coldStep(program: Program, start: Float64Array, tol: number, run: Run): Promise<Step> {
  const seen: Figures[] = [];
  const outcome = await solveNonlinear(program, {
    tol,
    start,
    maxIterations: MOST_COLD_ITERATIONS,
    onIteration: (figures) => (seen.push(figures), run.proceed()),
  });
  const point =
    outcome.kind === "infeasible" || outcome.kind === "improving-ray" ? { x: start, z: new Float64Array(0) } : outcome;
  const step = stepOf(program, point, outcome.kind === "converged" || outcome.kind === "stalled", seen);
  if (outcome.kind === "improving-ray") return { ...step, ray: outcome.x };
  return { ...step, isSolved: step.isSolved && (outcome.kind === "converged" || step.residual <= NEARLY_SOLVED) };
}

/** From the solution of a program with the same columns. It keeps that solution's multipliers, and its barrier starts at `mu`. */
export async function warmStep(program: Program, from: Step, mu: number, tol: number, run: Run): Promise<Step> {
  const [functions, bounds] = [new ProgramFunctions(program), new ColumnBounds(program)];
  const x = from.point.map((value, j) => bounds.inside(j, value, mu));
  functions.evaluate(x);
  functions.differentiate();
  const state = new State(program, functions, bounds, x, mu);
  const { cones, scaling, point, z } = state;
  for (const { kind, first, end } of cones.blocks) {
    for (let i = first; kind === "nonnegative" && i < end; i++) {
      z[i] = Math.max((from.z[i] * scaling.objective) / scaling.rows[i], mu / Math.max(point.s[i], 1));
    }
  }
  const seen: Figures[] = [];
  try {
    const descent = await descend(state, {
      tol,
      mu,
      accept: () => true,
      report: (figures) => seen.push(figures) <= MOST_WARM_ITERATIONS && !hasStrayed(seen) && run.proceed(),
    });
    const isSolved = descent.kind !== "runaway" && descent.error <= Math.max(tol, NEARLY_SOLVED);
    return { ...stepOf(program, descent, isSolved, seen), residual: descent.error };
  } finally {
    releaseKernelMemory();
  }
}
