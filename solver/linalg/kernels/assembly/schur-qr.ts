// The QR iteration on a Hessenberg matrix T, with the conventions of schur-blocks.ts.
import { hessenbergWorkSize, reduceToHessenberg } from "./hessenberg";
import { closeSchurWindow, openSchurWindow, raiseSchurBlock, rotateSchur, standardizeSchurBlock } from "./schur-blocks";
import { schurBlockOrder } from "./sylvester";
import { at, get, multiplyAdd, set } from "./vector";

const ROUNDING = f64.EPSILON;
/** The host scales T to entries of about 1, so products of entries above this do not underflow. */
const TINY = 1e-140;
/** Up to this order, one bulge at a time is quicker. */
const SMALL_ORDER = 90;
const MOST_BULGES = 24;
const WIDEST = 6 * MOST_BULGES + 4;

/** Applies I - weight vv', with v = (1, v1, v2), to three rows. */
export function reflectThreeRows(x: usize, stride: i32, count: i32, v1: f64, v2: f64, weight: f64): void {
  const second = f64x2.splat(v1);
  const third = f64x2.splat(v2);
  const factor = f64x2.splat(-weight);
  let y = at(x, stride);
  let z = at(y, stride);
  for (; count >= 2; count -= 2, x += 16, y += 16, z += 16) {
    const a = v128.load(x);
    const b = v128.load(y);
    const c = v128.load(z);
    const step = f64x2.mul(factor, multiplyAdd(third, c, multiplyAdd(second, b, a)));
    v128.store(x, f64x2.add(a, step));
    v128.store(y, multiplyAdd(second, step, b));
    v128.store(z, multiplyAdd(third, step, c));
  }
  if (count > 0) {
    const last = weight * (get(x, 0) + v1 * get(y, 0) + v2 * get(z, 0));
    set(x, 0, get(x, 0) - last);
    set(y, 0, get(y, 0) - v1 * last);
    set(z, 0, get(z, 0) - v2 * last);
  }
}

export function reflectThreeColumns(x: usize, stride: i32, count: i32, v1: f64, v2: f64, weight: f64): void {
  for (; count > 0; count--, x = at(x, stride)) {
    const a = load<f64>(x);
    const b = load<f64>(x, 8);
    const c = load<f64>(x, 16);
    const step = weight * (a + v1 * b + v2 * c);
    store<f64>(x, a - step);
    store<f64>(x, b - v1 * step, 8);
    store<f64>(x, c - v2 * step, 16);
  }
}

/**
 * Moves a bulge to row k of the block from `first` to `last`. At `first` it is made, from two shifts re ± sqrt(gap).
 * Only columns `from` to `to` of the three rows of Z can be other than zero.
 */
export function chaseSchurBulge(
  t: usize,
  n: i32,
  z: usize,
  from: i32,
  to: i32,
  k: i32,
  first: i32,
  last: i32,
  re: f64,
  gap: f64,
): void {
  const corner = at(t, k * n + k);
  const isLast = k + 1 == last;
  let a: f64, b: f64, c: f64;
  if (k == first) {
    const shifted = get(corner, 0) - re;
    a = shifted * shifted - gap + get(corner, 1) * get(corner, n);
    b = get(corner, n) * (shifted + (get(corner, n + 1) - re));
    c = get(corner, n) * get(corner, 2 * n + 1);
  } else {
    a = get(corner, -1);
    b = get(corner, n - 1);
    c = isLast ? 0 : get(corner, 2 * n - 1);
  }
  if (b == 0 && c == 0) return;
  const size = abs(a) + abs(b) + abs(c);
  a /= size;
  b /= size;
  c /= size;
  const image = -copysign(Math.sqrt(a * a + b * b + c * c), a);
  if (k > first) {
    set(corner, -1, image * size);
    set(corner, n - 1, 0);
    if (!isLast) set(corner, 2 * n - 1, 0);
  }
  if (isLast) {
    rotateSchur(t, n, z, k, k, last + 1, a / image, b / image);
    return;
  }
  const v1 = b / (a - image);
  const v2 = c / (a - image);
  const weight = (image - a) / image;
  reflectThreeRows(corner, n, n - k, v1, v2, weight);
  reflectThreeColumns(at(t, k), n, min(k + 3, last) + 1, v1, v2, weight);
  if (z) reflectThreeRows(at(z, k * n + from), n, to - from, v1, v2, weight);
}

