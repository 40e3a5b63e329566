// Kernels take byte addresses into linear memory. Matrices are row-major, with strides counted in entries.

export function at(base: usize, index: i32): usize {
  return base + ((<usize>index) << 3);
}

export function get(base: usize, index: i32): f64 {
  return load<f64>(at(base, index));
}

export function set(base: usize, index: i32, value: f64): void {
  store<f64>(at(base, index), value);
}

export function swap(base: usize, i: i32, j: i32): void {
  const kept = get(base, i);
  set(base, i, get(base, j));
  set(base, j, kept);
}

/** a b + c, rounded once in the module that has fused multiply-add and twice in the plain one. */
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f64x2.relaxed_madd(a, b, c) : f64x2.add(c, f64x2.mul(a, b));
}

export function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function dot(x: usize, y: usize, n: i32): f64 {
  let low = f64x2.splat(0);
  let high = f64x2.splat(0);
  for (; n >= 4; n -= 4, x += 32, y += 32) {
    low = f64x2.add(low, f64x2.mul(v128.load(x), v128.load(y)));
    high = f64x2.add(high, f64x2.mul(v128.load(x, 16), v128.load(y, 16)));
  }
  let sum = laneSum(f64x2.add(low, high));
  for (let i = 0; i < n; i++) sum += get(x, i) * get(y, i);
  return sum;
}

/** y += alpha x */
export function addScaled(y: usize, alpha: f64, x: usize, n: i32): void {
  const factor = f64x2.splat(alpha);
  for (; n >= 4; n -= 4, x += 32, y += 32) {
    v128.store(y, f64x2.add(v128.load(y), f64x2.mul(factor, v128.load(x))));
    v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(factor, v128.load(x, 16))), 16);
  }
  for (let i = 0; i < n; i++) set(y, i, get(y, i) + alpha * get(x, i));
}

/**
 * Turns x into the vector v, with v[pivot] = 1, of the reflection I - 2vv' / v'v that maps x onto the axis `pivot`.
 * Returns the image's one entry, whose sign is the one that avoids cancellation. A zero x stays zero.
 */
export function makeReflector(x: usize, n: i32, pivot: i32): f64 {
  const norm = Math.sqrt(dot(x, x, n));
  if (norm < 1e-150) {
    memory.fill(x, 0, (<usize>n) << 3);
    return 0;
  }
  const image = get(x, pivot) > 0 ? -norm : norm;
  const factor = 1 / (get(x, pivot) - image);
  for (let i = 0; i < n; i++) set(x, i, get(x, i) * factor);
  set(x, pivot, 1);
  return image;
}

export function reflectorWeight(v: usize, n: i32): f64 {
  const square = dot(v, v, n);
  return square > 0 ? 2 / square : 0;
}
