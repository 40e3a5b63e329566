import { addScaled, at, dot, get, laneSum, makeReflector, multiplyAdd, reflectorWeight, set } from "./vector";

const MAX_SWEEPS = 100;

/**
 * On the lower triangle of the leading block of order n: A += u w' + w u', then out := A v. One pass does both, two
 * rows at a time, since reading the matrix is what takes the time.
 */
export function updateAndMultiply(a: usize, stride: i32, n: i32, u: usize, w: usize, v: usize, out: usize): void {
  if (n & 1) {
    set(a, 0, get(a, 0) + 2 * get(u, 0) * get(w, 0));
    set(out, 0, get(a, 0) * get(v, 0));
  }
  for (let i = n & 1; i < n; i += 2) updateAndMultiplyPair(at(a, i * stride), at(a, (i + 1) * stride), i, u, w, v, out);
}

/** Rows i and i + 1 of `updateAndMultiply`. */
export function updateAndMultiplyPair(
  top: usize,
  bottom: usize,
  i: i32,
  u: usize,
  w: usize,
  v: usize,
  out: usize,
): void {
  const uTop = v128.load64_splat(at(u, i));
  const wTop = v128.load64_splat(at(w, i));
  const vTop = v128.load64_splat(at(v, i));
  const uBottom = v128.load64_splat(at(u, i + 1));
  const wBottom = v128.load64_splat(at(w, i + 1));
  const vBottom = v128.load64_splat(at(v, i + 1));
  let topSum = f64x2.splat(0);
  let bottomSum = f64x2.splat(0);
  for (let j: usize = 0, end = at(0, i & ~1); j < end; j += 16) {
    const us = v128.load(u + j);
    const ws = v128.load(w + j);
    const upper = multiplyAdd(uTop, ws, multiplyAdd(wTop, us, v128.load(top + j)));
    v128.store(top + j, upper);
    const lower = multiplyAdd(uBottom, ws, multiplyAdd(wBottom, us, v128.load(bottom + j)));
    v128.store(bottom + j, lower);
    v128.store(out + j, multiplyAdd(lower, vBottom, multiplyAdd(upper, vTop, v128.load(out + j))));
    const vs = v128.load(v + j);
    topSum = multiplyAdd(upper, vs, topSum);
    bottomSum = multiplyAdd(lower, vs, bottomSum);
  }
  set(out, i, laneSum(topSum));
  set(out, i + 1, laneSum(bottomSum));
  for (let r = i, row = top; r < i + 2; r++, row = bottom) {
    for (let j = i & ~1; j <= r; j++) {
      const entry = get(row, j) + get(u, r) * get(w, j) + get(w, r) * get(u, j);
      set(row, j, entry);
      set(out, r, get(out, r) + entry * get(v, j));
      if (j < r) set(out, j, get(out, j) + entry * get(v, r));
    }
  }
}

/**
 * Householder reduction from the last row up. Row i keeps its reflector; `coupling[i]` joins i and i + 1. The update
 * u w' + w u' of each step is applied during the next.
 */
function tridiagonalize(a: usize, n: i32, diagonal: usize, coupling: usize, work: usize): void {
  let w = work;
  let image = at(work, n);
  let u = w;
  for (let i = 0; i < n; i++) set(w, i, 0);
  for (let i = n - 1; i >= 0; i--) {
    const v = at(a, i * n);
    addScaled(v, get(u, i), w, i + 1);
    addScaled(v, get(w, i), u, i + 1);
    set(diagonal, i, get(v, i));
    if (i == 0) break;
    set(coupling, i - 1, makeReflector(v, i, i - 1));
    const weight = reflectorWeight(v, i);
    updateAndMultiply(a, n, i, u, w, v, image);
    const along = 0.5 * weight * dot(image, v, i);
    for (let j = 0; j < i; j++) set(image, j, weight * (along * get(v, j) - get(image, j)));
    const spent = w;
    w = image;
    image = spent;
    u = v;
  }
}

function accumulateReflectors(a: usize, n: i32, vectors: usize): void {
  memory.fill(vectors, 0, (<usize>(n * n)) << 3);
  for (let i = 0; i < n; i++) {
    set(vectors, i * n + i, 1);
    const v = at(a, i * n);
    const weight = reflectorWeight(v, i);
    for (let r = 0; r < i; r++) addScaled(at(vectors, r * n), -weight * dot(at(vectors, r * n), v, i), v, i);
  }
}