/** The first row of the unreduced block that ends at `last`. A negligible entry before it becomes zero. */
function unreducedStart(t: usize, n: i32, floor: i32, last: i32, isStuck: bool): i32 {
  for (let k = last; k > floor; k--) {
    const corner = at(t, k * n + k);
    let beside = abs(get(corner, 0)) + abs(get(corner, -n - 1));
    if (isStuck) beside += 1;
    if (beside == 0) beside = (k > 1 ? abs(get(corner, -n - 2)) : 0) + (k < last ? abs(get(corner, n)) : 0);
    if (abs(get(corner, -1)) > max(TINY, ROUNDING * beside)) continue;
    set(corner, -1, 0);
    return k;
  }
  return floor;
}

/** Francis's double-shift iteration on rows `floor` to `last`. */
export function iterateDoubleShift(t: usize, n: i32, z: usize, floor: i32, last: i32): bool {
  for (let sweeps = 1; last >= floor; sweeps++) {
    const first = unreducedStart(t, n, floor, last, sweeps > 30);
    if (first >= last - 1) {
      if (first < last) standardizeSchurBlock(t, n, z, first);
      last = first - 1;
      sweeps = 0;
      continue;
    }
    if (sweeps > 400) return false;
    const corner = at(t, last * n + last);
    const half = 0.5 * (get(corner, -n - 1) - get(corner, 0));
    let re = get(corner, 0) + half;
    let gap = half * half + get(corner, -1) * get(corner, -n);
    if (sweeps % 10 == 0) {
      // An unrelated shift breaks a cycle.
      const size = abs(get(corner, -1)) + abs(get(corner, -n - 2));
      re = get(corner, 0) + 0.75 * size;
      gap = -0.4375 * size * size;
    } else if (gap > 0) {
      re -= copysign(Math.sqrt(gap), half);
      gap = 0;
    }
    for (let k = first; k < last; k++) chaseSchurBulge(t, n, z, 0, n, k, first, last, re, gap);
  }
  return true;
}

/** Records the eigenvalues of the leading `count` rows as pairs (re, gap), and counts the pairs. */
function collectShifts(window: usize, w: i32, count: i32, shifts: usize): i32 {
  let pairs = 0;
  let single = NaN;
  for (let i = 0, order = 0; i < count; i += order) {
    order = schurBlockOrder(window, w, i, count);
    const corner = at(window, i * w + i);
    if (order == 1 && isNaN(single)) {
      single = get(corner, 0);
      continue;
    }
    const half = order == 2 ? 0 : 0.5 * (single - get(corner, 0));
    set(shifts, 2 * pairs, get(corner, 0) + half);
    set(shifts, 2 * pairs++ + 1, order == 2 ? get(corner, 1) * get(corner, w) : half * half);
    if (order == 1) single = NaN;
  }
  return pairs;
}

/**
 * Aggressive early deflation: brings the window of order w that ends at `last` to Schur form, and splits off the
 * eigenvalues that hardly couple to the rest. Returns their number. `shifts` gets a count of pairs, then the others.
 */
