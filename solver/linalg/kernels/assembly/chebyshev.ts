// Eight vectors are interleaved, so that an entry of the matrix meets one line of the cache.
import { get, multiplyAdd, set } from "./vector";

/** out := alpha A x + beta x + gamma out, for A in compressed rows whose columns are given as byte offsets into x. */
export function recurEight(
  n: i32,
  start: usize,
  offset: usize,
  value: usize,
  alpha: f64,
  beta: f64,
  gamma: f64,
  x: usize,
  out: usize,
): void {
  const a = f64x2.splat(alpha);
  const b = f64x2.splat(beta);
  const c = f64x2.splat(gamma);
  const first = offset;
  for (let i = 0, own = x; i < n; i++, own += 64, out += 64) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    const end = first + ((<usize>load<i32>(start + ((<usize>i) << 2), 4)) << 2);
    for (; offset < end; offset += 4, value += 8) {
      const entry = v128.load64_splat(value);
      const line = x + <usize>load<i32>(offset);
      s0 = multiplyAdd(entry, v128.load(line), s0);
      s1 = multiplyAdd(entry, v128.load(line, 16), s1);
      s2 = multiplyAdd(entry, v128.load(line, 32), s2);
      s3 = multiplyAdd(entry, v128.load(line, 48), s3);
    }
    v128.store(out, multiplyAdd(a, s0, multiplyAdd(b, v128.load(own), f64x2.mul(c, v128.load(out)))));
    v128.store(out, multiplyAdd(a, s1, multiplyAdd(b, v128.load(own, 16), f64x2.mul(c, v128.load(out, 16)))), 16);
    v128.store(out, multiplyAdd(a, s2, multiplyAdd(b, v128.load(own, 32), f64x2.mul(c, v128.load(out, 32)))), 32);
    v128.store(out, multiplyAdd(a, s3, multiplyAdd(b, v128.load(own, 48), f64x2.mul(c, v128.load(out, 48)))), 48);
  }
}

export function interleaveEight(n: i32, count: i32, vectors: usize, lines: usize): void {
  for (let i = 0; i < n; i++)
    for (let k = 0; k < 8; k++) set(lines, 8 * i + k, k < count ? get(vectors, k * n + i) : 0);
}

export function separateEight(n: i32, count: i32, lines: usize, vectors: usize): void {
  for (let i = 0; i < n; i++) for (let k = 0; k < count; k++) set(vectors, k * n + i, get(lines, 8 * i + k));
}
