// Similarities of an n by n matrix T. Each also acts on the rows of Z, the transposed Schur vectors, unless z is 0.
import { columnPanels } from "./panels";
import { addProduct } from "./product";
import { schurBlockOrder, solveBlockSylvester } from "./sylvester";
import { clearEntries } from "./triangle";
import { at, get, multiplyAdd, set } from "./vector";

export function rotateSchurColumns(x: usize, stride: i32, count: i32, c: f64, s: f64): void {
  const cosine = f64x2.splat(c);
  const sine = f64x2(s, -s);
  for (; count > 0; count--, x = at(x, stride)) {
    const pair = v128.load(x);
    v128.store(x, multiplyAdd(cosine, pair, f64x2.mul(sine, v128.shuffle<f64>(pair, pair, 1, 0))));
  }
}

export function rotateSchurRows(x: usize, stride: i32, count: i32, c: f64, s: f64): void {
  const cosine = f64x2.splat(c);
  const sine = f64x2.splat(s);
  const negated = f64x2.splat(-s);
  let y = at(x, stride);
  for (; count >= 2; count -= 2, x += 16, y += 16) {
    const upper = v128.load(x);
    const lower = v128.load(y);
    v128.store(x, multiplyAdd(cosine, upper, f64x2.mul(sine, lower)));
    v128.store(y, multiplyAdd(cosine, lower, f64x2.mul(negated, upper)));
  }
  if (count > 0) {
    const kept = get(x, 0);
    set(x, 0, c * kept + s * get(y, 0));
    set(y, 0, c * get(y, 0) - s * kept);
  }
}

/** Rotates rows i and i + 1 from column `left` on, and the same columns above row `bottom`. */
export function rotateSchur(t: usize, n: i32, z: usize, i: i32, left: i32, bottom: i32, c: f64, s: f64): void {
  rotateSchurRows(at(t, i * n + left), n, n - left, c, s);
  rotateSchurColumns(at(t, i), n, bottom, c, s);
  if (z) rotateSchurRows(at(z, i * n), n, n, c, s);
}

/** Makes the 2 by 2 block at i triangular if its eigenvalues are real, and else gives it equal diagonal entries. */
export function standardizeSchurBlock(t: usize, n: i32, z: usize, i: i32): void {
  const block = at(t, i * n + i);
  if (get(block, n) == 0) return;
  const half = 0.5 * (get(block, 0) - get(block, n + 1));
  if (half * half + get(block, 1) * get(block, n) < 0) {
    if (half == 0) return;
    const sum = get(block, 1) + get(block, n);
    const length = Math.hypot(sum, 2 * half);
    const c = Math.sqrt(0.5 * (1 + abs(sum) / length));
    rotateSchur(t, n, z, i, i, i + 2, c, (sum < 0 ? half : -half) / (length * c));
    const mean = 0.5 * (get(block, 0) + get(block, n + 1));
    set(block, 0, mean);
    set(block, n + 1, mean);
    standardizeSchurBlock(t, n, z, i);
    return;
  }
  const lead = half + copysign(Math.sqrt(half * half + get(block, 1) * get(block, n)), half);
  const norm = Math.hypot(lead, get(block, n));
  rotateSchur(t, n, z, i, i, i + 2, lead / norm, get(block, n) / norm);
  set(block, n, 0);
}

/** Exchanges the blocks of orders p and q that start at row i. Declines if that would perturb T beyond rounding. */
export function swapSchurBlocks(t: usize, n: i32, z: usize, i: i32, p: i32, q: i32): bool {
  const m = p + q;
  const corner = at(t, i * n + i);
  const trial = columnPanels();
  const basis = at(trial, 16);
  const rotations = at(basis, 8);
  let largest: f64 = 0;
  for (let r = 0; r < m; r++) {
    for (let k = 0; k < m; k++) {
      set(trial, r * m + k, get(corner, r * n + k));
      largest = max(largest, abs(get(corner, r * n + k)));
    }
    for (let k = 0; k < q; k++) set(basis, 2 * r + k, r < p ? -get(corner, r * n + p + k) : r - p == k ? 1 : 0);
  }
  // The columns of [X; I] span the second block's invariant subspace, and rotations bring it to the front.
  solveBlockSylvester(corner, n, 1, p, at(corner, p * n + p), n, q, -1, basis, 2);
  for (let k = 0, next = 0; k < q; k++) {
    for (let r = p + k - 1; r >= k; r--, next += 2) {
      const norm = Math.hypot(get(basis, 2 * r + k), get(basis, 2 * r + 2 + k));
      set(rotations, next, norm == 0 ? 1 : get(basis, 2 * r + k) / norm);
      set(rotations, next + 1, norm == 0 ? 0 : get(basis, 2 * r + 2 + k) / norm);
      rotateSchurRows(at(basis, 2 * r), 2, q, get(rotations, next), get(rotations, next + 1));
      rotateSchur(trial, m, 0, r, 0, m, get(rotations, next), get(rotations, next + 1));
    }
  }
  for (let r = q; r < m; r++)
    for (let k = 0; k < q; k++) if (!(abs(get(trial, r * m + k)) <= 1e-14 * largest)) return false;
  for (let k = 0, next = 0; k < q; k++) {
    for (let r = p + k - 1; r >= k; r--, next += 2)
      rotateSchur(t, n, z, i + r, i, i + m, get(rotations, next), get(rotations, next + 1));
  }
  for (let r = q; r < m; r++) for (let k = 0; k < q; k++) set(corner, r * n + k, 0);
  if (q == 2) standardizeSchurBlock(t, n, z, i);
  if (p == 2) standardizeSchurBlock(t, n, z, i + q);
  return true;
}

