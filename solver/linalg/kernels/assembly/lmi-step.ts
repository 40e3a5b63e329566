// Step lengths: the least eigenvalue of a step, seen through the Cholesky factor of its matrix, by Lanczos' method.
import { LmiBlock, LmiCone, lmiBlockAt, lmiClear, lmiCopy } from "./lmi-block";
import { addScaled, at, dot, get, set } from "./vector";

const MOST_STEPS = 60;

/** out := inverse(L) step inverse(L') v, for the factor L of S. Destroys v. */
function applySlack(block: LmiBlock, v: usize, out: usize): void {
  const n = block.order;
  for (let i = n - 1; i >= 0; i--) set(v, i, (get(v, i) - block.upper.times(i, v)) * get(block.reciprocals, i));
  for (let i = 0; i < n; i++) {
    const entry = block.step.times(i, v);
    set(out, i, (entry - block.lower.times(i, out)) * get(block.reciprocals, i));
  }
}

/** The same for the target and the factor of Z. Its eigenvalues exceed those of the step by one. */
function applyTarget(block: LmiBlock, v: usize, out: usize): void {
  const n = block.order;
  for (let i = n - 1; i >= 0; i--) {
    const row = at(block.zFactor, i * n);
    set(v, i, get(v, i) / get(row, i));
    addScaled(v, -get(v, i), row, i);
  }
  for (let i = 0; i < n; i++) {
    const row = at(block.zFactor, i * n);
    set(out, i, (dot(at(block.target, i * n), v, n) - dot(row, out, i)) / get(row, i));
  }
}

function isBelowSpectrum(value: f64, diagonal: usize, squares: usize, size: i32): bool {
  let pivot: f64 = 1;
  for (let i = 0; i < size && pivot > 0; i++) pivot = get(diagonal, i) - value - get(squares, i) / pivot;
  return pivot > 0;
}

/** The least eigenvalue of a tridiagonal matrix, from below, or `ceiling` if that is less. */
function leastRitzValue(diagonal: usize, squares: usize, size: i32, ceiling: f64, accuracy: f64): f64 {
  if (isBelowSpectrum(ceiling, diagonal, squares, size)) return ceiling;
  let high = ceiling;
  let reach = accuracy * abs(ceiling);
  for (; !isBelowSpectrum(high - reach, diagonal, squares, size); reach *= 4) {
    if (!(reach < 1e100)) return -Infinity;
    high -= reach;
  }
  let low = high - reach;
  while (high - low > 0.1 * accuracy * abs(low)) {
    const middle = 0.5 * (low + high);
    if (isBelowSpectrum(middle, diagonal, squares, size)) low = middle;
    else high = middle;
  }
  return low;
}

/** An estimate, never a bound. Stops once three more steps no longer move it, or leave it well above `known`. */
function leastEigenvalue(block: LmiBlock, isSlack: bool, known: f64, accuracy: f64, work: usize): f64 {
  const n = block.order;
  const diagonal = work;
  const squares = at(diagonal, MOST_STEPS);
  const copy = at(squares, MOST_STEPS + 1);
  let previous = at(copy, n);
  let current = at(previous, n);
  let next = at(current, n);
  lmiClear(previous, n);
  // Fixed, so that runs repeat, and irregular, so that no structured eigenvector is orthogonal to it.
  for (let i = 0, seed: u32 = 1; i < n; i++) {
    seed = seed * 1664525 + 1013904223;
    set(current, i, <f64>(seed >> 8) / 16777216 - 0.4);
  }
  let square = dot(current, current, n);
  let least = -0.05;
  for (let size = 1; size <= MOST_STEPS; size++) {
    const norm = Math.sqrt(square);
    for (let i = 0; i < n; i++) set(current, i, get(current, i) * (1 / norm));
    lmiCopy(copy, current, n);
    if (isSlack) applySlack(block, copy, next);
    else applyTarget(block, copy, next);
    const entry = dot(next, current, n);
    addScaled(next, -entry, current, n);
    addScaled(next, -norm, previous, n);
    set(diagonal, size - 1, isSlack ? entry : entry - 1);
    set(squares, size - 1, square * <f64>(size > 1));
    square = dot(next, next, n);
    const isSpent = size == MOST_STEPS || size > n + 2 || !(square > 1e-16 * (1 + entry * entry));
    if (isSpent || size % 3 == 0) {
      const value = leastRitzValue(diagonal, squares, size, least, accuracy);
      const change = least - value;
      if (isSpent) return value;
      if (size > 3 && change <= -accuracy * value) return value - change;
      if (size > 3 && value - 3 * change > 0.8 * known) return value;
      least = value;
    }
    const free = previous;
    previous = current;
    current = next;
    next = free;
  }
  return least;
}

/** `numbers` holds the relative accuracy, and receives the longest step for S and for Z after it. */
export function lmiLongestSteps(part: i32, parts: i32, cone: LmiCone, numbers: usize): void {
  const work = at(cone.work, part * cone.workSize);
  for (let side = part; side < 2; side += parts) {
    let least = -0.8;
    for (let k = 0; k < cone.count; k++) {
      least = min(least, leastEigenvalue(lmiBlockAt(cone, k), side == 0, least, get(numbers, 0), work));
    }
    set(numbers, 1 + side, -1 / least);
  }
}
