import { powerOfTwo } from "./kernels";

const MOST_PASSES = 20;

/** Replaces A by inverse(D) A D, with rows and columns of like size, and returns the powers of two that make up D. */
export function balance(A: Float64Array, n: number): Float64Array {
  const scales = new Float64Array(n).fill(1);
  for (let pass = 0, hasChanged = true; hasChanged && pass < MOST_PASSES; pass++) {
    hasChanged = false;
    for (let i = 0; i < n; i++) {
      // Counting the diagonal keeps a nearly triangular matrix from being scaled without end.
      let row = 0;
      let column = 0;
      for (let j = 0; j < n; j++) {
        row += Math.abs(A[i * n + j]);
        column += Math.abs(A[j * n + i]);
      }
      const factor = column > 0 ? powerOfTwo(Math.sqrt(row / column)) : 1;
      if (!(column * factor + row / factor < 0.9 * (column + row))) continue;
      for (let j = 0; j < n; j++) {
        A[i * n + j] /= factor;
        A[j * n + i] *= factor;
      }
      scales[i] *= factor;
      hasChanged = true;
    }
  }
  return scales;
}