function deflateEarly(t: usize, n: i32, z: usize, last: i32, w: i32, shifts: usize, work: usize): i32 {
  const top = last + 1 - w;
  const u = at(work, w * w);
  const spare = at(u, w * w);
  const link = top > 0 ? get(t, top * n + top - 1) : 0;
  openSchurWindow(t, n, top, w, work, u);
  set(shifts, 0, 0);
  if (!iterateDoubleShift(work, w, u, 0, w - 1)) return 0;
  let coupled = w;
  for (let checked = 0; checked < coupled;) {
    const order = coupled - 2 >= checked ? schurBlockOrder(work, w, coupled - 2, w) : 1;
    const i = coupled - order;
    let size = abs(get(work, i * w + i));
    if (order == 2) size += Math.sqrt(abs(get(work, i * w + i + 1) * get(work, (i + 1) * w + i)));
    const spike = abs(link) * max(abs(get(u, i * w)), abs(get(u, (coupled - 1) * w)));
    if (spike <= max(TINY, ROUNDING * (size == 0 ? abs(link) : size))) coupled = i;
    else if (raiseSchurBlock(work, w, u, i, order, checked)) checked += order;
    else break;
  }
  set(shifts, 0, collectShifts(work, w, coupled, at(shifts, 1)));
  if (coupled == w) return 0;
  // Rotations gather the spike into its first entry, and a reduction restores the Hessenberg form.
  for (let i = coupled - 2; i >= 0; i--) {
    const norm = Math.hypot(get(u, i * w), get(u, (i + 1) * w));
    if (norm > 0) rotateSchur(work, w, u, i, 0, coupled, get(u, i * w) / norm, get(u, (i + 1) * w) / norm);
  }
  reduceToHessenberg(work, w, coupled, u, spare);
  if (top > 0) set(t, top * n + top - 1, coupled > 0 ? link * get(u, 0) : 0);
  closeSchurWindow(t, n, z, top, w, work, u, spare);
  return w - coupled;
}

/** Chases a chain of bulges, three rows apart, through windows that stay in the cache. */
function sweepChain(t: usize, n: i32, z: usize, first: i32, last: i32, shifts: usize, bulges: i32, work: usize): void {
  const tail = 3 * (bulges - 1);
  for (let lead = first; lead - tail < last;) {
    const top = max(first, lead - tail - 1);
    const w = min(6 * bulges + 4, last + 1 - top);
    const stop = top + w > last ? last + tail : top + w - 3;
    const u = at(work, w * w);
    openSchurWindow(t, n, top, w, work, u);
    for (let b = 0; b < bulges; b++) {
      const start = max(first, lead - 3 * b) - top;
      const end = min(last, stop - 3 * b) - top;
      for (let k = start; k < end; k++) {
        chaseSchurBulge(
          work,
          w,
          u,
          start,
          min(w, k + 3 + 3 * b),
          k,
          first - top,
          last - top,
          get(shifts, 2 * b),
          get(shifts, 2 * b + 1),
        );
      }
    }
    closeSchurWindow(t, n, z, top, w, work, u, at(u, w * w));
    lead = stop;
  }
}

export function schurWorkSize(n: i32): i32 {
  return hessenbergWorkSize(n) + (n > SMALL_ORDER ? WIDEST * (2 * WIDEST + n + 1) : 0);
}

/** The small-bulge multishift iteration of Braman, Byers and Mathias. Returns whether it converged. */
export function iterateToSchur(t: usize, n: i32, z: usize, work: usize): bool {
  if (n <= SMALL_ORDER) return iterateDoubleShift(t, n, z, 0, n - 1);
  const shifts = work;
  const rest = at(work, WIDEST);
  const bulges = min(MOST_BULGES, 4 + n / 40);
  for (let last = n - 1, idle = 0; last >= 0;) {
    const first = unreducedStart(t, n, 0, last, false);
    const order = last + 1 - first;
    if (order <= 2 || idle > 8) {
      if (!iterateDoubleShift(t, n, z, first, last)) return false;
      last = first - 1;
      idle = 0;
      continue;
    }
    const w = order <= 4 * bulges ? order : 3 * bulges;
    const deflated = deflateEarly(t, n, z, last, w, shifts, rest);
    last -= deflated;
    idle = deflated > 0 ? 0 : idle + 1;
    const count = min(bulges, <i32>get(shifts, 0));
    if (5 * deflated < w && count > 0 && last - first >= 2)
      sweepChain(t, n, z, first, last, at(shifts, 1), count, rest);
  }
  return true;
}
