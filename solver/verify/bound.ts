import { dot } from "../base/vectors";
import type { ConicPoint, ConicProblem } from "../forms/conic/problem";
import { multiplySparse } from "../linalg/sparse";
import { intoDualCone } from "./dual-cone";

export interface DualBound {
  /** The Lagrangian at the point, less what its remaining slope could gain over the point's own size. */
  readonly value: number;
  /** The largest slope of the Lagrangian, relative to the terms that should cancel in it. */
  readonly stationarity: number;
  readonly slope: Float64Array;
}

/** What large matrices, which are no rows of the problem, add to it. */
export interface Beside {
  /** Their inner products with their multipliers: for each column, and then for the constant. */
  readonly pull?: Float64Array;
  /** For each column, the sizes of the terms in `pull`, where they are known. */
  readonly gross?: Float64Array;
  /** How much each column counts in them, beside the other columns. */
  readonly weights?: Float64Array;
  /** For each row, its largest coefficient on the entries of matrix variables. */
  readonly rowSizes?: Float64Array;
}

/** For each column, how far it must move to matter as much as the others do in some row that it shares with them. */
function columnSpans(
  { A, c }: ConicProblem,
  x: Float64Array,
  objectiveSize: number,
  { weights, rowSizes }: Beside,
): Float64Array {
  const weight = new Float64Array(c.length);
  for (let j = 0; j < c.length; j++) weight[j] = Math.max(Math.abs(c[j]) / objectiveSize, weights?.[j] ?? 0);

  for (let i = 0; i < A.rows; i++) {
    let largest = rowSizes?.[i] ?? 0;
    if (A.start[i + 1] - A.start[i] < 2 && largest === 0) continue;
    for (let k = A.start[i]; k < A.start[i + 1]; k++) largest = Math.max(largest, Math.abs(A.value[k]));
    for (let k = A.start[i]; k < A.start[i + 1]; k++)
      weight[A.column[k]] = Math.max(weight[A.column[k]], Math.abs(A.value[k]) / largest);
  }
  // A weight below this is rounding error in a coefficient that should be zero.
  const spans = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) spans[j] = Math.max(Math.abs(x[j]), weight[j] > 1e-14 ? 1 / weight[j] : 1);
  return spans;
}

/** Weak duality for a convex problem: where the Lagrangian is stationary, its value bounds the optimum from below. */
export function dualBound(
  problem: ConicProblem,
  { x, z: given }: ConicPoint,
  bending?: Float64Array,
  beside: Beside = {},
): DualBound {
  const { P, c, A, b } = problem;
  const z = intoDualCone(problem.cones, given);
  const curved = P ? multiplySparse(P, x) : new Float64Array(x.length);
  const [slope, gross] = [new Float64Array(c.length), new Float64Array(c.length)];
  for (let j = 0; j < c.length; j++) {
    const pull = beside.pull?.[j] ?? 0;
    slope[j] = c[j] + curved[j] - pull;
    gross[j] = Math.abs(c[j]) + Math.abs(curved[j]) + (beside.gross?.[j] ?? Math.abs(pull));
  }

  for (let i = 0; i < A.rows; i++) {
    for (let k = A.start[i]; k < A.start[i + 1]; k++) {
      slope[A.column[k]] -= A.value[k] * z[i];
      gross[A.column[k]] += Math.abs(A.value[k] * z[i]);
    }
  }
  const dual = problem.constant - dot(x, curved) / 2 - dot(b, z) - (beside.pull?.[c.length] ?? 0);
  const size = Math.max(1, Math.abs(dual));
  const spans = columnSpans(problem, x, size, beside);
  // A tangent's coefficient is small near a smooth minimum, and holds only as far as the curvature lets it.
  bending?.forEach((bend, j) => {
    if (bend > 0) spans[j] = Math.min(spans[j], Math.max(1, Math.abs(x[j]), Math.sqrt(size / bend)));
  });
  let [value, stationarity] = [dual, 0];
  for (let j = 0; j < slope.length; j++) {
    stationarity = Math.max(stationarity, Math.abs(slope[j]) / Math.max(gross[j], size / spans[j]));
    value = value + slope[j] * x[j] - Math.abs(slope[j] * x[j]);
  }
  return { value, stationarity, slope };
}
