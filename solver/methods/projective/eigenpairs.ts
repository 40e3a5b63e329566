import { euclideanNorm } from "../../base/vectors";
import { extremeEigenpairs } from "../../linalg/block-lanczos";
import { multiplyInto, symmetricEigen } from "../../linalg/dense";
import { Arena } from "../../linalg/kernels/arena";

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
const SEARCH = { steps: 6, maxRestarts: 8, degree: 1, end: "smallest" } as const;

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
            ...SEARCH,
            isEnough: (found, residuals, restarts) => restarts > 0 && residuals[0] <= RESIDUAL * Math.abs(found[0]),
          },
        );
  return Array.from(values.subarray(0, count), (value, k) => ({
    value,
    vector: vectors.slice(k * order, (k + 1) * order),
  }));
}

/** The kernels would copy a matrix into their memory for every product. `use` gets copies that are there already. */
export function resident<T>(matrices: Float64Array[], use: (...copies: Float64Array[]) => T): T {
  if (matrices[0].length <= FULL_ORDER ** 2) return use(...matrices);
  const arena = new Arena();
  try {
    const copies = matrices.map(({ length }) => arena.floats(length));
    copies.forEach((copy, k) => copy.set(matrices[k]));
    return use(...copies);
  } finally {
    arena.release();
  }
}

export function lowestOfMatrix(matrix: Float64Array, order: number, count: number): Eigenpair[] {
  return resident([matrix], (copy) =>
    lowestEigenpairs(order, count, {
      multiply: (out, vectors, width) =>
        multiplyInto(out, vectors.subarray(0, width * order), copy, width, order, order),
      inFull: () => copy,
    }),
  );
}
