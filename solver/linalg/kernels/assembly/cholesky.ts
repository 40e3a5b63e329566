import { addProduct } from "./product";
import { at, dot, get, set } from "./vector";

// Both routines halve their problem, so that nearly all the work falls to the packed product.
const LEAF = 16;

function firstHalf(n: i32): i32 {
  return ((n >> 1) + 3) & ~3;
}

/** B := B inverse(L)', which solves L x = b for each row b of B. */
export function solveRows(l: usize, n: i32, lRow: i32, b: usize, rows: i32, bRow: i32): void {
  if (n <= LEAF) {
    for (let j = 0; j < n; j++) {
      const line = at(l, j * lRow);
      const inverse = 1 / get(line, j);
      for (let i = 0; i < rows; i++) {
        const row = at(b, i * bRow);
        set(row, j, (get(row, j) - dot(row, line, j)) * inverse);
      }
    }
    return;
  }
  const half = firstHalf(n);
  solveRows(l, half, lRow, b, rows, bRow);
  addProduct(rows, half, n - half, -1, b, bRow, 1, at(l, half * lRow), 1, lRow, at(b, half), bRow, false);
  solveRows(at(l, half * lRow + half), n - half, lRow, at(b, half), rows, bRow);
}

/**
 * Overwrites the lower triangle with its Cholesky factor. A pivot that does not exceed its entry of `floors` is
 * replaced by its entry of `substitutes`. Returns the number of replacements.
 */
export function factorCholesky(a: usize, n: i32, stride: i32, floors: usize, substitutes: usize): i32 {
  if (n <= LEAF) {
    let replaced = 0;
    for (let i = 0; i < n; i++) {
      const row = at(a, i * stride);
      for (let j = 0; j < i; j++) set(row, j, (get(row, j) - dot(row, at(a, j * stride), j)) / get(a, j * stride + j));
      let pivot = get(row, i) - dot(row, row, i);
      if (!(pivot > get(floors, i) && pivot < Infinity)) {
        pivot = get(substitutes, i);
        replaced++;
      }
      set(row, i, Math.sqrt(pivot));
    }
    return replaced;
  }
  const half = firstHalf(n);
  const rest = n - half;
  const below = at(a, half * stride);
  const replaced = factorCholesky(a, half, stride, floors, substitutes);
  solveRows(a, half, stride, below, rest, stride);
  addProduct(rest, half, rest, -1, below, stride, 1, below, 1, stride, at(below, half), stride, true);
  return replaced + factorCholesky(at(below, half), rest, stride, at(floors, half), at(substitutes, half));
}
