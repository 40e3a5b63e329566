import { euclideanNorm } from "../../base/vectors";
import { extremeEigenpairs } from "../../linalg/block-lanczos";
import { symmetricEigen } from "../../linalg/dense";
import { multiplyFull } from "../../linalg/pencil/terms";

export interface Eigenpair {
  readonly value: number;
  readonly vector: Float64Array;
}

/** A symmetric matrix by its products with vectors, stored one after the other, and in full for a small order. */
export interface ImplicitMatrix {
  multiply(out: Float64Array, vectors: Float64Array, count: number): void;
  inFull(): Float64Array;
}

const FULL_ORDER = 100;
/** Any vector gives a valid cut, so an estimate will do: its residual may be this share of its value. */
const RESIDUAL = 1e-6;
const MOST_RESTARTS = 4;

export function normalized(vector: Float64Array): Float64Array {
  const length = euclideanNorm(vector);
  return vector.map((entry) => entry / length);
}

export function lowestEigenpairs(order: number, count: number, matrix: ImplicitMatrix): Eigenpair[] {
  if (order === 0) return [];
  const { values, vectors } =
    order <= FULL_ORDER
      ? symmetricEigen(matrix.inFull(), order)
      : extremeEigenpairs(
          { order, work: order * order, multiply: (out, block, width) => matrix.multiply(out, block, width) },
          {
            count,
            end: "smallest",
            degree: 1,
            maxRestarts: MOST_RESTARTS,
            isEnough: (found, residuals, restarts) => restarts > 0 && residuals[0] <= RESIDUAL * Math.abs(found[0]),
          },
        );
  return Array.from(values.subarray(0, count), (value, k) => ({
    value,
    vector: vectors.slice(k * order, (k + 1) * order),
  }));
}

export function lowestOfMatrix(matrix: Float64Array, order: number, count: number): Eigenpair[] {
  return lowestEigenpairs(order, count, {
    multiply: (out, vectors, width) => multiplyFull(out, matrix, order, vectors, width),
    inFull: () => matrix,
  });
}
