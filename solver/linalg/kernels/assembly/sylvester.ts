import { rowPanels } from "./panels";
import { addProduct } from "./product";
import { addScaled, at, get, set, swap } from "./vector";

const LEAF = 12;

/** The order, 1 or 2, of the diagonal block that starts at row i of a quasi-triangular matrix ending before `end`. */
export function schurBlockOrder(t: usize, stride: i32, i: i32, end: i32): i32 {
  return i + 1 < end && get(t, (i + 1) * stride + i) != 0 ? 2 : 1;
}

/**
 * Replaces the p by q block C by the solution of AX + sign XB = C, for p, q <= 2. A has both strides given. A pivot
 * below rounding level is raised to it, so blocks that share an eigenvalue give a large X.
 */
export function solveBlockSylvester(
  a: usize,
  aRow: i32,
  aCol: i32,
  p: i32,
  b: usize,
  bRow: i32,
  q: i32,
  sign: f64,
  c: usize,
  cRow: i32,
): void {
  const floor = max(1e-290, 1e-17 * (abs(get(a, 0)) + abs(get(b, 0)) + abs(get(a, (p - 1) * aRow))));
  const size = p * q;
  if (size == 1) {
    const sum = get(a, 0) + sign * get(b, 0);
    set(c, 0, get(c, 0) / (abs(sum) < floor ? floor : sum));
    return;
  }
  // No product is under way, so its packing buffer is free to hold the 4 by 5 system.
  const system = rowPanels();
  for (let i = 0; i < p; i++) {
    for (let j = 0; j < q; j++) {
      const row = at(system, 5 * (i * q + j));
      v128.store(row, f64x2.splat(0));
      v128.store(row, f64x2.splat(0), 16);
      for (let k = 0; k < p; k++) set(row, k * q + j, get(a, i * aRow + k * aCol));
      for (let k = 0; k < q; k++) set(row, i * q + k, get(row, i * q + k) + sign * get(b, k * bRow + j));
      set(row, size, get(c, i * cRow + j));
    }
  }
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (abs(get(system, 5 * i + k)) > abs(get(system, 5 * best + k))) best = i;
    if (best != k) for (let j = k; j <= size; j++) swap(system, 5 * k + j, 5 * best + j);
    if (abs(get(system, 6 * k)) < floor) set(system, 6 * k, floor);
    for (let i = k + 1; i < size; i++) {
      const factor = get(system, 5 * i + k) / get(system, 6 * k);
      for (let j = k + 1; j <= size; j++)
        set(system, 5 * i + j, get(system, 5 * i + j) - factor * get(system, 5 * k + j));
    }
  }
  for (let k = size - 1; k >= 0; k--) {
    let sum = get(system, 5 * k + size);
    for (let j = k + 1; j < size; j++) sum -= get(system, 5 * k + j) * get(system, 5 * j + size);
    set(system, 5 * k + size, sum / get(system, 6 * k));
  }
  for (let i = 0; i < p; i++) for (let j = 0; j < q; j++) set(c, i * cRow + j, get(system, 5 * (i * q + j) + size));
}

export function solveSylvesterLeaf(a: usize, m: i32, b: usize, n: i32, c: usize, stride: i32): void {
  for (let i = 0, p = 0; i < m; i += p) {
    p = schurBlockOrder(a, stride, i, m);
    for (let r = i; r < i + p; r++)
      for (let k = 0; k < i; k++) addScaled(at(c, r * stride), -get(a, k * stride + r), at(c, k * stride), n);
    for (let j = 0, q = 0; j < n; j += q) {
      q = schurBlockOrder(b, stride, j, n);
      solveBlockSylvester(
        at(a, i * stride + i),
        1,
        stride,
        p,
        at(b, j * stride + j),
        stride,
        q,
        1,
        at(c, i * stride + j),
        stride,
      );
      for (let r = i; r < i + p; r++)
        for (let k = j; k < j + q; k++)
          addScaled(at(c, r * stride + j + q), -get(c, r * stride + k), at(b, k * stride + j + q), n - j - q);
    }
  }
}

function splitBetweenBlocks(t: usize, stride: i32, n: i32): i32 {
  return n / 2 - 1 + schurBlockOrder(t, stride, n / 2 - 1, n);
}

/** Replaces C by the solution of A'X + XB = C, for quasi-triangular A and B of orders m and n. */
function solveSylvester(a: usize, m: i32, b: usize, n: i32, c: usize, stride: i32): void {
  if (max(m, n) <= LEAF) {
    solveSylvesterLeaf(a, m, b, n, c, stride);
  } else if (m >= n) {
    const h = splitBetweenBlocks(a, stride, m);
    solveSylvester(a, h, b, n, c, stride);
    addProduct(m - h, h, n, -1, at(a, h), 1, stride, c, stride, 1, at(c, h * stride), stride, 0);
    solveSylvester(at(a, h * stride + h), m - h, b, n, at(c, h * stride), stride);
  } else {
    const h = splitBetweenBlocks(b, stride, n);
    solveSylvester(a, m, b, h, c, stride);
    addProduct(m, h, n - h, -1, c, stride, 1, at(b, h), stride, 1, at(c, h), stride, 0);
    solveSylvester(a, m, at(b, h * stride + h), n - h, at(c, h), stride);
  }
}

/** Replaces C by the solution of T'X + XT = C. */
export function solveTriangularLyapunov(t: usize, n: i32, c: usize): void {
  solveSylvester(t, n, t, n, c, n);
}
