import { congruenceInto, mirrorLower, transposed } from "../dense";
import { setScaled } from "../vector";
import { openKernels, symmetrize } from "./kernels";
import type { RealSchur } from "./types";

/**
 * The X with `form` + C = 0 for a symmetric C, by Bartels and Stewart's method. If two eigenvalues of A add up to
 * zero, X is huge or not finite.
 */
export function solveLyapunov(schurOfA: RealSchur, C: Float64Array, form: "A'X + XA" | "AX + XA'"): Float64Array {
  const { order: n, T, Q } = schurOfA;
  const X = new Float64Array(n * n);
  congruenceInto(X, Q, C, n, true);
  mirrorLower(X, n);
  // Numbering the states backwards makes T' upper triangular, so one kernel serves both forms.
  const isBackwards = form === "AX + XA'";
  if (isBackwards) X.reverse();
  const { scratch, kernels } = openKernels();
  const solution = scratch.copyIn(X);
  kernels.solveTriangularLyapunov(scratch.input(isBackwards ? transposed(T, n, n).reverse() : T), n, solution);
  setScaled(X, -1, scratch.view(solution, n * n));
  if (isBackwards) X.reverse();
  congruenceInto(X, Q, symmetrize(X, n), n, false);
  mirrorLower(X, n);
  return X;
}
