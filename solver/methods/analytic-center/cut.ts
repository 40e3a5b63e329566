import { largestMagnitude } from "../../base/vectors";
import { coneEigenvalues, scaleByRoot, withEigenvalues } from "../../linalg/jordan";

/** rows w + constant lies in a second-order cone, or is nonnegative if there is one row. */
export interface Inequality {
  readonly rows: Float64Array;
  readonly constant: Float64Array;
}

/** An inequality within a set. Only the set writes to it. */
export interface Cut {
  /** In the set's own coordinates. */
  readonly rows: Float64Array;
  /** At the set's point. */
  readonly slack: Float64Array;
  /** The multiplier divided by the weight. At the centre it is the inverse of the slack. */
  readonly unit: Float64Array;
  weight: number;
}

/** About the inverse of the slack, or of the size of the cut if it does not hold. */
export function firstUnit(rows: Float64Array, slack: Float64Array): Float64Array {
  const [least, greatest] = coneEigenvalues(slack);
  const floor =
    (least > 0 ? 1e-3 * (greatest + largestMagnitude(rows)) : largestMagnitude(slack) + largestMagnitude(rows)) || 1;
  return withEigenvalues(slack, 1 / Math.max(least, floor), 1 / Math.max(greatest, floor));
}

/** The Newton step of a multiplier, in the scale where that multiplier is (1, 0, ..., 0). */
export function scaledChange(unit: Float64Array, slack: Float64Array): Float64Array {
  const change = new Float64Array(slack.length);
  scaleByRoot(change, unit, slack, 1, -1);
  change[0] += 1;
  return change;
}

export function rowProducts({ rows, slack }: Cut, move: Float64Array): Float64Array {
  const products = new Float64Array(slack.length);
  for (let i = 0, p = 0; i < products.length; i++) {
    let sum = 0;
    for (let j = 0; j < move.length; j++) sum += rows[p++] * move[j];
    products[i] = sum;
  }
  return products;
}

export function addRows(sum: Float64Array, rows: Float64Array, weights: Float64Array, factor: number): void {
  for (let i = 0, p = 0; i < weights.length; i++)
    for (let j = 0, weight = factor * weights[i]; j < sum.length; j++) sum[j] += weight * rows[p++];
}
