import { largestMagnitude } from "../../base/vectors";
import { openKernels } from "./kernels";

/** inverse(A) B for B of n by m, with partial pivoting. Undefined if a pivot is zero or the result is not finite. */
export function solveLu(A: Float64Array, B: Float64Array, n: number, m: number): Float64Array | undefined {
  const { scratch, kernels } = openKernels();
  const width = n + m;
  const address = scratch.reserve(n * width);
  const rows = scratch.view(address, n * width);
  for (let i = 0; i < n; i++) {
    rows.set(A.subarray(i * n, (i + 1) * n), i * width);
    rows.set(B.subarray(i * m, (i + 1) * m), i * width + n);
  }
  if (!kernels.solveAugmented(address, n, m)) return undefined;
  const X = new Float64Array(n * m);
  for (let i = 0; i < n; i++) X.set(rows.subarray(i * width + n, (i + 1) * width), i * m);
  return Number.isFinite(largestMagnitude(X)) ? X : undefined;
}
