import { dot, largestMagnitude } from "../../base/vectors";
import { multiply } from "../../linalg/dense";
import { packedIndex } from "../../linalg/packed";
import { gramOf } from "../../linalg/pencil/structured";
import { addScaled } from "../../linalg/vector";
import { reducedCost, valueAt, type Row } from "./rows";

const MOST_STEPS = 300;

/** The lower triangle of Σ v v'. */
export function unknownsOf(factors: Float64Array, order: number): Float64Array {
  const full = gramOf(factors, factors.length / order, order);
  const x = new Float64Array(packedIndex(order, 0));
  for (let i = 0; i < order; i++) x.set(full.subarray(i * order, i * order + i + 1), packedIndex(i, 0));
  return x;
}

/**
 * Moves the factors until no row fails by more than `accuracy` times its norm, by Barzilai-Borwein steps on the sum of
 * the squared violations. Unlike a Newton step, it need not know which rows are active.
 */
export function repaired(start: Float64Array, order: number, rows: readonly Row[], accuracy: number): Float64Array {
  const norms = Float64Array.from(rows, ({ weights }) => Math.sqrt(dot(weights, weights)) || 1);
  const noCost = new Float64Array(packedIndex(order, 0));
  const matrix = new Float64Array(order * order);
  const assess = (factors: Float64Array): { misses: Float64Array; gradient: Float64Array } => {
    const x = unknownsOf(factors, order);
    const misses = norms.map((norm, i) => Math.max(rows[i].isEquality ? -Infinity : 0, -valueAt(rows[i], x) / norm));
    const slope = reducedCost(
      noCost,
      rows,
      misses.map((miss, i) => miss / norms[i]),
    );
    for (let i = 0, k = 0; i < order; i++)
      for (let j = 0; j <= i; j++) matrix[i * order + j] = matrix[j * order + i] = (i === j ? 2 : 1) * slope[k++];
    return { misses, gradient: multiply(factors, matrix, factors.length / order, order, order) };
  };

  const factors = start.slice();
  let { misses, gradient } = assess(factors);
  let length = dot(misses, misses) / dot(gradient, gradient);
  let best = { factors: start, worst: largestMagnitude(misses) };
  for (let step = 0; step < MOST_STEPS && best.worst > accuracy && Number.isFinite(length); step++) {
    const last = gradient;
    addScaled(factors, -length, last);
    ({ misses, gradient } = assess(factors));
    if (largestMagnitude(misses) < best.worst) best = { factors: factors.slice(), worst: largestMagnitude(misses) };
    const change = gradient.slice();
    addScaled(change, -1, last);
    length *= Math.abs(dot(last, change)) / dot(change, change);
  }
  return best.factors;
}
