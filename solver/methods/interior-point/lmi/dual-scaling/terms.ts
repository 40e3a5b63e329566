import { SparseBuilder, type SparseMatrix } from "../../../../linalg/sparse";
import type { LmiBlock, SymmetricMatrices } from "../problem";

/** A block's coefficient matrices as sums of terms weight (uv' + vu') / 2, from which the Schur matrix is built. */
export interface Terms {
  /** Triples (variable, u, v). Below the block's order u and v are unit vectors, and above it rows of `vectors`. */
  readonly triples: Int32Array;
  readonly weights: Float64Array;
  readonly vectors: SparseMatrix;
}

/** One term for a matrix of rank one, and otherwise one for each entry. Indices are renamed by `position`. */
export function termsOf({ order, variables, matrices }: LmiBlock, position: Int32Array): Terms {
  const { start, row, col, value } = matrices;
  const [triples, weights]: number[][] = [[], []];
  const vectors = new SparseBuilder(order);
  let nextVector = order;
  variables.forEach((variable, k) => {
    const vector = rankOneVector(matrices, k);
    if (vector) {
      const renamed = vector.map((entry, i) => [position[col[start[k + 1] - vector.length + i]], entry]);
      for (const [index, entry] of renamed.sort((a, b) => a[0] - b[0])) vectors.add(index, entry);
      vectors.endRow();
      triples.push(variable, nextVector, nextVector++);
      weights.push(value[start[k + 1] - 1]);
      return;
    }
    for (let e = start[k]; e < start[k + 1]; e++) {
      triples.push(variable, position[row[e]], position[col[e]]);
      weights.push(row[e] === col[e] ? value[e] : 2 * value[e]);
    }
  });
  return { triples: Int32Array.from(triples), weights: Float64Array.from(weights), vectors: vectors.build() };
}

/** If matrix k has several entries and rank one, its last row divided by its last entry. */
function rankOneVector({ start, row, col, value }: SymmetricMatrices, k: number): number[] | undefined {
  const size = (Math.sqrt(8 * (start[k + 1] - start[k]) + 1) - 1) / 2;
  if (size < 2 || !Number.isInteger(size)) return undefined;
  const lastRow = start[k + 1] - size;
  const corner = value[start[k + 1] - 1];
  for (let i = 0, e = start[k]; i < size; i++) {
    for (let j = 0; j <= i; j++, e++) {
      if (row[e] !== col[lastRow + i] || col[e] !== col[lastRow + j]) return undefined;
      const expected = value[lastRow + i] * (value[lastRow + j] / corner);
      if (!(Math.abs(value[e] - expected) <= 8 * Number.EPSILON * Math.abs(expected))) return undefined;
    }
  }
  return Array.from(value.subarray(lastRow, lastRow + size), (entry) => entry / corner);
}
