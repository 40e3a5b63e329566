import { dot, largestMagnitude } from "../base/vectors";
import type { ConicProblem } from "../forms/conic/problem";
import { normalized } from "../forms/faces/normalize";
import { certificateResidual, restrictedToFace, uncertainty, withoutEqualities } from "../forms/faces/restrict";
import { innerProducts, onSlice, type Slice } from "../forms/faces/slice";
import { dualBound } from "./bound";
import type { Evidence } from "./candidate";
import { intoDualCone } from "./dual-cone";

/** A certificate must be exact but for this many times the rounding error of the data. */
const NOISE_ALLOWANCE = 30;
/** Past this, rounding error could have made the face, and nothing is concluded from it. */
const MOST_RESIDUAL = 1e-9;

/** The least misfit of equalities that counts as a contradiction. */
const LEAST_MISFIT = 1e-3;

/** The face that z exposes, if z really is a certificate. */
export function checkedFace(slice: Slice, given: Float64Array): Slice | undefined {
  const z = intoDualCone(slice.cones, given);
  const allowed = Math.min(MOST_RESIDUAL, NOISE_ALLOWANCE * (slice.noise + slice.doubt ** 2));
  return certificateResidual(slice, z) <= allowed ? restrictedToFace(slice, z) : undefined;
}

export function isInconsistent({ misfit }: Slice): boolean {
  return misfit > LEAST_MISFIT;
}

/** Whether z adds the rows of a slice up to a contradiction that no noise could explain. */
export function contradicts({ cones, rows, noise }: Slice, given: Float64Array): boolean {
  const z = intoDualCone(cones, given);
  const deficit = -dot(rows[rows.length - 1], z);
  return (
    deficit > 1e3 * Math.sqrt(noise) * largestMagnitude(z) &&
    largestMagnitude(innerProducts(rows.slice(0, -1), [z])) <= 1e-7 * deficit
  );
}

const firstSlices = new WeakMap<ConicProblem, Slice>();

export function firstSlice(conic: ConicProblem, noise?: number): Slice {
  const slice = firstSlices.get(conic) ?? { ...withoutEqualities(normalized(conic, noise)), fromFirst: undefined };
  firstSlices.set(conic, slice);
  return slice;
}

/** Whether all that was left out on the way to a face is explained by rounding. */
export function isBeyondDoubt(slice: Slice): boolean {
  return slice.doubt <= uncertainty(slice);
}

/** Repeats a facial reduction from its certificates, and checks what is claimed of the reduced problem. */
export function checkedReduction(
  { conic, certificates, last }: Evidence & { kind: "reduction" },
  accuracy: number,
): number | "infeasible" | undefined {
  const slice = certificates.reduce<Slice | undefined>(
    (before, z) => before && checkedFace(before, z),
    firstSlice(conic),
  );
  if (!slice || !isBeyondDoubt(slice)) return undefined;
  if (!last) return isInconsistent(slice) ? "infeasible" : undefined;
  if (!last.x) return contradicts(slice, last.z) ? "infeasible" : undefined;
  const { value, stationarity } = dualBound(onSlice(conic, slice), { x: last.x, z: last.z });
  return stationarity <= accuracy && Number.isFinite(value) ? value : undefined;
}
