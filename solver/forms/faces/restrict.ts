// If z lies in the dual cone and is orthogonal to every value that the rows can take, then all feasible rows lie in
// the face of the cone that z exposes. That face is a smaller cone and some equalities.
import { dot, euclideanNorm, largestMagnitude } from "../../base/vectors";
import { symmetricEigen } from "../../linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../linalg/packed";
import type { Cone } from "../conic/problem";
import { congruent } from "./normalize";
import { combinations, coneRanges, innerProducts, recombined, type Slice } from "./slice";

/** Parts of a certificate below this share of its largest expose nothing. Leaving one out only costs a further step. */
const SIGNIFICANT = 1e-4;
/** The Gram matrix resolves singular values down to about here. */
const LEAST_RANK_THRESHOLD = 3e-7;
const LEAST_INCONSISTENCY = 1e-4;

/** The cones of a face, and its rows from those of the whole cone. */
interface Face {
  readonly cones: Cone[];
  rows(whole: Float64Array): ArrayLike<number>;
}

function secondOrderFace(cone: Cone, z: Float64Array, least: number): Face {
  const radius = euclideanNorm(z, 1);
  if (z[0] <= least) return { cones: [cone], rows: (s) => s };
  if (z[0] - radius > least) return { cones: [{ kind: "zero", size: cone.size }], rows: (s) => s };
  const cones: Cone[] = [{ kind: "nonnegative", size: 1 }, { kind: "zero", size: cone.size - 1 }];
  return { cones, rows: (s) => s.map((entry, i) => (i === 0 ? entry : entry + (s[0] * z[i]) / radius)) };
}

function semidefiniteFace({ size: order }: Cone, z: Float64Array, least: number): Face {
  const { values, vectors } = symmetricEigen(unpackSymmetric(z, order), order);
  const kept = values.filter((value) => value <= least).length;
  const remaining = (kept * (kept + 1)) / 2;
  const cones: Cone[] = [{ kind: kept > 1 ? "semidefinite" : "nonnegative", size: kept }, { kind: "zero", size: z.length - remaining }];
  // In the basis of z's eigenvectors, by rising eigenvalue, the packed rows start with the block that stays.
  return { cones, rows: (s) => (kept === order ? s : packSymmetric(congruent(s, order, vectors, order), order)) };
}

function faceOf(cone: Cone, z: Float64Array, least: number): Face {
  if (cone.kind === "second-order") return secondOrderFace(cone, z, least);
  if (cone.kind === "semidefinite") return semidefiniteFace(cone, z, least);
  return { cones: Array.from(z, (entry) => ({ kind: cone.kind === "zero" || entry > least ? "zero" : "nonnegative", size: 1 })), rows: (s) => s };
}

function keepingRows(slice: Slice, keep: (cone: Cone, row: number) => boolean): Slice {
  const kept: number[] = [];
  const cones = coneRanges(slice.cones).flatMap(({ cone, first, end }): Cone[] => {
    const before = kept.length;
    for (let row = first; row < end; row++) if (keep(cone, row)) kept.push(row);
    const isEntrywise = cone.kind === "zero" || cone.kind === "nonnegative";
    return kept.length === before ? [] : [isEntrywise ? { kind: cone.kind, size: kept.length - before } : cone];
  });
  return { ...slice, cones, rows: slice.rows.map((vector) => Float64Array.from(kept, (row) => vector[row])) };
}

/** "unclear" where the noise is too close to the data to tell which equalities are independent, or consistent. */
export type Restriction = Slice | "inconsistent" | "unclear";

/** Solves the equalities and substitutes. Singular values below `threshold` count as zero. */
export function withoutEqualities(slice: Slice, threshold = LEAST_RANK_THRESHOLD): Restriction {
  const equalities = keepingRows(slice, ({ kind }) => kind === "zero").rows;
  const n = equalities.length - 1;
  if (equalities[n].length === 0) return slice;
  const { values, vectors } = symmetricEigen(innerProducts(equalities.slice(0, n)), n);
  const singular = values.map((value) => Math.sqrt(Math.max(0, value)));
  if (singular.some((value) => value > threshold && value < 10 * threshold)) return "unclear";
  const basis = Array.from(values, (_, k) => Float64Array.of(...vectors.subarray(k * n, (k + 1) * n), 0));
  const free = singular.filter((value) => value <= threshold).length;
  const images = combinations(basis.slice(free), equalities);
  // Least squares through the Gram matrix loses digits, which repeating it on the residual wins back.
  let weights: Float64Array[] = [...basis.slice(0, free), new Float64Array(n + 1).fill(1, n)];
  for (let round = 0; round < 3 && free < n; round++) {
    const shares = combinations(weights, equalities).map((residual) => Float64Array.from(images, (image, k) => dot(image, residual) / values[free + k]));
    const corrections = combinations(shares, basis.slice(free));
    weights = weights.map((weight, j) => weight.map((entry, i) => entry - corrections[j][i]));
  }
  const reach = 1 + euclideanNorm(weights[free]);
  const misfit = euclideanNorm(combinations([weights[free]], equalities)[0]);
  if (misfit > threshold * reach) return misfit > Math.max(LEAST_INCONSISTENCY, 30 * threshold * reach) ? "inconsistent" : "unclear";

  const noise = slice.noise * Math.max(1, 0.1 / (singular[free] ?? 1)) + (singular[free - 1] ?? 0) ** 2;
  const rest = keepingRows(recombined({ ...slice, noise }, weights), ({ kind }) => kind !== "zero");
  // An inequality that has become 0 >= 0 would leave no interior.
  const isVacuous = (row: number): boolean => rest.rows.every((vector, j) => (j < free ? Math.abs(vector[row]) : -vector[row] / reach) <= threshold);
  return keepingRows(rest, ({ kind }, row) => kind !== "nonnegative" || !isVacuous(row));
}

/** How far z is from being orthogonal to the rows, for its size. */
export function certificateResidual({ rows }: Slice, z: Float64Array): number {
  return largestMagnitude(innerProducts(rows, [z])) / largestMagnitude(z);
}

export function restrictedToFace(slice: Slice, z: Float64Array): Restriction {
  const least = SIGNIFICANT * largestMagnitude(z);
  const faces = coneRanges(slice.cones).map(({ cone, first, end }) => ({ face: faceOf(cone, z.subarray(first, end), least), first, end }));
  const rows = slice.rows.map((vector) => {
    const rotated = new Float64Array(vector.length);
    for (const { face, first, end } of faces) rotated.set(face.rows(vector.subarray(first, end)), first);
    return rotated;
  });
  // A residual r leaves the face uncertain by sqrt(r), though only in ways that change the rows by r.
  const noise = Math.max(slice.noise, certificateResidual(slice, z));
  const cones = faces.flatMap(({ face }) => face.cones).filter(({ size }) => size > 0);
  return withoutEqualities({ ...slice, cones, rows, noise }, Math.max(LEAST_RANK_THRESHOLD, 10 * Math.sqrt(noise)));
}