/** Moves the block of the given order from row `from` up to row `to`. False if a swap is declined on the way. */
export function raiseSchurBlock(t: usize, n: i32, z: usize, from: i32, order: i32, to: i32): bool {
  while (from > to) {
    const above = from - 2 >= to ? schurBlockOrder(t, n, from - 2, n) : 1;
    from -= above;
    if (!swapSchurBlocks(t, n, z, from, above, order)) return false;
  }
  return true;
}

export function copySchurBlock(
  target: usize,
  targetRow: i32,
  source: usize,
  sourceRow: i32,
  rows: i32,
  cols: i32,
): void {
  for (; rows > 0; rows--, target = at(target, targetRow), source = at(source, sourceRow)) {
    for (let j = 0; j + 1 < cols; j += 2) v128.store(at(target, j), v128.load(at(source, j)));
    if (cols & 1) set(target, cols - 1, get(source, cols - 1));
  }
}

/** Copies out the diagonal window of order w at `top`, and starts its transformation `u` as the identity. */
export function openSchurWindow(t: usize, n: i32, top: i32, w: i32, window: usize, u: usize): void {
  copySchurBlock(window, w, at(t, top * n + top), n, w, w);
  clearEntries(u, w * w);
  for (let i = 0; i < w; i++) set(u, i * w + i, 1);
}

export function takeSchurBlock(spare: usize, x: usize, stride: i32, rows: i32, cols: i32): void {
  for (; rows > 0; rows--, x = at(x, stride)) {
    copySchurBlock(spare, 0, x, 0, 1, cols);
    for (let j = 0; j + 1 < cols; j += 2) v128.store(at(x, j), f64x2.splat(0));
    if (cols & 1) set(x, cols - 1, 0);
    spare = at(spare, cols);
  }
}

const STRIP = 24;

/** C += UX for X of w by `count`, or C += XU' for X of `count` by w. U is banded, so it is taken in strips of rows. */
function addTransformed(c: usize, stride: i32, u: usize, w: i32, x: usize, count: i32, isOnRight: bool): void {
  for (let top = 0; top < w; top += STRIP) {
    const rows = min(STRIP, w - top);
    let from = w;
    let to = 0;
    for (let i = top; i < top + rows; i++) {
      for (let j = 0; j < from; j++) if (get(u, i * w + j) != 0) from = j;
      for (let j = w; j > to; j--) if (get(u, i * w + j - 1) != 0) to = j;
    }
    const strip = at(u, top * w + from);
    if (isOnRight) addProduct(count, to - from, rows, 1, at(x, from), w, 1, strip, 1, w, at(c, top), stride, 0);
    else
      addProduct(rows, to - from, count, 1, strip, w, 1, at(x, from * count), count, 1, at(c, top * stride), stride, 0);
  }
}

/** Puts the window back, and applies its transformation to the rest of T and to Z by products. */
export function closeSchurWindow(
  t: usize,
  n: i32,
  z: usize,
  top: i32,
  w: i32,
  window: usize,
  u: usize,
  spare: usize,
): void {
  copySchurBlock(at(t, top * n + top), n, window, w, w, w);
  const cols = n - top - w;
  const right = at(t, top * n + top + w);
  takeSchurBlock(spare, right, n, w, cols);
  addTransformed(right, n, u, w, spare, cols, false);
  takeSchurBlock(spare, at(t, top), n, top, w);
  addTransformed(at(t, top), n, u, w, spare, top, true);
  if (!z) return;
  takeSchurBlock(spare, at(z, top * n), n, w, n);
  addTransformed(at(z, top * n), n, u, w, spare, n, false);
}

const WINDOW = 64;

export function reorderWorkSize(n: i32): i32 {
  const w = min(n, WINDOW + 1);
  return w * (2 * w + n);
}

/** Brings the rows whose entry of `chosen` is 1 to the front, half a window of them at a time. */
export function reorderSchur(t: usize, n: i32, z: usize, chosen: usize, work: usize): bool {
  for (let placed = 0; placed < n;) {
    while (placed < n && get(chosen, placed) != 0) placed++;
    let end = placed;
    for (let i = placed, count = 0; i < n && count < WINDOW / 2; i++) {
      if (get(chosen, i) == 0) continue;
      if (schurBlockOrder(t, n, i, n) == 2) {
        i++;
        count++;
      }
      count++;
      end = i + 1;
    }
    if (end == placed) break;
    for (let top = end; top > placed;) {
      top = max(placed, end - WINDOW);
      if (top > placed && get(t, top * n + top - 1) != 0) top--;
      const w = end - top;
      const u = at(work, w * w);
      openSchurWindow(t, n, top, w, work, u);
      let front = 0;
      for (let i = 0, order = 0; i < w; i += order) {
        order = schurBlockOrder(work, w, i, w);
        if (get(chosen, top + i) == 0) continue;
        if (!raiseSchurBlock(work, w, u, i, order, front)) return false;
        front += order;
      }
      closeSchurWindow(t, n, z, top, w, work, u, at(u, w * w));
      for (let i = 0; i < w; i++) set(chosen, top + i, i < front ? 1 : 0);
      end = top + front;
    }
  }
  return true;
}
