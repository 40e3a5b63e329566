// A sparse Cholesky factor in two parts. Each of the first `head` columns is stored from `start[j]`, diagonal first,
// with its rising `rows`. The rest is a dense lower triangle, which follows the columns in `values`.
import { addScaled, at, get, multiplyAdd, set } from "./vector";

const PANEL = 8;

function index(list: usize, k: i32): i32 {
  return load<i32>(list + ((<usize>k) << 2));
}

/**
 * Factors the sparse columns, and leaves their Schur complement in the dense part. Row j's entries left of the diagonal
 * are the pairs (position, end of that column) from `linkStart[j]` in `links`. False if a pivot is not positive.
 */
export function factorSlackHead(
  n: i32,
  head: i32,
  start: usize,
  rows: usize,
  values: usize,
  linkStart: usize,
  links: usize,
  work: usize,
): bool {
  const tail = at(values, index(start, head));
  for (let j = 0; j < head; j++) {
    const first = index(start, j);
    const end = index(start, j + 1);
    for (let p = first; p < end; p++) set(work, index(rows, p), get(values, p));
    for (let k = index(linkStart, j), last = index(linkStart, j + 1); k < last; k++) {
      const from = index(links, 2 * k);
      const factor = get(values, from);
      for (let p = from, to = index(links, 2 * k + 1); p < to; p++) {
        const target = at(work, index(rows, p));
        store<f64>(target, load<f64>(target) - factor * get(values, p));
      }
    }
    const pivot = get(work, j);
    if (!(pivot > 0 && pivot < Infinity)) return false;
    const inverse = 1 / Math.sqrt(pivot);
    for (let p = first; p < end; p++) set(values, p, inverse * get(work, index(rows, p)));

    let inTail = end;
    while (index(rows, inTail - 1) >= head) inTail--;
    for (let p = inTail; p < end; p++) {
      const line = at(tail, (index(rows, p) - head) * (n - head) - head);
      const factor = get(values, p);
      for (let q = inTail; q <= p; q++) {
        const target = at(line, index(rows, q));
        store<f64>(target, load<f64>(target) - factor * get(values, q));
      }
    }
  }
  return true;
}

/** Takahashi's recurrence: extends the dense part's inverse in `w` to the factor's pattern, above the diagonal. */
export function invertSlackOnPattern(
  n: i32,
  head: i32,
  start: usize,
  rows: usize,
  values: usize,
  w: usize,
  work: usize,
): void {
  for (let j = head - 1; j >= 0; j--) {
    const first = index(start, j);
    const end = index(start, j + 1);
    const inverse = 1 / get(values, first);
    let diagonal = inverse;
    for (let p = first + 1; p < end; p++) set(work, p - first, 0);
    for (let p = first + 1; p < end; p++) {
      const i = index(rows, p);
      const line = at(w, i * n);
      const factor = get(values, p);
      let sum = get(work, p - first) + factor * get(line, i);
      for (let q = p + 1, target = at(work, q - first); q < end; q++, target += 8) {
        const entry = get(line, index(rows, q));
        sum += entry * get(values, q);
        store<f64>(target, load<f64>(target) + entry * factor);
      }
      set(w, j * n + i, -inverse * sum);
      diagonal += inverse * sum * factor;
    }
    set(w, j * n + j, inverse * diagonal);
  }
}

/** Eight entries of `out` := scale times the sum of values[p] times the eight entries at source + rows[p] stride. */
function gatherPanel(
  out: usize,
  scale: f64,
  source: usize,
  stride: i32,
  rows: usize,
  values: usize,
  p: i32,
  end: i32,
): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (; p < end; p++) {
    const factor = v128.load64_splat(at(values, p));
    const line = at(source, index(rows, p) * stride);
    a = multiplyAdd(factor, v128.load(line), a);
    b = multiplyAdd(factor, v128.load(line + 16), b);
    c = multiplyAdd(factor, v128.load(line + 32), c);
    d = multiplyAdd(factor, v128.load(line + 48), d);
  }
  const factor = f64x2.splat(scale);
  v128.store(out, f64x2.mul(factor, a));
  v128.store(out, f64x2.mul(factor, b), 16);
  v128.store(out, f64x2.mul(factor, c), 32);
  v128.store(out, f64x2.mul(factor, d), 48);
}

/** The same recurrence for every entry of the inverse: a row is a combination of the rows below it. */
export function invertSlack(n: i32, head: i32, start: usize, rows: usize, values: usize, w: usize): void {
  for (let j = head - 1; j >= 0; j--) {
    const first = index(start, j);
    const end = index(start, j + 1);
    const inverse = 1 / get(values, first);
    const line = at(w, j * n);
    let k = j + 1;
    for (; k + PANEL <= n; k += PANEL) gatherPanel(at(line, k), -inverse, at(w, k), n, rows, values, first + 1, end);
    for (; k < n; k++) {
      let sum: f64 = 0;
      for (let p = first + 1; p < end; p++) sum += get(values, p) * get(w, index(rows, p) * n + k);
      set(line, k, -inverse * sum);
    }
    let diagonal = inverse;
    for (let p = first + 1; p < end; p++) diagonal -= get(values, p) * get(line, index(rows, p));
    set(line, j, inverse * diagonal);
    for (k = j + 1; k < n; k++) set(w, k * n + j, get(line, k));
  }
}

/** Line i of a panel += factor times line j of another. */
function addLine(panel: usize, i: i32, factor: f64, other: usize, j: i32): void {
  const target = at(panel, PANEL * i);
  const source = at(other, PANEL * j);
  const both = f64x2.splat(factor);
  v128.store(target, multiplyAdd(both, v128.load(source), v128.load(target)));
  v128.store(target, multiplyAdd(both, v128.load(source + 16), v128.load(target, 16)), 16);
  v128.store(target, multiplyAdd(both, v128.load(source + 32), v128.load(target, 32)), 32);
  v128.store(target, multiplyAdd(both, v128.load(source + 48), v128.load(target, 48)), 48);
}

