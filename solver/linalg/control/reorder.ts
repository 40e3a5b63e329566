import { transposed } from "../dense";
import { largestMagnitude } from "../../base/vectors";
import { setScaled } from "../vector";
import { openKernels, powerOfTwo } from "./kernels";
import { schurFrom } from "./schur";
import type { RealSchur } from "./types";

/**
 * The Schur form with the chosen eigenvalues first. A complex pair is asked about once, with its positive imaginary
 * part. If two blocks are too close to exchange, the result is a Schur form that is only partly in order.
 */
export function reordered(schur: RealSchur, isFirst: (real: number, imaginary: number) => boolean): RealSchur {
  const { order: n, real, imaginary } = schur;
  const largest = largestMagnitude(schur.T);
  if (!Number.isFinite(largest)) return schur;
  const chosen = new Float64Array(n);
  for (let i = 0; i < n; i++) chosen[i] = imaginary[i] < 0 ? chosen[i - 1] : Number(isFirst(real[i], imaginary[i]));
  const { scratch, kernels } = openKernels();
  const unit = powerOfTwo(largest);
  const t = scratch.reserve(n * n);
  setScaled(scratch.view(t, n * n), 1 / unit, schur.T);
  const z = scratch.copyIn(transposed(schur.Q, n, n));
  kernels.reorderSchur(t, n, z, scratch.copyIn(chosen), scratch.reserve(kernels.reorderWorkSize(n)));
  const T = new Float64Array(n * n);
  setScaled(T, unit, scratch.view(t, n * n));
  return schurFrom(T, scratch.view(z, n * n), n);
}
