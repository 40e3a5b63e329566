// If z lies in the dual cone and is orthogonal to every value that the rows can take, then all feasible rows lie in
// the face of the cone that z exposes. That face is a smaller cone and some equalities.
import { dot, euclideanNorm, largestMagnitude } from "../../base/vectors";
import { symmetricEigen, transposed } from "../../linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../linalg/packed";
import type { Cone } from "../conic/problem";
import { congruent } from "./normalize";
import { combinations, coneRanges, innerProducts, recombined, type RowMap, type Slice } from "./slice";

/** Parts of a certificate below this share of its largest expose nothing. Leaving one out only costs a further step. */
export const SIGNIFICANT = 1e-4;
/** The Gram matrix resolves singular values down to about here. */
const RESOLUTION = 3e-7;
/** An equality that an inexact face made up would cut off solutions, while leaving out a real one only relaxes. */
const LEAST_REAL_EQUALITY = 2e-3;

/** The cones of a face, and the rotation of the whole cone's rows into theirs. */
interface Face extends RowMap {
  readonly cones: Cone[];
}

const SAME_ROWS: RowMap = { forward: (rows) => rows, back: (rows) => rows };

function secondOrderFace(cone: Cone, z: Float64Array, least: number): Face {
  const radius = euclideanNorm(z, 1);
  if (z[0] <= least) return { cones: [cone], ...SAME_ROWS };
  if (z[0] - radius > least) return { cones: [{ kind: "zero", size: cone.size }], ...SAME_ROWS };
  // The reflection that takes the ray opposite z to the first axis.
  const normal = z.map((entry, i) => (i === 0 ? Math.SQRT1_2 - 1 : (-Math.SQRT1_2 * entry) / radius));
  const reflected = (s: Float64Array): Float64Array => {
    const share = (2 * dot(normal, s)) / dot(normal, normal);
    return s.map((entry, i) => entry - share * normal[i]);
  };
  return {
    cones: [
      { kind: "nonnegative", size: 1 },
      { kind: "zero", size: cone.size - 1 },
    ],
    forward: reflected,
    back: reflected,
  };
}

function semidefiniteFace(cone: Cone, z: Float64Array, least: number): Face {
  const order = cone.size;
  const { values, vectors } = symmetricEigen(unpackSymmetric(z, order), order);
  const kept = values.filter((value) => value <= least).length;
  if (kept === order) return { cones: [cone], ...SAME_ROWS };
  const cones: Cone[] = [
    { kind: kept > 1 ? "semidefinite" : "nonnegative", size: kept },
    { kind: "zero", size: z.length - (kept * (kept + 1)) / 2 },
  ];
  const inBasis =
    (basis: Float64Array) =>
    (s: Float64Array): Float64Array =>
      packSymmetric(congruent(s, order, basis, order), order);
  // In the basis of z's eigenvectors, by rising eigenvalue, the packed rows start with the block that stays.
  return { cones, forward: inBasis(vectors), back: inBasis(transposed(vectors, order, order)) };
}

function faceOf(cone: Cone, z: Float64Array, least: number): Face {
  if (cone.kind === "second-order") return secondOrderFace(cone, z, least);
  if (cone.kind === "semidefinite") return semidefiniteFace(cone, z, least);
  return { cones: Array.from(z, (entry) => ({ kind: entry > least ? "zero" : "nonnegative", size: 1 })), ...SAME_ROWS };
}

function mapped(slice: Slice, cones: readonly Cone[], { forward, back }: RowMap): Slice {
  const { fromFirst = SAME_ROWS } = slice;
  return {
    ...slice,
    cones,
    rows: slice.rows.map(forward),
    fromFirst: { forward: (rows) => forward(fromFirst.forward(rows)), back: (rows) => fromFirst.back(back(rows)) },
  };
}

