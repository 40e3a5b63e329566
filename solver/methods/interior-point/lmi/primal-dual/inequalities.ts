import type { AffineRows, LmiBlock } from "../problem";
import { STRIP } from "./layout";

/** A bound this many times its coefficients is scaled down, so that it does not set the starting point of the rest. */
const FAR = 1e3;

/** The factor that gives each row coefficients of size one. */
export function rowScales({ A, b }: AffineRows): Float64Array {
  return b.map((offset, i) => {
    let size = Math.abs(offset) / FAR;
    for (let p = A.start[i]; p < A.start[i + 1]; p++) size = Math.max(size, Math.abs(A.value[p]));
    return 1 / (size || 1);
  });
}

/** Inequalities as diagonal blocks one strip wide, on which the matrix kernels waste little. */
export function diagonalBlocks({ A, b }: AffineRows, scales: Float64Array): LmiBlock[] {
  const blocks: LmiBlock[] = [];
  for (let first = 0; first < A.rows; first += STRIP) {
    const order = Math.min(STRIP, A.rows - first);
    const columns = new Map<number, number[]>([[A.cols, []]]);
    for (let i = 0; i < order; i++) {
      const row = first + i;
      for (let p = A.start[row]; p < A.start[row + 1]; p++) {
        if (!columns.has(A.column[p])) columns.set(A.column[p], []);
        columns.get(A.column[p])?.push(i, scales[row] * A.value[p]);
      }
      // A row without data holds whatever its constant is, and needs an interior.
      const offset = b[row] === 0 && A.start[row] === A.start[row + 1] ? 1 : scales[row] * b[row];
      if (offset !== 0) columns.get(A.cols)?.push(i, offset);
    }
    const present = Int32Array.from(columns.keys()).sort();
    const start = new Int32Array(present.length + 1);
    const index: number[] = [];
    const value: number[] = [];
    present.forEach((column, k) => {
      const pairs = columns.get(column) ?? [];
      for (let q = 0; q < pairs.length; q += 2) {
        index.push(pairs[q]);
        value.push(pairs[q + 1]);
      }
      start[k + 1] = index.length;
    });
    const row = new Int32Array(index);
    const matrices = { start, row, col: row, value: new Float64Array(value) };
    blocks.push({ order, variables: present.subarray(0, -1), matrices });
  }
  return blocks;
}
