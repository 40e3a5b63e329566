import { multiplyInto, type Transposed } from "../dense";
import { openScratch, type Scratch } from "../kernels/scratch";

/** Each is described in `kernels/assembly/`. Arrays are byte addresses, and a result of 0 means failure. */
interface ControlKernels {
  hessenbergWorkSize(n: number): number;
  reduceToHessenberg(a: number, n: number, order: number, z: number, work: number): void;
  schurWorkSize(n: number): number;
  iterateToSchur(t: number, n: number, z: number, work: number): number;
  reorderWorkSize(n: number): number;
  reorderSchur(t: number, n: number, z: number, chosen: number, work: number): number;
  solveTriangularLyapunov(t: number, n: number, c: number): void;
  solveAugmented(a: number, n: number, cols: number): number;
}

/** Begins an operation. Its addresses last until the next dense or control function is called. */
export function openKernels(): { scratch: Scratch; kernels: ControlKernels } {
  const scratch = openScratch();
  return { scratch, kernels: scratch.kernels as Scratch["kernels"] & ControlKernels };
}

/** (m by k) times (k by n), on the fastest kernels. */
export function product(
  a: Float64Array,
  b: Float64Array,
  m: number,
  k: number,
  n: number,
  stored?: Transposed,
): Float64Array {
  const out = new Float64Array(m * n);
  multiplyInto(out, a, b, m, k, n, stored);
  return out;
}

export function symmetrize(a: Float64Array, n: number): Float64Array {
  for (let i = 0; i < n; i++)
    for (let j = 0; j < i; j++) a[i * n + j] = a[j * n + i] = (a[i * n + j] + a[j * n + i]) / 2;
  return a;
}

/** The power of two nearest to `size`, by which a matrix scales without rounding. */
export function powerOfTwo(size: number): number {
  return size > 0 ? 2 ** Math.max(-1000, Math.min(1000, Math.round(Math.log2(size)))) : 1;
}