/** (x, y) := (c x + s y, c y - s x) */
function rotate(x: usize, y: usize, n: i32, c: f64, s: f64): void {
  const cosine = f64x2.splat(c);
  const sine = f64x2.splat(s);
  const negatedSine = f64x2.splat(-s);
  for (; n >= 2; n -= 2, x += 16, y += 16) {
    const first = v128.load(x);
    const second = v128.load(y);
    v128.store(x, multiplyAdd(cosine, first, f64x2.mul(sine, second)));
    v128.store(y, multiplyAdd(cosine, second, f64x2.mul(negatedSine, first)));
  }
  if (n == 0) return;
  const last = get(x, 0);
  set(x, 0, c * last + s * get(y, 0));
  set(y, 0, c * get(y, 0) - s * last);
}

function wilkinsonShift(diagonal: usize, last: i32, squaredCoupling: f64): f64 {
  const half = 0.5 * (get(diagonal, last - 1) - get(diagonal, last));
  return get(diagonal, last) - squaredCoupling / (half + copysign(Math.sqrt(half * half + squaredCoupling), half));
}

/** One implicit QR step with Wilkinson's shift: a rotation makes a bulge at `first`, and the rest chase it to `last`. */
export function sweepTridiagonal(
  diagonal: usize,
  coupling: usize,
  first: i32,
  last: i32,
  vectors: usize,
  n: i32,
): void {
  const shift = wilkinsonShift(diagonal, last, get(coupling, last - 1) * get(coupling, last - 1));
  let lead = get(diagonal, first) - shift;
  let bulge = get(coupling, first);
  for (let k = first; k < last; k++) {
    const radius = Math.sqrt(lead * lead + bulge * bulge);
    const c = radius > 0 ? lead / radius : 1;
    const s = radius > 0 ? bulge / radius : 0;
    if (k > first) set(coupling, k - 1, radius);
    const mixed = s * (get(diagonal, k + 1) - get(diagonal, k)) + 2 * c * get(coupling, k);
    set(diagonal, k, get(diagonal, k) + s * mixed);
    set(diagonal, k + 1, get(diagonal, k + 1) - s * mixed);
    lead = c * mixed - get(coupling, k);
    set(coupling, k, lead);
    if (k + 1 < last) {
      bulge = s * get(coupling, k + 1);
      set(coupling, k + 1, c * get(coupling, k + 1));
    }
    rotate(at(vectors, k * n), at(vectors, (k + 1) * n), n, c, s);
  }
}

/** The same step on squared couplings, after Pal, Walker and Kahan. It takes no roots, and so gives no rotations. */
export function sweepWithoutRoots(diagonal: usize, squares: usize, first: i32, last: i32): void {
  const shift = wilkinsonShift(diagonal, last, get(squares, last - 1));
  let gamma = get(diagonal, first) - shift;
  let lead = gamma * gamma;
  let cosineSquared: f64 = 1;
  let sineSquared: f64 = 0;
  for (let k = first; k < last; k++) {
    const square = get(squares, k);
    const total = lead + square;
    if (k > first) set(squares, k - 1, sineSquared * total);
    const limit = cosineSquared * square;
    cosineSquared = lead / total;
    sineSquared = square / total;
    const next = cosineSquared * (get(diagonal, k + 1) - shift) - sineSquared * gamma;
    set(diagonal, k, gamma + (get(diagonal, k + 1) - next));
    gamma = next;
    lead = lead > 1e-200 ? gamma * gamma * (total / lead) : limit;
  }
  set(squares, last - 1, sineSquared * lead);
  set(diagonal, last, shift + gamma);
}

/** The absolute term, far below the rounding of a matrix of norm one, keeps the squares in a sweep from underflow. */
function isNegligible(diagonal: usize, coupling: usize, i: i32, isSquared: bool): bool {
  const limit = 1.1e-16 * (abs(get(diagonal, i)) + abs(get(diagonal, i + 1))) + 1e-40;
  return abs(get(coupling, i)) <= (isSquared ? limit * limit : limit);
}

/**
 * Unsorted eigenvalues of the lower triangle of `a`, which is destroyed and has entries of size about one at most.
 * Unless `vectors` is 0, its rows receive the eigenvectors. `work` holds 3n entries. Returns whether it converged.
 */
export function decomposeSymmetric(a: usize, n: i32, values: usize, vectors: usize, work: usize): bool {
  tridiagonalize(a, n, values, work, at(work, n));
  const valuesOnly = vectors == 0;
  if (valuesOnly) for (let i = 0; i < n - 1; i++) set(work, i, get(work, i) * get(work, i));
  else accumulateReflectors(a, n, vectors);
  for (let last = n - 1; last > 0; last--) {
    for (let sweeps = 0; !isNegligible(values, work, last - 1, valuesOnly); sweeps++) {
      if (sweeps == MAX_SWEEPS) return false;
      let first = last - 1;
      while (first > 0 && !isNegligible(values, work, first - 1, valuesOnly)) first--;
      if (valuesOnly) sweepWithoutRoots(values, work, first, last);
      else sweepTridiagonal(values, work, first, last, vectors, n);
    }
  }
  return true;
}
