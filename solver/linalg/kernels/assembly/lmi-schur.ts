// The Schur complement of the HKM direction: entry (i, j) is the trace of F_i inverse(S) F_j Z.
import { LMI_STRIP, LmiBlock, LmiCone, LmiRows, lmiBlockAt, lmiClear, lmiEliminate, lmiInt } from "./lmi-block";
import { PRODUCT_LOWER_ONLY, addProduct } from "./product";
import { mirrorLowerTriangle } from "./triangle";
import { at, get, laneSum, multiplyAdd, set } from "./vector";

/** Vector k times the symmetric `source`: a row of it, to be scaled by `factorOf`, or else computed in `room`. */
function lineOf(vectors: LmiRows, k: i32, source: usize, n: i32, room: usize): usize {
  const p = lmiInt(vectors.start, k);
  if (lmiInt(vectors.start, k + 1) == p + 1) return at(source, lmiInt(vectors.index, p) * n);
  lmiClear(room, n + LMI_STRIP);
  for (let j = 0; j < n; j += LMI_STRIP) lmiEliminate(at(room, j), -1, vectors, k, at(source, j), n);
  return room;
}

function factorOf(vectors: LmiRows, k: i32): f64 {
  const p = lmiInt(vectors.start, k);
  return lmiInt(vectors.start, k + 1) == p + 1 ? get(vectors.value, p) : 1;
}

/** For a matrix Σ u v', the columns of `pairs` are inverse(S) u and Z v in turn. May write one row too many. */
function multiplyVectors(block: LmiBlock, first: i32, width: i32, pairs: usize, room: usize): void {
  const n = block.order;
  const vectors = block.vectors;
  const bytes = at(0, width);
  for (let t = 0; t < width; t += 2) {
    const u = lineOf(vectors, first + t, block.spare, n, room);
    const v = lineOf(vectors, first + t + 1, block.z, n, at(room, n + LMI_STRIP));
    const factor = f64x2.splat(factorOf(vectors, first + t) * factorOf(vectors, first + t + 1));
    for (let j = 0, out = at(pairs, t); j < n; j += 2, out += 2 * bytes) {
      const a = v128.load(at(u, j));
      const b = f64x2.mul(factor, v128.load(at(v, j)));
      v128.store(out, v128.shuffle<f64>(a, b, 0, 2));
      v128.store(out + bytes, v128.shuffle<f64>(a, b, 1, 3));
    }
  }
}

function exchanged(pair: usize): v128 {
  const both = v128.load(pair);
  return v128.shuffle<f64>(both, both, 1, 0);
}

/** G + G' at the first `reach` positions, for G = inverse(S) F Z, entry by entry. */
function sample(block: LmiBlock, reach: i32, width: i32, pairs: usize, sums: usize): void {
  const row = block.row;
  const col = block.col;
  const bytes = at(0, width);
  for (let p = 0; p < reach; p++) {
    const a = pairs + bytes * <usize>lmiInt(row, p);
    const b = pairs + bytes * <usize>lmiInt(col, p);
    let sum = f64x2.mul(v128.load(a), exchanged(b));
    if (width > 2) sum = multiplyAdd(v128.load(a, 16), exchanged(b + 16), sum);
    for (let t: usize = 32; t < bytes; t += 16) sum = multiplyAdd(v128.load(a + t), exchanged(b + t), sum);
    set(sums, p, laneSum(sum));
  }
}

/** The same from the whole product, which is cheaper for many terms and many positions. */
function sampleWhole(block: LmiBlock, reach: i32, width: i32, pairs: usize, sums: usize): void {
  const n = block.order;
  const right = at(pairs, n * width);
  const whole = at(right, n * width);
  for (let p = 0; p < n * width; p += 2) v128.store(at(right, p), exchanged(at(pairs, p)));
  lmiClear(whole, n * n);
  addProduct(n, width, n, 1, pairs, width, 1, right, 1, width, whole, n, PRODUCT_LOWER_ONLY);
  for (let p = 0; p < reach; p++) set(sums, p, get(whole, lmiInt(block.row, p) * n + lmiInt(block.col, p)));
}

/** Moves what the `count` listed rows hold above the diagonal to its place below. */
export function lmiFold(schur: usize, m: i32, rows: usize, count: i32): void {
  for (let first = 0; first < count; first += LMI_STRIP) {
    const end = min(count, first + LMI_STRIP);
    for (let j = lmiInt(rows, first) + 1; j < m; j++) {
      for (let k = first; k < end && lmiInt(rows, k) < j; k++) {
        const i = lmiInt(rows, k);
        set(schur, j * m + i, get(schur, j * m + i) + get(schur, i * m + j));
      }
    }
  }
}

export function lmiMirrorInverse(cone: LmiCone): void {
  for (let k = 0; k < cone.count; k++) mirrorLowerTriangle(lmiBlockAt(cone, k).spare, lmiBlockAt(cone, k).order);
}

/** Each part fills its own rows. A block adds a pair of variables to the row of the one whose matrix comes later. */
export function lmiAssemble(part: i32, parts: i32, cone: LmiCone, schur: usize, isFolded: usize): void {
  const m = cone.variables;
  for (let i = part; i < m; i += parts) lmiClear(at(schur, i * m), lmiInt(isFolded, i) ? m : i + 1);
  for (let k = 0; k < cone.count; k++) {
    const block = lmiBlockAt(cone, k);
    const n = block.order;
    const data = block.data;
    const variable = block.variable;
    const index = data.index;
    const value = data.value;
    let singles = 0;
    while (singles < block.count && lmiInt(data.start, singles + 1) == singles + 1) singles++;
    const room = at(cone.work, part * cone.workSize);
    const sums = at(room, 2 * (n + LMI_STRIP));
    const pairs = at(sums, block.positions);
    for (let i = 0; i < block.count; i++) {
      if (lmiInt(variable, i) % parts != part) continue;
      const first = lmiInt(block.firstVector, i);
      const width = lmiInt(block.firstVector, i + 1) - first;
      const reach = lmiInt(block.reach, i);
      multiplyVectors(block, first, width, pairs, room);
      if (width < 12 || 5 * reach < n * n) sample(block, reach, width, pairs, sums);
      else sampleWhole(block, reach, width, pairs, sums);
      const out = at(schur, lmiInt(variable, i) * m);
      let j = 0;
      for (const end = min(singles, i + 1); j < end; j++) {
        const entry = at(out, lmiInt(variable, j));
        store<f64>(entry, load<f64>(entry) + get(value, j) * get(sums, lmiInt(index, j)));
      }
      for (; j <= i; j++) {
        const entry = at(out, lmiInt(variable, j));
        store<f64>(entry, load<f64>(entry) + data.times(j, sums));
      }
    }
  }
}
