import { addScaled, at, dot, get, laneSum, makeReflector, reflectorWeight, set } from "./vector";

const MAX_SWEEPS = 100;

/** out := A v on the leading block of order n, reading its lower triangle once. */
function multiplyLower(a: usize, stride: i32, n: i32, v: usize, out: usize): void {
  for (let i = 0; i < n; i++) {
    const row = at(a, i * stride);
    const factor = f64x2.splat(get(v, i));
    let pair = f64x2.splat(0);
    let j = 0;
    for (; j + 2 <= i; j += 2) {
      const entries = v128.load(at(row, j));
      pair = f64x2.add(pair, f64x2.mul(entries, v128.load(at(v, j))));
      v128.store(at(out, j), f64x2.add(v128.load(at(out, j)), f64x2.mul(entries, factor)));
    }
    let sum = laneSum(pair) + get(row, i) * get(v, i);
    if (j < i) {
      sum += get(row, j) * get(v, j);
      set(out, j, get(out, j) + get(row, j) * get(v, i));
    }
    set(out, i, sum);
  }
}

/** Householder reduction from the last row up. Row i keeps its reflector; `coupling[i]` joins i and i + 1. */
function tridiagonalize(a: usize, n: i32, diagonal: usize, coupling: usize, work: usize): void {
  for (let i = n - 1; i > 0; i--) {
    const v = at(a, i * n);
    set(coupling, i - 1, makeReflector(v, i, i - 1));
    const weight = reflectorWeight(v, i);
    if (weight == 0) continue;
    multiplyLower(a, n, i, v, work);
    addScaled(work, -0.5 * weight * dot(work, v, i), v, i);
    for (let r = 0; r < i; r++) {
      addScaled(at(a, r * n), -weight * get(v, r), work, r + 1);
      addScaled(at(a, r * n), -weight * get(work, r), v, r + 1);
    }
  }
  for (let i = 0; i < n; i++) set(diagonal, i, get(a, i * n + i));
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
  for (; n >= 2; n -= 2, x += 16, y += 16) {
    const first = v128.load(x);
    const second = v128.load(y);
    v128.store(x, f64x2.add(f64x2.mul(cosine, first), f64x2.mul(sine, second)));
    v128.store(y, f64x2.sub(f64x2.mul(cosine, second), f64x2.mul(sine, first)));
  }
  if (n == 0) return;
  const last = get(x, 0);
  set(x, 0, c * last + s * get(y, 0));
  set(y, 0, c * get(y, 0) - s * last);
}

/** One implicit QR step with Wilkinson's shift: a rotation makes a bulge at `first`, and the rest chase it to `last`. */
function sweep(diagonal: usize, coupling: usize, first: i32, last: i32, vectors: usize, n: i32): void {
  const half = 0.5 * (get(diagonal, last - 1) - get(diagonal, last));
  const square = get(coupling, last - 1) * get(coupling, last - 1);
  const shift = get(diagonal, last) - square / (half + copysign(Math.sqrt(half * half + square), half));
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
    if (vectors != 0) rotate(at(vectors, k * n), at(vectors, (k + 1) * n), n, c, s);
  }
}

/** The absolute term, far below the rounding of a matrix of norm one, keeps the squares in `sweep` from underflow. */
function isNegligible(diagonal: usize, coupling: usize, i: i32): bool {
  return abs(get(coupling, i)) <= 1.1e-16 * (abs(get(diagonal, i)) + abs(get(diagonal, i + 1))) + 1e-40;
}

/**
 * Unsorted eigenvalues of the lower triangle of `a`, which is destroyed and has entries of size about one at most.
 * Unless `vectors` is 0, its rows receive the eigenvectors. `work` holds 2n entries. Returns whether it converged.
 */
export function decomposeSymmetric(a: usize, n: i32, values: usize, vectors: usize, work: usize): bool {
  tridiagonalize(a, n, values, work, at(work, n));
  if (vectors != 0) accumulateReflectors(a, n, vectors);
  for (let last = n - 1; last > 0; last--) {
    for (let sweeps = 0; !isNegligible(values, work, last - 1); sweeps++) {
      if (sweeps == MAX_SWEEPS) return false;
      let first = last - 1;
      while (first > 0 && !isNegligible(values, work, first - 1)) first--;
      sweep(values, work, first, last, vectors, n);
    }
  }
  return true;
}
