// Dense matrices are row-major Float64Arrays. Inputs are never changed; the `Into` forms write to storage given.
// Arrays of an arena are used in place, and others are copied. The functions that return new arrays serve the model,
// the checks and the proofs: they never fuse a product with a sum, so they give the same bits on every machine.
import { largestMagnitude } from "../base/vectors";
import { runtime, type Kernels } from "./kernels/runtime";
import { openScratch, type Scratch } from "./kernels/scratch";
import { setScaled } from "./vector";

/** From this order, a pass over a triangle in an arena is quicker in the kernels. */
const KERNEL_ORDER = 16;

/** Which factor of a product is stored as its transpose. */
export type Transposed = "neither" | "left" | "right";

/** (m by k) times (k by n). */
export function multiply(a: Float64Array, b: Float64Array, m: number, k: number, n: number): Float64Array {
  const product = new Float64Array(m * n);
  const scratch = openScratch();
  const sum = scratch.filled(m * n, 0);
  runtime().plainKernels.addProduct(m, k, n, 1, scratch.input(a), k, 1, scratch.input(b), n, 1, sum, n, false);
  scratch.copyOut(sum, product);
  return product;
}

export function multiplyInto(
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  m: number,
  k: number,
  n: number,
  transposed: Transposed = "neither",
): void {
  const scratch = openScratch();
  const left = scratch.input(a, out);
  const right = scratch.input(b, out);
  const product = scratch.zeroed(m * n, out);
  const aRow = transposed === "left" ? 1 : k;
  const aCol = transposed === "left" ? m : 1;
  const bRow = transposed === "right" ? 1 : n;
  const bCol = transposed === "right" ? k : 1;
  scratch.kernels.addProduct(m, k, n, 1, left, aRow, aCol, right, bRow, bCol, product, n, false);
  scratch.copyOut(product, out, m * n);
}

/** The rank-k update C += A'A for A of k by n, or C += AA' for A of n by k. Only C's lower triangle is written. */
export function addGram(c: Float64Array, a: Float64Array, n: number, k: number, of: "columns" | "rows"): void {
  const scratch = openScratch();
  const factor = scratch.input(a);
  const sum = scratch.input(c);
  const across = of === "rows" ? k : 1;
  const along = of === "rows" ? 1 : n;
  scratch.kernels.addProduct(n, k, n, 1, factor, across, along, factor, along, across, sum, n, true);
  scratch.copyOut(sum, c);
}

/** The lower triangle of R X R', or of R'X R if `transposed`, for a symmetric X. `out` may be `x`. */
export function congruenceInto(
  out: Float64Array,
  r: Float64Array,
  x: Float64Array,
  n: number,
  transposed: boolean,
): void {
  const scratch = openScratch();
  const outer = scratch.input(r, out);
  const inner = scratch.input(x);
  const half = scratch.zeroed(n * n);
  const row = transposed ? 1 : n;
  const col = transposed ? n : 1;
  scratch.kernels.addProduct(n, n, n, 1, outer, row, col, inner, n, 1, half, n, false);
  const whole = scratch.zeroed(n * n, out);
  scratch.kernels.addProduct(n, n, n, 1, half, n, 1, outer, col, row, whole, n, true);
  scratch.copyOut(whole, out, n * n);
}

/** The lower triangle of A B', both square. `out` may be either. */
export function multiplyLowerInto(out: Float64Array, a: Float64Array, b: Float64Array, n: number): void {
  const scratch = openScratch();
  const left = scratch.input(a, out);
  const right = scratch.input(b, out);
  const product = scratch.zeroed(n * n, out);
  scratch.kernels.addProduct(n, n, n, 1, left, n, 1, right, 1, n, product, n, true);
  scratch.copyOut(product, out, n * n);
}

function suitsKernels(a: Float64Array, n: number): boolean {
  return n >= KERNEL_ORDER && runtime().heap.holds(a);
}

export function mirrorLower(a: Float64Array, n: number): void {
  if (suitsKernels(a, n)) return runtime().kernels.mirrorLowerTriangle(a.byteOffset, n);
  for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) a[j * n + i] = a[i * n + j];
}

/** The lower factor, with zeros above the diagonal, or undefined if `a` is not positive definite. */
export function cholesky(a: Float64Array, n: number): Float64Array | undefined {
  const factor = new Float64Array(n * n);
  return factorWith(runtime().plainKernels, factor, a, n) ? factor : undefined;
}

/** Reads the lower triangle of `a`, which may be `out`. Returns whether it is positive definite. */
export function choleskyInto(out: Float64Array, a: Float64Array, n: number): boolean {
  return factorWith(runtime().kernels, out, a, n);
}

function factorWith(kernels: Kernels, out: Float64Array, a: Float64Array, n: number): boolean {
  const scratch = openScratch();
  const matrix = scratch.outputFrom(a, out, n * n);
  const replaced = kernels.factorCholesky(matrix, n, n, scratch.zeroed(n), scratch.filled(n, 1));
  scratch.kernels.clearAboveDiagonal(matrix, n);
  scratch.copyOut(matrix, out, n * n);
  return replaced === 0;
}

/** Factors a lower triangle in place, putting `substitutes[i]` for a pivot at or below `floors[i]`. Counts those. */
export function guardedCholesky(a: Float64Array, n: number, floors: Float64Array, substitutes: Float64Array): number {
  const scratch = openScratch();
  const matrix = scratch.input(a);
  const replaced = scratch.kernels.factorCholesky(matrix, n, n, scratch.input(floors), scratch.input(substitutes));
  scratch.copyOut(matrix, a);
  return replaced;
}