function divideLine(panel: usize, i: i32, divisor: f64): void {
  const inverse = 1 / divisor;
  for (let k = PANEL * i; k < PANEL * (i + 1); k++) set(panel, k, inverse * get(panel, k));
}

/** Solves with the factor and its transpose for eight interleaved right-hand sides. */
function solvePanel(n: i32, head: i32, start: usize, rows: usize, values: usize, panel: usize): void {
  const tail = at(values, index(start, head));
  for (let j = 0; j < head; j++) {
    divideLine(panel, j, get(values, index(start, j)));
    for (let p = index(start, j) + 1, end = index(start, j + 1); p < end; p++)
      addLine(panel, index(rows, p), -get(values, p), panel, j);
  }
  for (let i = head; i < n; i++) {
    const line = at(tail, (i - head) * (n - head) - head);
    for (let j = head; j < i; j++) addLine(panel, i, -get(line, j), panel, j);
    divideLine(panel, i, get(line, i));
  }
  for (let i = n - 1; i >= head; i--) {
    const line = at(tail, (i - head) * (n - head) - head);
    divideLine(panel, i, get(line, i));
    for (let j = head; j < i; j++) addLine(panel, j, -get(line, j), panel, i);
  }
  for (let j = head - 1; j >= 0; j--) {
    for (let p = index(start, j) + 1, end = index(start, j + 1); p < end; p++)
      addLine(panel, j, -get(values, p), panel, index(rows, p));
    divideLine(panel, j, get(values, index(start, j)));
  }
}

/**
 * Replaces the inverse W by W - W D W, where D has `count` entries in one triangle, at the pairs in `places`.
 * Each part needs 16 n entries of `work`.
 */
export function correctSlackInverse(
  part: i32,
  parts: i32,
  n: i32,
  head: i32,
  start: usize,
  rows: usize,
  values: usize,
  w: usize,
  count: i32,
  places: usize,
  entries: usize,
  work: usize,
): void {
  const columns = at(work, 2 * PANEL * n * part);
  const product = at(columns, PANEL * n);
  for (let top = PANEL * part; top < n; top += PANEL * parts) {
    const width = min(PANEL, n - top);
    memory.fill(columns, 0, (<usize>(2 * PANEL * n)) << 3);
    for (let k = 0; k < width; k++) for (let i = 0; i < n; i++) set(columns, PANEL * i + k, get(w, (top + k) * n + i));
    for (let e = 0; e < count; e++) {
      const i = index(places, 2 * e);
      const j = index(places, 2 * e + 1);
      if (get(entries, e) == 0) continue;
      addLine(product, i, get(entries, e), columns, j);
      if (i != j) addLine(product, j, get(entries, e), columns, i);
    }
    solvePanel(n, head, start, rows, values, product);
    for (let k = 0; k < width; k++) {
      for (let i = 0; i < n; i++) set(w, (top + k) * n + i, get(columns, PANEL * i + k) - get(product, PANEL * i + k));
    }
  }
}

/** The products u'Wv of vector u with every vector v. The first n vectors are the unit ones, and are not stored. */
function productsWith(
  u: i32,
  n: i32,
  w: usize,
  vectors: i32,
  start: usize,
  rows: usize,
  values: usize,
  out: usize,
): usize {
  if (vectors == 0) return at(w, u * n);
  if (u < n) memory.copy(out, at(w, u * n), (<usize>n) << 3);
  else {
    memory.fill(out, 0, (<usize>n) << 3);
    for (let p = index(start, u - n); p < index(start, u - n + 1); p++)
      addScaled(out, get(values, p), at(w, index(rows, p) * n), n);
  }
  for (let v = 0, p = 0; v < vectors; v++) {
    let sum: f64 = 0;
    for (const end = index(start, v + 1); p < end; p++) sum += get(values, p) * get(out, index(rows, p));
    set(out, n + v, sum);
  }
  return out;
}

/**
 * Adds <F_i, W F_j W> to the lower triangle of `schur`. A term (variable, u, v), with its weight, adds weight times
 * (uv' + vu') / 2 to that variable's F; the terms come by rising variable. Each part needs 2 (n + vectors) of `work`.
 */
export function addSchurOfTerms(
  part: i32,
  parts: i32,
  schur: usize,
  m: i32,
  n: i32,
  w: usize,
  count: i32,
  terms: usize,
  weights: usize,
  vectors: i32,
  start: usize,
  rows: usize,
  values: usize,
  work: usize,
): void {
  const own = at(work, 2 * (n + vectors) * part);
  for (let t = 0, end = 0; t < count; t++) {
    const variable = index(terms, 3 * t);
    if (variable % parts != part) continue;
    while (end < count && index(terms, 3 * end) <= variable) end++;
    const u = index(terms, 3 * t + 1);
    const v = index(terms, 3 * t + 2);
    const left = productsWith(u, n, w, vectors, start, rows, values, own);
    const right = u == v ? left : productsWith(v, n, w, vectors, start, rows, values, at(own, n + vectors));
    const line = at(schur, variable * m);
    const weight = 0.5 * get(weights, t);
    for (let s = 0, term = terms; s < end; s++, term += 12) {
      const target = at(line, load<i32>(term));
      const a = load<i32>(term, 4);
      const b = load<i32>(term, 8);
      const product = get(left, a) * get(right, b) + get(left, b) * get(right, a);
      store<f64>(target, load<f64>(target) + weight * get(weights, s) * product);
    }
  }
}
