import { dot, largestMagnitude, moved } from "../../base/vectors";
import type { ConicPoint } from "../../forms/conic/problem";
import { checkedContradiction } from "../../verify/contradiction";
import { rowsOf, type Aggregate, type Sample } from "./aggregate";

/** A point with multipliers in the cones, and how far the two are from optimal. */
export interface Estimate extends ConicPoint {
  readonly objective: number;
  /** The Lagrangian: a lower bound, as far as `stationarity` is zero. */
  readonly dual: number;
  readonly violation: number;
  readonly stationarity: number;
  readonly error: number;
}

/**
 * An eigenvalue over p tends to zero quickly where the constraint is active, and only like 1 / iterations where it
 * is not. Above this it counts as inactive.
 */
const INACTIVE = 3e-3;

/**
 * The sample's own multipliers and their Newton corrections, with and without their inactive parts; the best first.
 * Leaving those out removes an error of the order of p, so that p need not be tiny.
 */
export function estimatesAt(aggregate: Aggregate, { x, z, values }: Sample): Estimate[] {
  const active = aggregate.multipliers((t) => (t > INACTIVE ? 0 : -aggregate.penalty.slope(t)));
  const corrected = [z.slice(), active].map((own) => {
    const step = aggregate.correct(own, values.gradient);
    // This takes up the share of the gradient that the anchor's term kept.
    if (aggregate.problem.isLinear) aggregate.correct(own, values.gradient);
    return { x: moved(x, 1, step), z: own };
  });
  return [...corrected, { x, z: z.slice() }]
    .flatMap((point) => measured(aggregate, point) ?? [])
    .sort((a, b) => a.error - b.error);
}

function measured(aggregate: Aggregate, { x, z }: ConicPoint): Estimate | undefined {
  const values = aggregate.problem.evaluate(x);
  if (!values) return undefined;
  const { objective, gradient, slack } = values;
  let violation = 0;
  for (const block of aggregate.blocks) {
    const own = rowsOf(block, slack);
    block.project(rowsOf(block, z));
    violation = Math.max(violation, -block.leastEigenvalue(own) / Math.max(1, largestMagnitude(own)));
  }
  aggregate.equalities.addMultipliers(z, aggregate.residual(gradient, z));
  const residual = aggregate.residual(gradient, z);
  const size = Math.max(1, Math.abs(objective));
  const drift = residual.reduce((sum, entry, j) => sum + Math.abs(entry * x[j]), 0);
  const stationarity = Math.max(largestMagnitude(residual) / Math.max(1, largestMagnitude(gradient)), drift / size);
  const gap = dot(z, slack);
  const error = Math.max(violation, stationarity, Math.abs(gap) / size);
  return Number.isFinite(error)
    ? { x, z, objective, dual: objective - gap, violation, stationarity, error }
    : undefined;
}

/** Without a feasible point the multipliers grow until the objective is nothing beside them. */
export function contradictionAt(aggregate: Aggregate, sample: Sample): Float64Array | undefined {
  const { x, values } = sample;
  if (!(dot(sample.z, values.slack) < 0)) return undefined;
  aggregate.problem.evaluate(x);
  const [z, noGradient] = [sample.z.slice(), new Float64Array(x.length)];
  for (let pass = 0; pass < 2; pass++) aggregate.correct(z, noGradient);
  aggregate.equalities.addMultipliers(z, aggregate.residual(noGradient, z));
  const conic = aggregate.problem.conicAt(x);
  const proof = dot(conic.b, z) < 0 ? checkedContradiction(conic, z) : undefined;
  const deficit = proof ? -dot(conic.b, proof) : 0;
  return proof?.map((entry) => entry / deficit);
}
