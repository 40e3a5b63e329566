import { largestMagnitude } from "../../base/vectors";
import { multiply, transposed } from "../../linalg/dense";
import { multiplySparse, sparseFromDense } from "../../linalg/sparse";
import { coneRows, type Cone, type ConicProblem } from "../conic/problem";

/**
 * The constraints of a cone program on an affine slice of its unknowns, held densely. With y the slice's coordinates,
 * the rows are Σ y[j] rows[j] + rows[last], and the unknowns are made from `unknowns` in the same way.
 */
export interface Slice {
  readonly cones: readonly Cone[];
  readonly rows: readonly Float64Array[];
  readonly unknowns: readonly Float64Array[];
  /** The error of the data, which are of order 1. */
  readonly noise: number;
  /** The largest coefficient of an equality that was left out as noise. */
  readonly doubt: number;
  /** By how much the equalities that were solved contradict each other. */
  readonly misfit: number;
  /** Overrides the size below which an equality of a face is left out. */
  readonly leastEquality?: number;
  /** From the rows of the slice that a reduction began with. */
  readonly fromFirst?: RowMap;
}

/** A projection onto some rows in a rotated basis, and its adjoint. */
export interface RowMap {
  readonly forward: (rows: Float64Array) => Float64Array;
  readonly back: (rows: Float64Array) => Float64Array;
}

const MOST_COLUMNS = 1300;
const MOST_ENTRIES = 3e6;

export function fitsDensely({ A }: ConicProblem): boolean {
  return A.cols <= MOST_COLUMNS && A.rows * A.cols <= MOST_ENTRIES;
}

export function flattened(vectors: readonly Float64Array[]): Float64Array {
  const width = vectors[0]?.length ?? 0;
  const matrix = new Float64Array(vectors.length * width);
  vectors.forEach((vector, j) => matrix.set(vector, j * width));
  return matrix;
}

/** For each list of weights, that combination of the vectors. */
export function combinations(weights: readonly Float64Array[], vectors: readonly Float64Array[]): Float64Array[] {
  const width = vectors[0]?.length ?? 0;
  const product = multiply(flattened(weights), flattened(vectors), weights.length, vectors.length, width);
  return weights.map((_, k) => product.subarray(k * width, (k + 1) * width));
}

/** The inner product of each of the first vectors with each of the second, row by row. */
export function innerProducts(first: readonly Float64Array[], second = first): Float64Array {
  const width = first[0]?.length ?? 0;
  return multiply(
    flattened(first),
    transposed(flattened(second), second.length, width),
    first.length,
    width,
    second.length,
  );
}

/** The slice in new coordinates: each list of weights makes one, and the last makes the new constant. */
export function recombined(slice: Slice, weights: readonly Float64Array[]): Slice {
  return { ...slice, rows: combinations(weights, slice.rows), unknowns: combinations(weights, slice.unknowns) };
}

/** Each cone with the range of its rows. */
export function coneRanges(cones: readonly Cone[]): { cone: Cone; first: number; end: number }[] {
  let end = 0;
  return cones.map((cone) => ({ cone, first: end, end: (end += coneRows(cone)) }));
}

/** The unknowns at a point of the slice or, with `weightOfConstant` 0, along one of its directions. */
export function unknownsAt({ unknowns }: Slice, y: Float64Array, weightOfConstant = 1): Float64Array {
  return combinations([Float64Array.of(...y, weightOfConstant)], unknowns)[0];
}

/** The program on the slice. Entries that are only noise become zero, or a solver would scale them up. */
export function onSlice({ P, c, constant }: ConicProblem, slice: Slice): ConicProblem {
  const { cones, rows, unknowns, noise } = slice;
  const n = rows.length - 1;
  const denoised = (values: Float64Array, size: number): Float64Array =>
    values.map((value) => (Math.abs(value) <= 30 * noise * size ? 0 : value));
  const curved = unknowns.map((direction) => (P ? multiplySparse(P, direction) : new Float64Array(direction.length)));
  const hessian = innerProducts(unknowns, curved);
  const slopes = innerProducts(unknowns, [c]);
  const cost = slopes.subarray(0, n).map((slope, j) => slope + hessian[j * (n + 1) + n]);
  const costSize = Math.max(
    largestMagnitude(cost),
    largestMagnitude(
      innerProducts(
        unknowns.slice(0, n).map((direction) => direction.map(Math.abs)),
        [c.map(Math.abs)],
      ),
    ),
  );
  const square = hessian.filter((_, at) => at % (n + 1) < n && at < n * (n + 1));
  const m = rows[n].length;
  return {
    P: P && sparseFromDense(denoised(square, largestMagnitude(square)), n, n),
    c: denoised(cost, costSize),
    constant: constant + slopes[n] + hessian[hessian.length - 1] / 2,
    A: sparseFromDense(denoised(transposed(flattened(rows.slice(0, n)), n, m), 1), m, n),
    b: denoised(rows[n], 1),
    cones,
  };
}
