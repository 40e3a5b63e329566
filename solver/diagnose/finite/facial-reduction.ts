import { largestMagnitude } from "../../base/vectors";
import type { ConicOutcome, ConicProblem } from "../../forms/conic/problem";
import { coneRanges, combinations, fitsDensely, onSlice, type Slice } from "../../forms/faces/slice";
import { emptySparse } from "../../linalg/sparse";
import { packedIndex } from "../../linalg/packed";
import { ProductCone } from "../../methods/interior-point/cones/product";
import { solveConic } from "../../methods/interior-point/solve";
import { checkedFace, contradicts, firstSlice } from "../../verify/reduction";
import type { Workbench } from "../workbench";
import { sharpened } from "./sharpen";

export type FacialReduction = { readonly certificates: Float64Array[] } & (
  /** `inside` is a strictly feasible point of the slice. */
  | { readonly kind: "regular"; readonly slice: Slice; readonly inside: Float64Array }
  /** Without `z`, the equalities of the last face contradict each other. */
  | { readonly kind: "infeasible"; readonly z?: Float64Array }
  | { readonly kind: "unclear" }
);

/** The identity in each second-order and semidefinite cone, and zero in the linear rows. */
function curvedAxis({ cones, rows }: Slice): Float64Array {
  const axis = new Float64Array(rows[0].length);
  for (const { cone, first } of coneRanges(cones)) {
    if (cone.kind === "second-order") axis[first] = 1;
    for (let i = 0; cone.kind === "semidefinite" && i < cone.size; i++) axis[first + packedIndex(i, i)] = 1;
  }
  return axis;
}

/** Maximizes s <= 1 such that the rows less s times the axis lie in the cones. */
async function widestMargin(slice: Slice, axis: Float64Array, bench: Workbench): Promise<ConicOutcome> {
  const n = slice.rows.length - 1;
  const extended = (vector: Float64Array, last: number): Float64Array => Float64Array.of(...vector, last);
  const rows = [...slice.rows.slice(0, n).map((vector) => extended(vector, 0)), extended(axis.map((entry) => -entry), -1), extended(slice.rows[n], 1)];
  const unknowns = rows.map((_, j) => Float64Array.of(j === n ? 1 : 0));
  const margin: ConicProblem = { c: Float64Array.of(-1), constant: 0, A: emptySparse(0, 1), b: new Float64Array(0), cones: [] };
  const problem = onSlice(margin, { cones: [...slice.cones, { kind: "nonnegative", size: 1 }], rows, unknowns, noise: slice.noise });
  // Going below the noise would find the interior that the noise makes.
  const outcome = await solveConic(problem, { tol: Math.max(1e-12, 100 * slice.noise), onIteration: () => bench.proceed() });
  await bench.checkpoint();
  return outcome;
}

function isInside(slice: Slice, axis: Float64Array, y: Float64Array): boolean {
  const [rows] = combinations([Float64Array.of(...y, 1)], slice.rows);
  const cones = new ProductCone(slice.cones);
  const linearFault = coneRanges(slice.cones).reduce((most, { cone, first, end }) => (cone.kind === "nonnegative" ? rows.subarray(first, end).reduce((worst, entry) => Math.max(worst, -entry), most) : most), 0);
  const doubt = 1e3 * (slice.noise * (1 + largestMagnitude(y)) + linearFault);
  const tightened = rows.map((entry, i) => entry - doubt * axis[i]);
  for (const { cone, first, end } of coneRanges(slice.cones)) if (cone.kind === "nonnegative") tightened.fill(1, first, end);
  return linearFault < 1e-8 && (!axis.includes(1) || cones.minEigenvalue(tightened) > 0);
}

/** Borwein and Wolkowicz's reduction: restricts the cones to faces until they have an interior point or none at all. */
export async function reduceToFace(conic: ConicProblem, bench: Workbench): Promise<FacialReduction> {
  const certificates: Float64Array[] = [];
  let slice = fitsDensely(conic) ? firstSlice(conic) : "unclear";
  // Each step lowers the rank of some cone, so there cannot be more steps than rows.
  while (typeof slice !== "string" && certificates.length <= conic.b.length) {
    const axis = curvedAxis(slice);
    const outcome = await widestMargin(slice, axis, bench);
    if (outcome.kind === "improving-ray") break;
    const z = outcome.z.subarray(0, -1);
    if (outcome.kind !== "infeasible" && isInside(slice, axis, outcome.x.subarray(0, -1))) return { kind: "regular", certificates, slice, inside: outcome.x.subarray(0, -1) };
    if (contradicts(slice, z)) return { kind: "infeasible", certificates, z };
    const certificate = sharpened(slice, z, axis);
    if (!certificate) break;
    certificates.push(certificate);
    slice = checkedFace(slice, certificate);
  }
  return { kind: slice === "inconsistent" ? "infeasible" : "unclear", certificates };
}