function keepingRows(slice: Slice, keep: (cone: Cone, row: number) => boolean): Slice {
  const kept: number[] = [];
  const cones = coneRanges(slice.cones).flatMap(({ cone, first, end }): Cone[] => {
    const before = kept.length;
    for (let row = first; row < end; row++) if (keep(cone, row)) kept.push(row);
    const isEntrywise = cone.kind === "zero" || cone.kind === "nonnegative";
    return kept.length === before ? [] : [isEntrywise ? { kind: cone.kind, size: kept.length - before } : cone];
  });
  const back = (rows: Float64Array): Float64Array => {
    const whole = new Float64Array(slice.rows[0].length);
    kept.forEach((row, k) => (whole[row] = rows[k]));
    return whole;
  };
  return mapped(slice, cones, { forward: (rows) => Float64Array.from(kept, (row) => rows[row]), back });
}

/** Solves the equalities, in the sense of least squares, and substitutes. Singular values below `threshold` count as zero. */
export function withoutEqualities(slice: Slice, threshold = RESOLUTION): Slice {
  const equalities = keepingRows(slice, ({ kind }) => kind === "zero").rows;
  const n = equalities.length - 1;
  if (equalities[n].length === 0) return slice;
  const { values, vectors } = symmetricEigen(innerProducts(equalities.slice(0, n)), n);
  const singular = values.map((value) => Math.sqrt(Math.max(0, value)));
  const basis = Array.from(values, (_, k) => Float64Array.of(...vectors.subarray(k * n, (k + 1) * n), 0));
  const free = singular.filter((value) => value <= threshold).length;
  const images = combinations(basis.slice(free), equalities);
  // Least squares through the Gram matrix loses digits, which repeating it on the residual wins back.
  let weights: Float64Array[] = [...basis.slice(0, free), new Float64Array(n + 1).fill(1, n)];
  for (let round = 0; round < 3 && free < n; round++) {
    const shares = combinations(weights, equalities).map((residual) =>
      Float64Array.from(images, (image, k) => dot(image, residual) / values[free + k]),
    );
    const corrections = combinations(shares, basis.slice(free));
    weights = weights.map((weight, j) => weight.map((entry, i) => entry - corrections[j][i]));
  }
  const reach = 1 + euclideanNorm(weights[free]);
  const misfit = Math.max(slice.misfit, euclideanNorm(combinations([weights[free]], equalities)[0]) / reach);
  const doubt = Math.max(slice.doubt, singular[free - 1] ?? 0);
  const noise = slice.noise * Math.max(1, 0.1 / (singular[free] ?? 1));
  const rest = keepingRows(recombined({ ...slice, noise, doubt, misfit }, weights), ({ kind }) => kind !== "zero");
  // An inequality that has become 0 >= 0 would leave no interior.
  const isVacuous = (row: number): boolean =>
    rest.rows.every((vector, j) => (j < free ? Math.abs(vector[row]) : -vector[row] / reach) <= uncertainty(rest));
  return keepingRows(rest, ({ kind }, row) => kind !== "nonnegative" || !isVacuous(row));
}

/** A certificate with the residual r leaves its face uncertain by sqrt(r). */
export function uncertainty({ noise }: Slice): number {
  return Math.max(RESOLUTION, 10 * Math.sqrt(noise));
}

/** How far z is from being orthogonal to the rows, for its size. */
export function certificateResidual({ rows }: Slice, z: Float64Array): number {
  return largestMagnitude(innerProducts(rows, [z])) / largestMagnitude(z);
}

export function restrictedToFace(slice: Slice, z: Float64Array): Slice {
  const least = SIGNIFICANT * largestMagnitude(z);
  const faces = coneRanges(slice.cones).map(({ cone, first, end }) => ({
    face: faceOf(cone, z.subarray(first, end), least),
    first,
    end,
  }));
  const rotation =
    (way: keyof RowMap) =>
    (rows: Float64Array): Float64Array => {
      const rotated = new Float64Array(rows.length);
      for (const { face, first, end } of faces) rotated.set(face[way](rows.subarray(first, end)), first);
      return rotated;
    };
  const cones = faces.flatMap(({ face }) => face.cones).filter(({ size }) => size > 0);
  const noise = Math.max(slice.noise, certificateResidual(slice, z));
  return withoutEqualities(
    mapped({ ...slice, noise }, cones, { forward: rotation("forward"), back: rotation("back") }),
    slice.leastEquality ?? LEAST_REAL_EQUALITY,
  );
}
