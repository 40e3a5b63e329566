import { transposed, identity } from "../dense";
import { largestMagnitude } from "../../base/vectors";
import { setScaled } from "../vector";
import { balance } from "./balance";
import { openKernels, powerOfTwo } from "./kernels";
import type { RealSchur } from "./types";

type Spectrum = Pick<RealSchur, "real" | "imaginary">;

/** Every entry is NaN if A is not finite or the iteration fails. A 2×2 block has equal diagonal entries. */
export function realSchur(A: Float64Array, n: number): RealSchur {
  const Z = identity(n);
  return schurFrom(triangularized(A, n, Z), Z, n);
}

/** The eigenvalues of A after balancing, in no particular order; all NaN if A is not finite. */
export function eigenvalues(A: Float64Array, n: number): Spectrum {
  const balanced = A.slice(0, n * n);
  balance(balanced, n);
  return spectrumOf(triangularized(balanced, n), n);
}

/** The kernels keep the Schur vectors as the rows of Z. */
export function schurFrom(T: Float64Array, Z: Float64Array, n: number): RealSchur {
  return { order: n, T, Q: transposed(Z, n, n), ...spectrumOf(T, n) };
}

function triangularized(A: Float64Array, n: number, Z?: Float64Array): Float64Array {
  const T = A.slice(0, n * n);
  const largest = largestMagnitude(T);
  if (Number.isFinite(largest)) {
    const { scratch, kernels } = openKernels();
    const unit = powerOfTwo(largest);
    const t = scratch.reserve(n * n);
    setScaled(scratch.view(t, n * n), 1 / unit, T);
    const z = Z ? scratch.copyIn(Z) : 0;
    const work = scratch.reserve(kernels.schurWorkSize(n));
    kernels.reduceToHessenberg(t, n, n, z, work);
    if (kernels.iterateToSchur(t, n, z, work)) {
      setScaled(T, unit, scratch.view(t, n * n));
      if (Z) scratch.copyOut(z, Z);
      return T;
    }
  }
  Z?.fill(NaN);
  return T.fill(NaN);
}

function spectrumOf(T: Float64Array, n: number): Spectrum {
  const real = Float64Array.from({ length: n }, (_, i) => T[i * n + i]);
  const imaginary = real.map((value) => (Number.isNaN(value) ? NaN : 0));
  for (let i = 1; i < n; i++) {
    if (!T[i * n + i - 1]) continue;
    imaginary[i - 1] = Math.sqrt(Math.abs(T[i * n + i - 1])) * Math.sqrt(Math.abs(T[(i - 1) * n + i]));
    imaginary[i] = -imaginary[i - 1];
  }
  return { real, imaginary };
}
