import type { SecondStage } from "../../../forms/two-stage/problem";
import {
  addSparseProduct,
  addSparseTransposedProduct,
  multiplySparse,
  rowProduct,
  type SparseMatrix,
} from "../../../linalg/sparse";

export type Matrices = Pick<SecondStage, "Q" | "W">;

/** One scenario at one x: minimize y'Qy / 2 + q'y. The limits are those of y, followed by those of Wy. */
export interface Program extends Matrices {
  readonly q: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export interface Point {
  readonly y: Float64Array;
  /** Of the rows: positive at a lower limit. */
  readonly multipliers: Float64Array;
}

/** A partition gives a side to each limited quantity. */
export const Side = { free: 0, lower: 1, upper: 2 } as const;

export function programAt(stage: SecondStage, x: Float64Array): Program {
  const shift = multiplySparse(stage.T, x);
  const limits = (ofColumns: Float64Array, ofRows: Float64Array): Float64Array => {
    const all = new Float64Array(ofColumns.length + ofRows.length);
    all.set(ofColumns);
    for (let i = 0; i < ofRows.length; i++) all[ofColumns.length + i] = ofRows[i] - shift[i];
    return all;
  };
  const { Q, W, q } = stage;
  return { Q, W, q, lower: limits(stage.lower, stage.rowLower), upper: limits(stage.upper, stage.rowUpper) };
}

/** y, then Wy. */
export function quantitiesOf(
  W: SparseMatrix,
  y: Float64Array,
  quantities = new Float64Array(W.cols + W.rows),
): Float64Array {
  quantities.set(y);
  for (let i = 0; i < W.rows; i++) quantities[W.cols + i] = rowProduct(W, i, y);
  return quantities;
}

/** The multipliers of all limits that make the point stationary: the reduced costs, then those of the rows. */
export function pricesOf(
  { Q, W, q }: Program,
  { y, multipliers }: Point,
  prices = new Float64Array(W.cols + W.rows),
): Float64Array {
  prices.set(q);
  prices.set(multipliers, W.cols);
  if (Q) addSparseProduct(prices, 1, Q, y);
  addSparseTransposedProduct(prices, -1, W, multipliers);
  return prices;
}

export function forEachEntry(A: SparseMatrix | undefined, visit: (i: number, j: number, value: number) => void): void {
  if (!A) return;
  for (let i = 0; i < A.rows; i++) for (let p = A.start[i]; p < A.start[i + 1]; p++) visit(i, A.column[p], A.value[p]);
}
