import { addProduct } from "./product";
import { addScaled, at, get, set, swap } from "./vector";

const LEAF = 8;

/** X := inverse(L) X, for a unit lower triangle of order n. */
function eliminateDown(l: usize, n: i32, x: usize, cols: i32, stride: i32): void {
  if (n <= LEAF) {
    for (let i = 1; i < n; i++)
      for (let k = 0; k < i; k++) addScaled(at(x, i * stride), -get(l, i * stride + k), at(x, k * stride), cols);
    return;
  }
  const h = n / 2;
  eliminateDown(l, h, x, cols, stride);
  addProduct(n - h, h, cols, -1, at(l, h * stride), stride, 1, x, stride, 1, at(x, h * stride), stride, 0);
  eliminateDown(at(l, h * stride + h), n - h, at(x, h * stride), cols, stride);
}

/** X := inverse(U) X */
function eliminateUp(u: usize, n: i32, x: usize, cols: i32, stride: i32): void {
  if (n <= LEAF) {
    for (let i = n - 1; i >= 0; i--) {
      const row = at(x, i * stride);
      for (let k = i + 1; k < n; k++) addScaled(row, -get(u, i * stride + k), at(x, k * stride), cols);
      for (let j = 0; j < cols; j++) set(row, j, get(row, j) / get(u, i * stride + i));
    }
    return;
  }
  const h = n / 2;
  eliminateUp(at(u, h * stride + h), n - h, at(x, h * stride), cols, stride);
  addProduct(h, n - h, cols, -1, at(u, h), stride, 1, at(x, h * stride), stride, 1, x, stride, 0);
  eliminateUp(u, h, x, cols, stride);
}

/** Factors columns `from` to `to`, exchanging whole rows. */
function factorColumns(a: usize, n: i32, stride: i32, from: i32, to: i32): bool {
  if (to - from > LEAF) {
    const h = (from + to) / 2;
    if (!factorColumns(a, n, stride, from, h)) return false;
    const right = at(a, from * stride + h);
    eliminateDown(at(a, from * stride + from), h - from, right, to - h, stride);
    addProduct(
      n - h,
      h - from,
      to - h,
      -1,
      at(a, h * stride + from),
      stride,
      1,
      right,
      stride,
      1,
      at(a, h * stride + h),
      stride,
      0,
    );
    return factorColumns(a, n, stride, h, to);
  }
  for (let k = from; k < to; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (abs(get(a, i * stride + k)) > abs(get(a, best * stride + k))) best = i;
    const pivot = get(a, best * stride + k);
    if (pivot == 0) return false;
    if (best != k) for (let j = 0; j < stride; j++) swap(a, k * stride + j, best * stride + j);
    for (let i = k + 1; i < n; i++) {
      const entry = at(a, i * stride + k);
      set(entry, 0, get(entry, 0) / pivot);
      addScaled(at(entry, 1), -get(entry, 0), at(a, k * stride + k + 1), to - k - 1);
    }
  }
  return true;
}

/** Given the rows of [A, B], leaves inverse(A) B in the place of B. False if a pivot is zero. */
export function solveAugmented(a: usize, n: i32, cols: i32): bool {
  if (!factorColumns(a, n, n + cols, 0, n)) return false;
  eliminateDown(a, n, at(a, n), cols, n + cols);
  eliminateUp(a, n, at(a, n), cols, n + cols);
  return true;
}
