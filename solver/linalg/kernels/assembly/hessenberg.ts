import { addProduct } from "./product";
import { clearEntries, copyEntries } from "./triangle";
import { addScaled, at, dot, get, laneSum, makeReflector, multiplyAdd, reflectorWeight, set } from "./vector";

const PANEL = 32;

export function hessenbergWorkSize(n: i32): i32 {
  return (4 * PANEL + 1) * n;
}

/** out = A x, four rows at a time. This is the part of the reduction that no matrix product can do. */
export function multiplyRowsByVector(out: usize, a: usize, stride: i32, rows: i32, x: usize, count: i32): void {
  const line = (<usize>stride) << 3;
  let i = 0;
  for (; i + 4 <= rows; i += 4) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    let row = at(a, i * stride);
    for (let p = x, end = at(x, count & ~1); p < end; p += 16, row += 16) {
      const pair = v128.load(p);
      s0 = multiplyAdd(v128.load(row), pair, s0);
      s1 = multiplyAdd(v128.load(row + line), pair, s1);
      s2 = multiplyAdd(v128.load(row + 2 * line), pair, s2);
      s3 = multiplyAdd(v128.load(row + 3 * line), pair, s3);
    }
    set(out, i, laneSum(s0));
    set(out, i + 1, laneSum(s1));
    set(out, i + 2, laneSum(s2));
    set(out, i + 3, laneSum(s3));
    if (count & 1)
      for (let k = 0; k < 4; k++) set(out, i + k, get(out, i + k) + get(row, k * stride) * get(x, count - 1));
  }
  for (; i < rows; i++) set(out, i, dot(at(a, i * stride), x, count));
}

/** X -= V U'X for X of m by `cols`; `u` and `v` hold the `width` columns of U and V as rows. */
function reflectPanel(x: usize, stride: i32, m: i32, cols: i32, u: usize, v: usize, width: i32, work: usize): void {
  clearEntries(work, width * cols);
  addProduct(width, m, cols, 1, u, m, 1, x, stride, 1, work, cols, 0);
  addProduct(m, width, cols, -1, v, 1, m, work, cols, 1, x, stride, 0);
}

/**
 * Reduces the leading block of the given order by a similarity of the n by n matrix, and reflects the rows of `z` too
 * unless it is 0. The reflections of a panel multiply to I - UV', and Y = AU.
 */
export function reduceToHessenberg(a: usize, n: i32, order: i32, z: usize, work: usize): void {
  const v = work;
  const u = at(v, PANEL * n);
  const y = at(u, PANEL * n);
  const spare = at(y, PANEL * n);
  const column = at(spare, PANEL * n);
  for (let k = 0; k < order - 2; k += PANEL) {
    const width = min(PANEL, order - 2 - k);
    const m = order - k - 1;
    const below = at(a, (k + 1) * n + k);
    for (let j = 0; j < width; j++) {
      const vj = at(v, j * m);
      const uj = at(u, j * m);
      const yj = at(y, j * m);
      for (let i = 0; i < m; i++) set(column, i, get(below, i * n + j));
      for (let p = 0; p < j; p++) addScaled(column, -get(v, p * m + j - 1), at(y, p * m), m);
      copyEntries(vj, column, m);
      for (let p = 0; p < j; p++) addScaled(at(vj, p), -dot(at(u, p * m), column, m), at(v, p * m + p), m - p);
      clearEntries(vj, j);
      makeReflector(at(vj, j), m - j, 0);
      copyEntries(uj, vj, m);
      multiplyRowsByVector(yj, at(below, j + 1), n, m, at(vj, j), m - j);
      for (let p = 0; p < j; p++) {
        const overlap = dot(at(v, p * m), vj, m);
        addScaled(uj, -overlap, at(u, p * m), m);
        addScaled(yj, -overlap, at(y, p * m), m);
      }
      const weight = reflectorWeight(vj, m);
      for (let i = 0; i < m; i++) {
        set(uj, i, weight * get(uj, i));
        set(yj, i, weight * get(yj, i));
      }
    }
    clearEntries(spare, (k + 1) * width);
    addProduct(k + 1, m, width, 1, at(a, k + 1), n, 1, u, 1, m, spare, width, 0);
    addProduct(k + 1, width, m, -1, spare, width, 1, v, m, 1, at(a, k + 1), n, 0);
    addProduct(m, width, m, -1, y, 1, m, v, m, 1, at(below, 1), n, 0);
    reflectPanel(below, n, m, n - k, u, v, width, spare);
    if (z) reflectPanel(at(z, (k + 1) * n), n, m, n, u, v, width, spare);
    for (let i = 1; i < m; i++) clearEntries(at(below, i * n), min(i, width));
  }
}
