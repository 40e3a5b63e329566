import { clamp } from "../../base/vectors";
import { equalityRows } from "../../forms/conic/equalities";
import type { Program } from "../../forms/program/program";
import { EliminatedRows } from "../../linalg/eliminated-rows";
import { maxAbs } from "../../linalg/vector";
import type { ProgramOutcome, ProgramSettings } from "../solve-program";
import { Aggregate, rowsOf } from "./aggregate";
import { bestEstimate, contradictionAt, type Estimate } from "./estimates";
import { FrozenNewton, RUNAWAY } from "./minimize";
import type { Penalty } from "./penalties";
import { smoothProblemOf, type Values } from "./smooth-problem";

export interface PenaltySettings extends ProgramSettings {
  readonly penalty: Penalty;
  readonly frozenSteps: number;
  readonly shrink: number;
  /** The least factor on a multiplier in one update, and the inverse of the greatest. 1 holds the multipliers. */
  readonly clip: number;
  /** Told the counts so far, before each report. */
  readonly onCounts?: (hessians: number, gradients: number) => void;
}

const MOST_ITERATIONS = 300;
/** With p at its floor, the run ends after this many iterations that do not halve the error. */
const PATIENCE = 8;
/** Relative to the objective. Below it, rounding in the slack would swamp the multipliers. */
const LEAST_P = 1e-11;
/** The Lagrangian is reported as a bound once it is this stationary. */
const STATIONARY = 1e-9;

export async function solveByPenalty(program: Program, settings: PenaltySettings): Promise<ProgramOutcome> {
  const { penalty, clip, tol } = settings;
  const problem = smoothProblemOf(program, settings.start);
  const tangent = problem.conicAt(problem.start);
  const equalities = new EliminatedRows(tangent.A, tangent.b, equalityRows(program.cones));
  if (equalities.contradiction) return { kind: "infeasible", z: equalities.contradiction, conic: tangent, iterations: 0 };

  const aggregate = new Aggregate(problem, program.cones, equalities, penalty);
  const newton = new FrozenNewton(aggregate, settings.frozenSteps, () => settings.proceed?.() ?? true);
  let x = equalities.nearest(problem.start);
  let best: Estimate | undefined;
  let [iterations, idle, lastError] = [0, 0, Infinity];
  const outcome = (kind: "converged" | "stalled" | "interrupted"): ProgramOutcome => {
    const point = best ?? { x, z: new Float64Array(tangent.b.length) };
    return { kind, x: point.x, z: point.z, conic: problem.conicAt(point.x), iterations };
  };
  const first = problem.evaluate(x);
  if (!first) {
    settings.onMessage?.("The objective is undefined where the start meets the equalities. Give a `start` that meets them.");
    return outcome("stalled");
  }
  scaleTo(aggregate, first, x);

  for (; iterations < MOST_ITERATIONS && idle < PATIENCE; iterations++) {
    const start = admitted(aggregate, x) && aggregate.at(x);
    if (!start) break;
    const sample = await newton.minimize(start);
    x = sample.x;
    const size = maxAbs(x);
    if (size >= RUNAWAY) return { kind: "improving-ray", x: x.map((entry) => entry / size), conic: tangent, iterations };

    const estimate = bestEstimate(aggregate, sample);
    if (!estimate) break;
    const floor = LEAST_P * Math.max(1, Math.abs(estimate.objective));
    idle = aggregate.p > floor || estimate.error < (best?.error ?? Infinity) / 2 ? 0 : idle + 1;
    if (!best || estimate.error < best.error) best = estimate;
    settings.onCounts?.(aggregate.hessians, aggregate.gradients);
    const goesOn = await settings.onIteration?.({
      iteration: iterations,
      primal: estimate.objective,
      dual: estimate.stationarity <= STATIONARY ? estimate.dual : NaN,
      primalResidual: estimate.violation,
      dualResidual: estimate.stationarity,
      mu: aggregate.p,
      step: 1,
      point: () => estimate.x,
    });
    if (goesOn === false) return outcome("interrupted");
    if (estimate.error <= tol && (settings.accept?.(estimate, problem.conicAt(estimate.x)) ?? true)) {
      best = estimate;
      return outcome("converged");
    }
    if (estimate.violation > tol && estimate.error > 0.9 * lastError) {
      const z = contradictionAt(aggregate, sample);
      if (z) return { kind: "infeasible", z, conic: problem.conicAt(x), iterations };
    }
    lastError = estimate.error;

    for (const block of aggregate.blocks)
      block.stretch(block.eigenvalues.map((t) => clamp(-penalty.slope(t / aggregate.p), clip, 1 / clip)));
    aggregate.p = Math.max(settings.shrink * aggregate.p, Math.min(floor, aggregate.p));
  }
  return outcome("stalled");
}

/** Multipliers that could balance the gradient, and a p at which the penalties are still gentle. */
function scaleTo(aggregate: Aggregate, { gradient, slack }: Values, x: Float64Array): void {
  const { start, value } = aggregate.problem.jacobian;
  const force = maxAbs(gradient) || 1;
  aggregate.p = force * Math.max(1, maxAbs(x));
  for (const block of aggregate.blocks) {
    const size = force / (maxAbs(value.subarray(start[block.first], start[block.first + block.rows])) || 1);
    block.reset(size);
    aggregate.p = Math.max(aggregate.p, -size * block.leastEigenvalue(rowsOf(block, slack)));
  }
}

/** Raises p as far as it takes for x to lie well within the penalty's domain. */
function admitted(aggregate: Aggregate, x: Float64Array): boolean {
  const { lowest } = aggregate.penalty;
  if (lowest === -Infinity) return true;
  const values = aggregate.problem.evaluate(x);
  if (!values) return false;
  for (const block of aggregate.blocks) {
    block.decompose(rowsOf(block, values.slack));
    for (const t of block.eigenvalues) aggregate.p = Math.max(aggregate.p, t / (0.9 * lowest));
  }
  return true;
}
