// What each part of a structured matrix does on its own. Of a dense part only the lower triangle is read.
import { multiplyInto } from "../dense";
import type { Factor, LowRankTerm, SparseTerm, StructuredMatrix } from "./pencil";

/** Row k holds the products of the factor's vector k with each of the vectors. */
export function factorProducts(factor: Factor, n: number, vectors: Float64Array, count: number): Float64Array {
  const { rank, value, start, index } = factor;
  const products = new Float64Array(rank * count);
  for (let k = 0; k < rank; k++) {
    for (let v = 0, at = 0; v < count; v++, at += n) {
      let sum = 0;
      if (start && index) for (let p = start[k]; p < start[k + 1]; p++) sum += value[p] * vectors[at + index[p]];
      else for (let i = 0, p = k * n; i < n; i++) sum += value[p + i] * vectors[at + i];
      products[k * count + v] = sum;
    }
  }
  return products;
}

/** Those of the left factor and of the right one. */
export function termProducts(
  { left, right }: LowRankTerm,
  n: number,
  vectors: Float64Array,
  count: number,
): [Float64Array, Float64Array] {
  const ofLeft = factorProducts(left, n, vectors, count);
  return [ofLeft, left === right ? ofLeft : factorProducts(right, n, vectors, count)];
}

/** Adds a multiple of the factor's vector k to the n entries of `out` from `at` on. */
export function addFactorVector(out: Float64Array, at: number, n: number, weight: number, of: Factor, k: number): void {
  const { value, start, index } = of;
  if (start && index) for (let p = start[k]; p < start[k + 1]; p++) out[at + index[p]] += weight * value[p];
  else for (let i = 0, p = k * n; i < n; i++) out[at + i] += weight * value[p + i];
}

export function forFactorEntries(of: Factor, n: number, k: number, visit: (i: number, value: number) => void): void {
  const { value, start, index } = of;
  if (start && index) for (let p = start[k]; p < start[k + 1]; p++) visit(index[p], value[p]);
  else for (let i = 0; i < n; i++) if (value[k * n + i] !== 0) visit(i, value[k * n + i]);
}

/** out += weight × term × vectors */
export function addLowRankProduct(
  out: Float64Array,
  n: number,
  weight: number,
  term: LowRankTerm,
  vectors: Float64Array,
  count: number,
): void {
  const { left, right } = term;
  const [ofLeft, ofRight] = termProducts(term, n, vectors, count);
  const share = (weight * term.weight) / (left === right ? 1 : 2);
  for (let k = 0; k < left.rank; k++) {
    for (let v = 0; v < count; v++) {
      addFactorVector(out, v * n, n, share * ofRight[k * count + v], left, k);
      if (left !== right) addFactorVector(out, v * n, n, share * ofLeft[k * count + v], right, k);
    }
  }
}

/** Adds to both triangles of a full matrix. */
export function addLowRank(out: Float64Array, n: number, weight: number, term: LowRankTerm): void {
  const { left, right } = term;
  const share = (weight * term.weight) / (left === right ? 1 : 2);
  for (let k = 0; k < left.rank; k++) {
    forFactorEntries(left, n, k, (i, value) => addFactorVector(out, i * n, n, share * value, right, k));
    if (left !== right)
      forFactorEntries(right, n, k, (i, value) => addFactorVector(out, i * n, n, share * value, left, k));
  }
}

/** Adds to the lower triangle, four matrices at a time, since the traffic to memory is the cost. */
export function addDenseParts(
  out: Float64Array,
  n: number,
  parts: readonly Required<StructuredMatrix>["dense"][],
): void {
  for (let first = 0; first < parts.length; first += 4) {
    const group = [0, 1, 2, 3].map((k) => parts[first + k] ?? { weight: 0, entries: parts[first].entries });
    const [a, b, c, d] = group.map(({ entries }) => entries);
    const [wa, wb, wc, wd] = group.map(({ weight }) => weight);
    for (let i = 0; i < n; i++)
      for (let p = i * n, last = p + i; p <= last; p++) out[p] += wa * a[p] + wb * b[p] + wc * c[p] + wd * d[p];
  }
}

/** The inner product of two symmetric matrices. */
export function lowerInner(a: Float64Array, b: Float64Array, n: number): number {
  let total = 0;
  for (let i = 0; i < n; i++) {
    const last = i * n + i;
    let [even, odd, p] = [0, 0, i * n];
    for (; p + 1 < last; p += 2) {
      even += a[p] * b[p];
      odd += a[p + 1] * b[p + 1];
    }
    if (p < last) even += a[p] * b[p];
    total += 2 * (even + odd) + a[last] * b[last];
  }
  return total;
}

/** From this many vectors on, the kernels make up for copying the matrix to them. */
const KERNEL_VECTORS = 3;

/** out := matrix × vectors */
export function multiplyFull(
  out: Float64Array,
  full: Float64Array,
  n: number,
  vectors: Float64Array,
  count: number,
): void {
  if (count >= KERNEL_VECTORS) return multiplyInto(out, vectors.subarray(0, count * n), full, count, n, n);
  for (let at = 0; at < count * n; at += n) {
    for (let i = 0; i < n; i++) {
      const [row, own] = [i * n, vectors[at + i]];
      let sum = full[row + i] * own;
      for (let j = 0; j < i; j++) {
        sum += full[row + j] * vectors[at + j];
        out[at + j] += full[row + j] * own;
      }
      out[at + i] = sum;
    }
  }
}

/** Σ v'Mv, where row i of `byEntry` holds entry i of each vector. */
export function sparseInner({ row, col, value }: SparseTerm, byEntry: Float64Array, count: number): number {
  let total = 0;
  for (let p = 0; p < value.length; p++) {
    let sum = 0;
    for (let v = 0, i = row[p] * count, j = col[p] * count; v < count; v++) sum += byEntry[i + v] * byEntry[j + v];
    total += (row[p] === col[p] ? 1 : 2) * value[p] * sum;
  }
  return total;
}

/** Adds weight (l r' + r l') / 2, packed like a semidefinite cone, to `out` from `at` on. */
export function addPackedPair(
  out: Float64Array,
  at: number,
  count: number,
  weight: number,
  left: Float64Array,
  leftAt: number,
  right: Float64Array,
  rightAt: number,
): void {
  for (let a = 0; a < count; a++) {
    const l = weight * Math.SQRT1_2 * left[leftAt + a];
    const r = weight * Math.SQRT1_2 * right[rightAt + a];
    for (let b = 0; b < a; b++) out[at++] += l * right[rightAt + b] + r * left[leftAt + b];
    out[at++] += weight * left[leftAt + a] * right[rightAt + a];
  }
}
