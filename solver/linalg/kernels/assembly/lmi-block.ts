// The records of the primal-dual algorithm, which `lmi/primal-dual/layout.ts` writes, and the sparse operations on them.
import { at, dot, get, multiplyAdd } from "./vector";

/** Dense matrices are worked on in strips of this many columns, which fill eight vector registers. */
export const LMI_STRIP = 16;

/** Compressed rows, each by rising index. */
@unmanaged
export class LmiRows {
  start: usize;
  index: usize;
  value: usize;

  /** Row i times the dense x. */
  @inline
  times(i: i32, x: usize): f64 {
    const index = this.index;
    const value = this.value;
    const end = lmiInt(this.start, i + 1);
    let p = lmiInt(this.start, i);
    if (end - p > 7 && lmiInt(index, end - 1) - lmiInt(index, p) == end - 1 - p) {
      return dot(at(value, p), at(x, lmiInt(index, p)), end - p);
    }
    let even: f64 = 0;
    let odd: f64 = 0;
    for (; p + 1 < end; p += 2) {
      even += get(value, p) * get(x, lmiInt(index, p));
      odd += get(value, p + 1) * get(x, lmiInt(index, p + 1));
    }
    if (p < end) even += get(value, p) * get(x, lmiInt(index, p));
    return even + odd;
  }
}

/** A position is a place in the lower triangle where some matrix has an entry. */
@unmanaged
export class LmiBlock {
  order: i32;
  /** Of the variables' matrices. The constant matrix and the starting slack follow them. */
  count: i32;
  positions: i32;
  variable: usize;
  /** Each matrix by position, with its diagonal halved. */
  data: LmiRows;
  /** How many positions the matrices up to each one use. */
  reach: usize;
  row: usize;
  col: usize;
  /** Matrix k is the sum of u v' over the pairs of `vectors` from `firstVector[k]` on. */
  firstVector: usize;
  vectors: LmiRows;
  /** The step of the slack S, both triangles, and the position of each entry. */
  step: LmiRows;
  stepPosition: usize;
  /** The Cholesky factor of S off its diagonal, its transpose, and the reciprocals of the diagonal. */
  lower: LmiRows;
  upper: LmiRows;
  reciprocals: usize;
  /** Scratch, by position. */
  sums: usize;
  z: usize;
  zFactor: usize;
  /** Z after a full step. */
  target: usize;
  /** The inverse of S while the Schur complement is assembled, and scratch otherwise. */
  spare: usize;
}

@unmanaged
export class LmiCone {
  count: i32;
  blocks: usize;
  variables: i32;
  /** `workSize` entries for each part. */
  work: usize;
  workSize: i32;
  zeros: usize;
  ones: usize;
}

export function lmiInt(base: usize, index: i32): i32 {
  return load<i32>(base + ((<usize>index) << 2));
}

export function lmiSetInt(base: usize, index: i32, value: i32): void {
  store<i32>(base + ((<usize>index) << 2), value);
}

export function lmiBlockAt(cone: LmiCone, k: i32): LmiBlock {
  return changetype<LmiBlock>(lmiInt(cone.blocks, k));
}

/** One row of a strip: out := scale (out - row i times the rows of `source`, which lie `stride` entries apart). */
export function lmiEliminate(out: usize, scale: f64, rows: LmiRows, i: i32, source: usize, stride: i32): void {
  let s0 = v128.load(out),
    s1 = v128.load(out, 16),
    s2 = v128.load(out, 32),
    s3 = v128.load(out, 48),
    s4 = v128.load(out, 64),
    s5 = v128.load(out, 80),
    s6 = v128.load(out, 96),
    s7 = v128.load(out, 112);
  const first = lmiInt(rows.start, i);
  const end = at(rows.value, lmiInt(rows.start, i + 1));
  const bytes = (<usize>stride) << 3;
  let index = rows.index + ((<usize>first) << 2);
  for (let value = at(rows.value, first); value < end; value += 8, index += 4) {
    const factor = f64x2.neg(v128.load64_splat(value));
    const line = source + load<usize>(index) * bytes;
    s0 = multiplyAdd(factor, v128.load(line), s0);
    s1 = multiplyAdd(factor, v128.load(line, 16), s1);
    s2 = multiplyAdd(factor, v128.load(line, 32), s2);
    s3 = multiplyAdd(factor, v128.load(line, 48), s3);
    s4 = multiplyAdd(factor, v128.load(line, 64), s4);
    s5 = multiplyAdd(factor, v128.load(line, 80), s5);
    s6 = multiplyAdd(factor, v128.load(line, 96), s6);
    s7 = multiplyAdd(factor, v128.load(line, 112), s7);
  }
  const both = f64x2.splat(scale);
  v128.store(out, f64x2.mul(both, s0));
  v128.store(out, f64x2.mul(both, s1), 16);
  v128.store(out, f64x2.mul(both, s2), 32);
  v128.store(out, f64x2.mul(both, s3), 48);
  v128.store(out, f64x2.mul(both, s4), 64);
  v128.store(out, f64x2.mul(both, s5), 80);
  v128.store(out, f64x2.mul(both, s6), 96);
  v128.store(out, f64x2.mul(both, s7), 112);
}

/** `memory.fill` on a shared memory is a call into the runtime that writes byte by byte. */
export function lmiClear(x: usize, count: i32): void {
  const zero = f64x2.splat(0);
  for (; count > 1; count -= 2, x += 16) v128.store(x, zero);
  if (count > 0) store<f64>(x, 0);
}

export function lmiCopy(out: usize, x: usize, count: i32): void {
  for (; count > 1; count -= 2, x += 16, out += 16) v128.store(out, v128.load(x));
  if (count > 0) store<f64>(out, load<f64>(x));
}