/** Replaces each row b of `rows` by the solution of L x = b. */
export function solveLowerRows(l: Float64Array, n: number, rows: Float64Array, count: number): void {
  const scratch = openScratch();
  const right = scratch.input(rows);
  scratch.kernels.solveRows(scratch.input(l), n, n, right, count, n);
  scratch.copyOut(right, rows);
}

/** The inverse of the lower triangle of `l`, with zeros above the diagonal. `out` may be `l`. */
export function invertLower(out: Float64Array, l: Float64Array, n: number): void {
  const scratch = openScratch();
  scratch.copyOut(invertedTriangle(scratch, out, l, n), out, n * n);
}

/** The whole of the symmetric inverse of L L'. `out` may be `l`. */
export function invertFromCholesky(out: Float64Array, l: Float64Array, n: number): void {
  const scratch = openScratch();
  const matrix = invertedTriangle(scratch, out, l, n);
  scratch.kernels.squareTriangle(matrix, n, n);
  scratch.kernels.mirrorLowerTriangle(matrix, n);
  scratch.copyOut(matrix, out, n * n);
}

function invertedTriangle(scratch: Scratch, out: Float64Array, l: Float64Array, n: number): number {
  const matrix = scratch.outputFrom(l, out, n * n);
  scratch.kernels.clearAboveDiagonal(matrix, n);
  scratch.kernels.invertTriangle(matrix, n, n);
  return matrix;
}

function substitute(
  kernel: "substituteForward" | "substituteBackward",
  l: Float64Array,
  n: number,
  x: Float64Array,
): void {
  const scratch = openScratch();
  const side = scratch.outputFrom(x, x, n);
  scratch.kernels[kernel](l.byteOffset, n, side);
  scratch.copyOut(side, x, n);
}

/** x := inverse(L) x. With one right-hand side, copying L to the kernels would cost as much as the solve. */
export function solveLower(l: Float64Array, n: number, x: Float64Array): void {
  if (suitsKernels(l, n)) return substitute("substituteForward", l, n, x);
  for (let i = 0, row = 0; i < n; i++, row += n) {
    let sum = x[i];
    for (let j = 0; j < i; j++) sum -= l[row + j] * x[j];
    x[i] = sum / l[row + i];
  }
}

/** x := inverse(L') x */
export function solveLowerTransposed(l: Float64Array, n: number, x: Float64Array): void {
  if (suitsKernels(l, n)) return substitute("substituteBackward", l, n, x);
  for (let i = n - 1, row = i * n; i >= 0; i--, row -= n) {
    const entry = (x[i] /= l[row + i]);
    for (let j = 0; j < i; j++) x[j] -= l[row + j] * entry;
  }
}

/** Ascending; all NaN if `a` is not finite. */
export function symmetricEigenvalues(a: Float64Array, n: number): Float64Array {
  const values = new Float64Array(n);
  decomposeWith(runtime().plainKernels, values, undefined, a, n);
  return values.sort();
}

/** Ascending; row i of `vectors` is eigenvector i. */
export function symmetricEigen(a: Float64Array, n: number): { values: Float64Array; vectors: Float64Array } {
  const values = new Float64Array(n);
  const unsorted = new Float64Array(n * n);
  decomposeWith(runtime().plainKernels, values, unsorted, a, n);
  const order = Array.from(values.keys()).sort((i, j) => values[i] - values[j]);
  const vectors = new Float64Array(n * n);
  order.forEach((from, to) => vectors.set(unsorted.subarray(from * n, (from + 1) * n), to * n));
  return { values: values.sort(), vectors };
}

/** The eigenvalues of the lower triangle of `a` in no particular order, and the eigenvectors as rows if wanted. */
export function symmetricEigenInto(
  values: Float64Array,
  vectors: Float64Array | undefined,
  a: Float64Array,
  n: number,
): void {
  decomposeWith(runtime().kernels, values, vectors, a, n);
}

function decomposeWith(
  kernels: Kernels,
  values: Float64Array,
  vectors: Float64Array | undefined,
  a: Float64Array,
  n: number,
): void {
  const largest = largestMagnitude(a);
  if (Number.isFinite(largest)) {
    const scratch = openScratch();
    const matrix = scratch.reserve(n * n);
    // A power of two scales without rounding, and keeps the kernel's squares in range.
    const unit = 2 ** Math.max(-1000, Math.min(1000, Math.round(Math.log2(largest))));
    setScaled(scratch.view(matrix, n * n), 1 / unit, a);
    const found = scratch.reserve(n);
    const basis = vectors ? scratch.output(vectors, n * n) : 0;
    if (kernels.decomposeSymmetric(matrix, n, found, basis, scratch.reserve(3 * n))) {
      scratch.copyOut(found, values);
      setScaled(values, unit, values);
      if (vectors) scratch.copyOut(basis, vectors, n * n);
      return;
    }
  }
  values.fill(NaN);
  vectors?.fill(NaN);
}

export function transposed(a: Float64Array, rows: number, cols: number): Float64Array {
  const out = new Float64Array(rows * cols);
  for (let top = 0; top < rows; top += 16) {
    const end = Math.min(rows, top + 16);
    for (let j = 0; j < cols; j++) for (let i = top; i < end; i++) out[j * rows + i] = a[i * cols + j];
  }
  return out;
}

export function identity(n: number): Float64Array {
  const out = new Float64Array(n * n);
  for (let i = 0; i < n; i++) out[i * n + i] = 1;
  return out;
}
