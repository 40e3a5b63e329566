import { firstHalfOfOrder, solveRows } from "./cholesky";
import { BLOCK_ROWS, columnPanels, packPanels, rowPanels } from "./panels";
import { addPackedProduct, addProduct, PRODUCT_LEFT_UPPER, PRODUCT_LOWER_ONLY, PRODUCT_RIGHT_LOWER } from "./product";
import { addScaled, at, dot, get, set } from "./vector";

const INVERSE_LEAF = 8;
/** The rows that a transposition reads together: two cache lines of each row that it writes. */
const STRIP = 16;

export function clearEntries(a: usize, count: i32): void {
  // Filling memory is a call out of WebAssembly.
  if (count > 32) memory.fill(a, 0, at(0, count));
  else for (let i = 0; i < count; i++) set(a, i, 0);
}

export function copyEntries(target: usize, source: usize, count: i32): void {
  memory.copy(target, source, at(0, count));
}

export function clearAboveDiagonal(a: usize, n: i32): void {
  for (let i = 0; i < n; i++) clearEntries(at(a, i * n + i + 1), n - i - 1);
}

/** Writes the transpose of a block of `rows` by `cols` to another block of the same matrix. */
function transposeBlock(target: usize, source: usize, rows: i32, cols: i32, stride: i32): void {
  for (let top = 0; top < rows; top += STRIP) {
    const end = min(rows, top + STRIP);
    for (let j = 0; j < cols; j++) {
      for (let i = top; i < end; i++) set(target, j * stride + i, get(source, i * stride + j));
    }
  }
}

export function mirrorLowerTriangle(a: usize, n: i32): void {
  for (let top = 0; top < n; top += STRIP) {
    const end = min(n, top + STRIP);
    transposeBlock(at(a, top), at(a, top * n), end - top, top, n);
    for (let i = top; i < end; i++) for (let j = top; j < i; j++) set(a, j * n + i, get(a, i * n + j));
  }
}

/** Inverts in place a lower triangle that has zeros above it. They serve as workspace and are restored. */
export function invertTriangle(l: usize, n: i32, stride: i32): void {
  if (n <= INVERSE_LEAF) {
    for (let i = 0; i < n; i++) {
      const row = at(l, i * stride);
      const inverse = 1 / get(row, i);
      for (let j = 0; j < i; j++) {
        let sum: f64 = 0;
        for (let p = j; p < i; p++) sum -= get(row, p) * get(l, p * stride + j);
        set(row, j, sum * inverse);
      }
      set(row, i, inverse);
    }
    return;
  }
  const half = firstHalfOfOrder(n);
  const rest = n - half;
  const below = at(l, half * stride);
  const beside = at(l, half);
  invertTriangle(l, half, stride);
  addProduct(half, half, rest, -1, l, 1, stride, below, 1, stride, beside, stride, PRODUCT_LEFT_UPPER);
  // Multiplying by the inverse of the second half instead would not be stable.
  solveRows(at(below, half), rest, stride, beside, half, stride);
  transposeBlock(below, beside, half, rest, stride);
  for (let i = 0; i < half; i++) clearEntries(at(beside, i * stride), rest);
  invertTriangle(at(below, half), rest, stride);
}

/** Overwrites a lower triangle L that has zeros above it with the lower triangle of L'L, and spoils the zeros. */
export function squareTriangle(l: usize, n: i32, stride: i32): void {
  if (n <= BLOCK_ROWS) {
    packPanels(rowPanels(), l, n, n, 1, stride);
    packPanels(columnPanels(), l, n, n, 1, stride);
    for (let i = 0; i < n; i++) clearEntries(at(l, i * stride), i + 1);
    addPackedProduct(0, n, 0, n, 0, n, 1, l, stride, PRODUCT_LOWER_ONLY | PRODUCT_LEFT_UPPER);
    return;
  }
  const half = firstHalfOfOrder(n);
  const rest = n - half;
  const below = at(l, half * stride);
  const last = at(below, half);
  squareTriangle(l, half, stride);
  addProduct(half, rest, half, 1, below, 1, stride, below, stride, 1, l, stride, PRODUCT_LOWER_ONLY);
  addProduct(half, rest, rest, 1, below, 1, stride, last, stride, 1, at(l, half), stride, PRODUCT_RIGHT_LOWER);
  transposeBlock(below, at(l, half), half, rest, stride);
  squareTriangle(last, rest, stride);
}

/** x := inverse(L) x */
export function substituteForward(l: usize, n: i32, x: usize): void {
  for (let i = 0; i < n; i++, l = at(l, n)) set(x, i, (get(x, i) - dot(l, x, i)) / get(l, i));
}

/** x := inverse(L') x */
export function substituteBackward(l: usize, n: i32, x: usize): void {
  for (let i = n - 1; i >= 0; i--) {
    const row = at(l, i * n);
    set(x, i, get(x, i) / get(row, i));
    addScaled(x, -get(x, i), row, i);
  }
}
