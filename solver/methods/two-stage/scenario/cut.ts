// Cuts by weak duality. Each is a constant followed by a slope in x, and trusts nothing about its multipliers.
import { largestMagnitude } from "../../../base/vectors";
import type { SecondStage } from "../../../forms/two-stage/problem";
import { addSparseTransposedProduct, type SparseMatrix } from "../../../linalg/sparse";

/** The share of its own terms up to which a reduced cost counts as zero, without and with a bound to carry it. */
const CANCELLED = { unbounded: 1e-9, bounded: 1e-13 };
/** Entries this far below the largest of their vector may be a solver's rounding. */
const NOISE = [1e-14, 1e-11, 1e-8];

/**
 * The scenario costs at least cut[0] + cut[1..]'x at every x. Any multipliers will do (positive at a lower limit), and
 * a Q is replaced by its tangent at any y. The constant is -Infinity if they bound nothing.
 */
export function optimalityCut(stage: SecondStage, multipliers: Float64Array, y?: Float64Array): Float64Array {
  let cut = dualBound(stage, multipliers, y);
  for (const noise of NOISE) {
    if (cut[0] > -Infinity) break;
    cut = dualBound(stage, denoised(multipliers, noise), y && denoised(y, noise));
  }
  if (cut[0] > -Infinity) return cut;
  // At a minimum in the origin every entry is noise, and none stands out to judge the others by.
  const cleared = (values: Float64Array): Float64Array => values.map((value) => (Math.abs(value) < 1e-6 ? 0 : value));
  return dualBound(stage, cleared(multipliers), y && cleared(y));
}

/** The scenario is infeasible wherever cut[0] + cut[1..]'x is positive. The ray is scaled to a largest entry of 1. */
export function feasibilityCut(stage: SecondStage, ray: Float64Array): Float64Array {
  const size = largestMagnitude(ray) || 1;
  const costless = { ...stage, Q: undefined, q: new Float64Array(stage.q.length), constant: 0 };
  return optimalityCut(
    costless,
    ray.map((entry) => entry / size),
  );
}

export function cutValue(cut: Float64Array, x: Float64Array): number {
  let value = cut[0];
  for (let j = 0; j < x.length; j++) value += cut[j + 1] * x[j];
  return value;
}

/** The least value of the Lagrangian over the bounds on y. */
function dualBound(stage: SecondStage, multipliers: Float64Array, y?: Float64Array): Float64Array {
  const { Q, q, T, W, rowLower, rowUpper, lower, upper } = stage;
  const cut = new Float64Array(1 + T.cols);
  const [reduced, terms, usable] = workspace(q.length, W.rows);
  reduced.set(q);
  let constant = stage.constant;
  if (Q && y) {
    for (let i = 0; i < Q.rows; i++) addRow(reduced, terms, y[i], Q, i);
    for (let j = 0; j < q.length; j++) constant -= (y[j] * (reduced[j] - q[j])) / 2;
  }
  for (let i = 0; i < W.rows; i++) {
    const limit = multipliers[i] > 0 ? rowLower[i] : rowUpper[i];
    if (multipliers[i] === 0 || !Number.isFinite(limit)) continue;
    usable[i] = multipliers[i];
    constant += usable[i] * limit;
    addRow(reduced, terms, -usable[i], W, i);
  }
  for (let j = 0; j < q.length; j++) {
    if (reduced[j] === 0) continue;
    const bound = reduced[j] > 0 ? lower[j] : upper[j];
    const share = Number.isFinite(bound) ? CANCELLED.bounded : CANCELLED.unbounded;
    const isCancelled = Math.abs(reduced[j]) <= share * (terms[j] + Math.abs(q[j]));
    constant += reduced[j] * (isCancelled ? (y?.[j] ?? 0) : bound);
  }
  addSparseTransposedProduct(cut.subarray(1), -1, T, usable);
  if (Number.isFinite(constant + largestMagnitude(cut))) cut[0] = constant;
  else cut.fill(0)[0] = -Infinity;
  return cut;
}

let scratch = new Float64Array(0);

/** Zeroed vectors, two for the columns and one for the rows. Allocating them would cost as much as the cut. */
function workspace(cols: number, rows: number): Float64Array[] {
  const size = 2 * cols + rows;
  if (scratch.length < size) scratch = new Float64Array(size);
  scratch.fill(0, 0, size);
  return [scratch.subarray(0, cols), scratch.subarray(cols, 2 * cols), scratch.subarray(2 * cols, size)];
}

function addRow(sum: Float64Array, sizes: Float64Array, weight: number, matrix: SparseMatrix, row: number): void {
  const { start, column, value } = matrix;
  for (let p = start[row]; p < start[row + 1]; p++) {
    sum[column[p]] += weight * value[p];
    sizes[column[p]] += Math.abs(weight * value[p]);
  }
}

function denoised(v: Float64Array, noise: number): Float64Array {
  const least = noise * largestMagnitude(v);
  return v.map((entry) => (Math.abs(entry) < least ? 0 : entry));
}
