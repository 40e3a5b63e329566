import { dot, largestMagnitude } from "../../../base/vectors";
import type { Polyhedron } from "../../../forms/oracle/problem";
import { addScaled } from "../../../linalg/vector";
import type { Direction, Face } from "./active-set";

export function weightedSum(weights: Direction, n: number): Float64Array {
  const sum = new Float64Array(n);
  for (const [plane, weight] of weights) if (weight !== 0) addScaled(sum, weight, plane.vector);
  return sum;
}

/**
 * The bounds, as limits on the step. They need no multipliers of their own: for given weights the best step is -t times
 * the weighted sum of the planes, clipped. That makes the dual piecewise quadratic, with a piece for each face.
 */
export class StepBox {
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;

  constructor(
    region: Polyhedron,
    private readonly centre: Float64Array,
    private readonly t: number,
  ) {
    this.lower = region.lower.map((limit, j) => limit - centre[j]);
    this.upper = region.upper.map((limit, j) => limit - centre[j]);
  }

  faceAt(sum: Float64Array): Face {
    const free: number[] = [];
    const heldStep = new Float64Array(sum.length);
    for (let j = 0; j < sum.length; j++) {
      const wanted = -this.t * sum[j];
      if (wanted >= this.lower[j] && wanted <= this.upper[j] && this.lower[j] < this.upper[j]) free.push(j);
      else heldStep[j] = this.clip(wanted, j);
    }
    return { free: Int32Array.from(free), heldStep };
  }

  /** Whether the free variables keep their bounds, and the held ones press on theirs, up to `noise` in the sum. */
  isOptimal({ free }: Face, step: Float64Array, sum: Float64Array, noise: number): boolean {
    const slack = 1e-14 * largestMagnitude(step);
    for (let j = 0, k = 0; j < step.length; j++) {
      const isFree = free[k] === j;
      if (isFree) k++;
      const miss = Math.abs(step[j] - this.clip(isFree ? step[j] : -this.t * sum[j], j));
      if (miss > (isFree ? slack + 1e-15 * Math.abs(this.centre[j]) : this.t * noise)) return false;
    }
    return true;
  }

  /** The face without the bounds that the weights, or a ray of them, pull away from. Undefined if there are none. */
  release({ free, heldStep }: Face, sum: Float64Array, isRay: boolean): Face | undefined {
    if (!heldStep) return undefined;
    const isFree = Uint8Array.from(heldStep, (step, j) => {
      const slope = isRay ? sum[j] : sum[j] + step / this.t;
      return Number(slope > 0 ? step > this.lower[j] : slope < 0 && step < this.upper[j]);
    });
    for (const j of free) isFree[j] = 1;
    const wider = Int32Array.from(sum.keys()).filter((j) => isFree[j]);
    if (wider.length === free.length) return undefined;
    return { free: wider, heldStep: heldStep.map((step, j) => (isFree[j] ? 0 : step)) };
  }

  /** How far along `direction` the dual improves, from the weights that give `sum`. At most `limit`. */
  search(sum: Float64Array, direction: Direction, limit: number): number {
    const change = weightedSum(direction, sum.length);
    let [cost, costSize, size] = [0, 0, 0];
    for (const [plane, weight] of direction) {
      cost += weight * plane.level;
      costSize += Math.abs(weight) * (plane.levelSize ?? 0);
      size += Math.abs(weight) * plane.norm;
    }
    // A ray's sum vanishes on the free variables, and what rounding leaves there would end it.
    if (limit === Infinity) change.forEach((entry, j) => (change[j] = Math.abs(entry) < 1e-13 * size ? 0 : entry));
    const step = new Float64Array(sum.length);
    const improves = (length: number): boolean => {
      for (let j = 0; j < sum.length; j++) step[j] = this.clip(-this.t * (sum[j] + length * change[j]), j);
      // Rows that only touch the box leave a ray level in the end, and rounding must not tilt it.
      const noise = limit === Infinity ? 1e-14 * (costSize + size * largestMagnitude(step)) : 0;
      return cost + noise < dot(change, step);
    };
    let [low, high] = [0, 1];
    for (; improves(high); [low, high] = [high, 4 * high]) if (high >= Math.min(limit, 1e100)) return limit;
    for (let halving = 0; halving < 100 && high - low > 1e-9 * high; halving++) {
      const middle = (low + high) / 2;
      if (improves(middle)) low = middle;
      else high = middle;
    }
    return high;
  }

  /** The bounds' multipliers. */
  normals(sum: Float64Array): Float64Array {
    return sum.map((entry, j) => {
      const wanted = -this.t * entry;
      return (wanted - this.clip(wanted, j)) / this.t;
    });
  }

  /** What these multipliers add to the aggregate error. */
  errorOf(normals: Float64Array): number {
    return normals.reduce((sum, z, j) => (z === 0 ? sum : sum + z * (z > 0 ? this.upper[j] : this.lower[j])), 0);
  }

  private clip(step: number, j: number): number {
    return Math.min(this.upper[j], Math.max(this.lower[j], step));
  }
}
