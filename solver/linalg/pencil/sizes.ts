import { largestMagnitude } from "../../base/vectors";
import { SparseBuilder, type SparseMatrix } from "../sparse";
import type { Pencil, StructuredMatrix } from "./pencil";
import { forFactorEntries } from "./terms";

export interface PencilSizes {
  /** For each of the count + 1 matrices, about its largest entry. Not finite if some entry is not. */
  readonly largest: Float64Array;
  /** Row k is the diagonal of matrix k. */
  readonly diagonals: SparseMatrix;
}

function largestEntry({ sparse, dense, lowRank = [] }: StructuredMatrix): number {
  return lowRank.reduce(
    (most, { weight, left, right }) =>
      Math.max(most, Math.abs(weight) * largestMagnitude(left.value) * largestMagnitude(right.value)),
    Math.max(
      sparse ? largestMagnitude(sparse.value) : 0,
      dense ? Math.abs(dense.weight) * largestMagnitude(dense.entries) : 0,
    ),
  );
}

function diagonalsOf({ order: n, matrices }: Pencil): SparseMatrix {
  const rows = new SparseBuilder(n);
  const spread = new Float64Array(n);
  for (const { sparse, dense, lowRank = [] } of matrices) {
    const diagonal = new Map<number, number>();
    const add = (j: number, value: number): void => void diagonal.set(j, (diagonal.get(j) ?? 0) + value);
    sparse?.row.forEach((j, p) => j === sparse.col[p] && add(j, sparse.value[p]));
    for (let j = 0; dense && j < n; j++) add(j, dense.weight * dense.entries[j * (n + 1)]);
    for (const { weight, left, right } of lowRank) {
      for (let k = 0; k < left.rank; k++) {
        forFactorEntries(left, n, k, (j, value) => (spread[j] += value));
        forFactorEntries(right, n, k, (j, value) => add(j, weight * value * spread[j]));
        forFactorEntries(left, n, k, (j) => (spread[j] = 0));
      }
    }
    for (const [j, value] of [...diagonal].sort(([a], [b]) => a - b)) rows.add(j, value);
    rows.endRow();
  }
  return rows.build();
}

const known = new WeakMap<Pencil, PencilSizes>();

export function sizesOf(pencil: Pencil): PencilSizes {
  const sizes = known.get(pencil) ?? {
    largest: Float64Array.from(pencil.matrices, largestEntry),
    diagonals: diagonalsOf(pencil),
  };
  known.set(pencil, sizes);
  return sizes;
}

export function isFinitePencil(pencil: Pencil): boolean {
  return Number.isFinite(largestMagnitude(sizesOf(pencil).largest));
}

/** For each entry of the diagonal, its largest term, when matrix k counts `weightOf(k)` times. */
export function largestOnDiagonal(pencil: Pencil, weightOf: (k: number) => number): Float64Array {
  const { rows, start, column, value } = sizesOf(pencil).diagonals;
  const terms = new Float64Array(pencil.order);
  for (let k = 0; k < rows; k++) {
    const weight = weightOf(k);
    for (let p = start[k]; p < start[k + 1]; p++)
      terms[column[p]] = Math.max(terms[column[p]], Math.abs(weight * value[p]));
  }
  return terms;
}
