import type { SparseMatrix } from "../../linalg/sparse";
import type { Penalty } from "./penalties";

/**
 * One cone's term of the aggregate: the penalty, with parameter p, on the eigenvalues of its slack scaled by its
 * multiplier. Vectors hold the block's own rows.
 */
export interface Block {
  readonly first: number;
  readonly rows: number;
  /** Of the scaled slack last decomposed. */
  readonly eigenvalues: Float64Array;
  /** What each eigenvalue counts for in the trace. */
  readonly share: number;
  /** Sets the multiplier of each cone to a multiple of the identity, given for the cone's rows. */
  reset(sizeFor: (first: number, rows: number) => number): void;
  decompose(slack: Float64Array): void;
  /** out := the multiplier, stretched along each eigenvector by a factor. */
  stretched(out: Float64Array, factors: Float64Array): void;
  /** Makes that the multiplier. */
  stretch(factors: Float64Array): void;
  /** Adds the lower triangle of the term's Hessian in the unknowns, and keeps its Hessian in the slack for `bend`. */
  addHessian(H: Float64Array, jacobian: SparseMatrix, penalty: Penalty, p: number): void;
  /** Replaces a change of the slack by the kept Hessian times it. */
  bend(change: Float64Array): void;
  leastEigenvalue(vector: Float64Array): number;
  /** To the nearest point of the cone. */
  project(vector: Float64Array): void;
}

/** The columns that some rows touch, rising. */
export function columnsOf({ start, column }: SparseMatrix, first: number, rows: number): Int32Array {
  return Int32Array.from(new Set(column.subarray(start[first], start[first + rows]))).sort();
}

/** Adds the lower triangle of a matrix over some columns to that of H. */
export function scatterLower(H: Float64Array, n: number, local: Float64Array, columns: Int32Array): void {
  const count = columns.length;
  for (let i = 0; i < count; i++) for (let j = 0; j <= i; j++) H[columns[i] * n + columns[j]] += local[i * count + j];
}
