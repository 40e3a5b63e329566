import { clamp, euclideanNorm, largestMagnitude, moved } from "../../base/vectors";
import { equalityRows } from "../../forms/conic/equalities";
import type { Program } from "../../forms/program/program";
import { EliminatedRows } from "../../linalg/eliminated-rows";
import type { ProgramOutcome, ProgramSettings } from "../solve-program";
import { Aggregate, rowsOf } from "./aggregate";
import { contradictionAt, estimatesAt, type Estimate } from "./estimates";
import { FrozenNewton, RUNAWAY } from "./minimize";
import type { Penalty } from "./penalties";
import { smoothProblemOf } from "./smooth-problem";

export interface PenaltySettings extends ProgramSettings {
  readonly penalty: Penalty;
  readonly frozenSteps: number;
  readonly shrink: number;
  /** The least factor on a multiplier in one update, and the inverse of the greatest. 1 holds the multipliers. */
  readonly clip: number;
  /** Told the counts so far, before each report. */
  readonly onCounts?: (hessians: number, gradients: number) => void;
}

/**
 * Multipliers come down safely, as along a central path, but jam on their way up once p is small. So they start this
 * many times too large, and start again as many times larger if they outgrow that.
 */
const EXCESS = 1e3;
const GREATEST_EXCESS = 1e12;
const FIRST_REACH = 100;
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
  if (equalities.contradiction)
    return { kind: "infeasible", z: equalities.contradiction, conic: tangent, iterations: 0 };

  const aggregate = new Aggregate(problem, program.cones, equalities, penalty);
  const newton = new FrozenNewton(aggregate, settings.frozenSteps, () => settings.proceed?.() ?? true);
  let x = equalities.nearest(problem.start);
  let best: Estimate | undefined;
  let [iterations, idle] = [0, 0];
  const outcome = (kind: "converged" | "stalled" | "interrupted"): ProgramOutcome => {
    const point = best ?? { x, z: new Float64Array(tangent.b.length) };
    return { kind, x: point.x, z: point.z, conic: problem.conicAt(point.x), iterations };
  };
  if (!problem.evaluate(x)) {
    settings.onMessage?.(
      "The objective is undefined where the start meets the equalities. Give a `start` that meets them.",
    );
    return outcome("stalled");
  }
  let excess = clip < 1 ? EXCESS : 1;
  let largest = resetMultipliers(aggregate, x, excess);
  aggregate.anchor = x;

  for (; iterations < MOST_ITERATIONS && idle < PATIENCE; iterations++) {
    const start = admitted(aggregate, x) && aggregate.at(x);
    if (!start) break;
    const sample = await newton.minimize(start);
    x = sample.x;
    const size = largestMagnitude(x);
    if (size >= RUNAWAY)
      return { kind: "improving-ray", x: x.map((entry) => entry / size), conic: tangent, iterations };

    const estimates = estimatesAt(aggregate, sample);
    const estimate = estimates.at(0);
    if (!estimate) break;
    const floor = LEAST_P * Math.max(1, Math.abs(estimate.objective));
    idle = aggregate.p > floor || estimate.error < (best?.error ?? Infinity) / 2 ? 0 : idle + 1;
    if (!best || estimate.error < best.error) best = estimate;
    settings.onCounts?.(aggregate.hessians, aggregate.gradients);
    const goesOn = await settings.onIteration?.({
      iteration: iterations,
      primal: estimate.objective,
      dual: estimates.find(({ stationarity }) => stationarity <= STATIONARY)?.dual ?? NaN,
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
    if (estimate.violation > tol) {
      const z = contradictionAt(aggregate, sample);
      if (z) return { kind: "infeasible", z, conic: problem.conicAt(x), iterations };
    }

    if (clip < 1 && excess < GREATEST_EXCESS && largestMagnitude(sample.z) > 2 * largest) {
      excess *= EXCESS;
      largest = resetMultipliers(aggregate, x, excess);
      newton.thaw();
    } else {
      updateMultipliers(aggregate, clip);
      aggregate.p = Math.max(settings.shrink * aggregate.p, Math.min(floor, aggregate.p));
    }
    moveAnchor(aggregate, x);
  }
  return outcome("stalled");
}

function updateMultipliers({ blocks, penalty, p }: Aggregate, clip: number): void {
  for (const block of blocks) block.stretch(block.eigenvalues.map((t) => clamp(-penalty.slope(t / p), clip, 1 / clip)));
}

/** Sets multipliers that outweigh the gradient by `excess`, and a p that is gentle at x. Returns the largest. */
function resetMultipliers(aggregate: Aggregate, x: Float64Array, excess: number): number {
  const values = aggregate.problem.evaluate(x);
  const { start, value } = aggregate.problem.jacobian;
  if (!values) return Infinity;
  const force = excess * (largestMagnitude(values.gradient) || 1);
  let largest = 0;
  aggregate.p = force * Math.max(1, largestMagnitude(x));
  aggregate.reach = FIRST_REACH * Math.max(1, largestMagnitude(x));
  for (const block of aggregate.blocks) {
    block.reset((first, rows) => {
      const size = force / (largestMagnitude(value.subarray(start[first], start[first + rows])) || 1);
      largest = Math.max(largest, size);
      return size;
    });
    block.decompose(rowsOf(block, values.slack));
    for (const t of block.eigenvalues) aggregate.p = Math.max(aggregate.p, -t);
  }
  return largest;
}

/** Anchors the next inner problem at x, and lets it reach further if more than the logarithms drove the last move. */
function moveAnchor(aggregate: Aggregate, x: Float64Array): void {
  const order = aggregate.blocks.reduce((sum, { eigenvalues }) => sum + eigenvalues.length, 1);
  if (euclideanNorm(moved(x, -1, aggregate.anchor)) > Math.sqrt(order) * aggregate.reach) aggregate.reach *= 10;
  aggregate.anchor = x;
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
