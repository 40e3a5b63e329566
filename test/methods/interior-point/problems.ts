import { dot, largestMagnitude } from "../../../solver/base/vectors";
import { type Cone, type ConicPoint, type ConicProblem, coneRows } from "../../../solver/forms/conic/problem";
import { multiply, symmetricEigen, symmetricEigenvalues } from "../../../solver/linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../../solver/linalg/packed";
import { multiplySparse, multiplySparseTransposed, sparseFromDense } from "../../../solver/linalg/sparse";
import type { Random } from "../../linalg/random";

export interface Planted {
  readonly problem: ConicProblem;
  readonly optimum: number;
}

export const cone = (kind: Cone["kind"], size: number): Cone => ({ kind, size });

/** Each row lists its coefficients and then its constant. The first `equalities` rows are zero, the rest nonnegative. */
export function linear(c: number[], rows: number[][], equalities = 0, P?: number[]): ConicProblem {
  return {
    P: P && sparseFromDense(P, c.length, c.length),
    c: Float64Array.from(c),
    constant: 0,
    A: sparseFromDense(
      rows.flatMap((row) => row.slice(0, -1)),
      rows.length,
      c.length,
    ),
    b: Float64Array.from(rows, (row) => row[c.length]),
    cones: [cone("zero", equalities), cone("nonnegative", rows.length - equalities)],
  };
}

export function objective({ P, c, constant }: ConicProblem, x: Float64Array): number {
  return constant + dot(c, x) + (P ? dot(x, multiplySparse(P, x)) / 2 : 0);
}

export function coneViolation(cones: readonly Cone[], v: Float64Array, side: "primal" | "dual"): number {
  let worst = 0;
  let end = 0;
  for (const each of cones) {
    const part = v.subarray(end, (end += coneRows(each)));
    if (each.kind === "zero") worst = Math.max(worst, side === "primal" ? largestMagnitude(part) : 0);
    else if (each.kind === "nonnegative") worst = part.reduce((most, entry) => Math.max(most, -entry), worst);
    else if (each.kind === "second-order") worst = Math.max(worst, Math.hypot(...part.subarray(1)) - part[0]);
    else worst = Math.max(worst, -symmetricEigenvalues(unpackSymmetric(part, each.size), each.size)[0]);
  }
  return worst;
}

/** The largest absolute error in feasibility, dual feasibility and complementarity. */
export function optimalityError({ A, P, b, c, cones }: ConicProblem, { x, z }: ConicPoint): number {
  const s = multiplySparse(A, x).map((entry, i) => entry + b[i]);
  const curvature = P && multiplySparse(P, x);
  const stationarity = multiplySparseTransposed(A, z).map((entry, j) => c[j] + (curvature?.[j] ?? 0) - entry);
  return Math.max(
    coneViolation(cones, s, "primal"),
    coneViolation(cones, z, "dual"),
    largestMagnitude(stationarity),
    Math.abs(dot(s, z)),
  );
}

function gram(rows: Float64Array, count: number, n: number): Float64Array {
  const transposed = rows.map((_, p) => rows[(p % count) * n + Math.floor(p / count)]);
  return multiply(transposed, rows, n, count, n);
}

/** A strictly complementary slack and multiplier. */
function complementaryPair({ kind, size }: Cone, random: Random): [ArrayLike<number>, ArrayLike<number>] {
  const zeros = new Float64Array(size);
  if (kind === "zero") return [zeros, random.vector(size)];
  if (kind === "nonnegative") {
    const signed = random.vector(size);
    return [signed.map((entry) => (entry > 0 ? entry + 0.1 : 0)), signed.map((entry) => (entry > 0 ? 0 : 0.1 - entry))];
  }
  if (kind === "second-order") {
    const tail = random.vector(size - 1);
    const head = Math.hypot(...tail);
    const inside = [head + 1, ...tail];
    const active = random.below(4);
    if (active < 2) return active === 0 ? [inside, zeros] : [zeros, inside];
    return [
      [head, ...tail],
      [head, ...tail.map((entry) => -entry)],
    ];
  }
  const { vectors } = symmetricEigen(random.vector(size * size), size);
  const rank = random.below(size + 1);
  const projector = (from: number, to: number): Float64Array =>
    packSymmetric(gram(vectors.subarray(from * size, to * size), to - from, size), size);
  return [projector(0, rank), projector(rank, size)];
}

function complementaryPairs(cones: readonly Cone[], random: Random): { s: Float64Array; z: Float64Array } {
  const pairs = cones.map((each) => complementaryPair(each, random));
  const side = (k: number): Float64Array => Float64Array.from(pairs.flatMap((pair) => Array.from(pair[k])));
  return { s: side(0), z: side(1) };
}

function interiorPoint(cones: readonly Cone[], random: Random, side: "primal" | "dual"): Float64Array {
  const parts = cones.flatMap((each) => {
    const { s, z } = complementaryPairs([each], random);
    return Array.from(each.kind === "zero" && side === "primal" ? s : s.map((entry, i) => entry + z[i]));
  });
  return Float64Array.from(parts);
}

export const totalRows = (cones: readonly Cone[]): number => cones.reduce((sum, each) => sum + coneRows(each), 0);

/** Chooses b and c so that a random point is optimal for the matrix `dense`, with a quadratic cost of the given rank. */
export function plant(cones: readonly Cone[], dense: Float64Array, n: number, rank: number, random: Random): Planted {
  const A = sparseFromDense(dense, totalRows(cones), n);
  const P = rank > 0 ? sparseFromDense(gram(random.vector(rank * n), rank, n), n, n) : undefined;
  const x = random.vector(n);
  const { s, z } = complementaryPairs(cones, random);
  const curvature = P && multiplySparse(P, x);
  const b = multiplySparse(A, x).map((entry, i) => s[i] - entry);
  const c = multiplySparseTransposed(A, z).map((entry, j) => entry - (curvature?.[j] ?? 0));
  const problem = { P, c, constant: 1.5, A, b, cones };
  return { problem, optimum: objective(problem, x) };
}

/** A problem with a planted z of A'z = 0 and b'z = -1, and a feasible dual. */
export function plantInfeasible(cones: readonly Cone[], n: number, random: Random): ConicProblem {
  const z = interiorPoint(cones, random, "dual");
  const m = z.length;
  const raw = random.vector(m * n);
  const along = multiply(z, raw, 1, m, n);
  const A = sparseFromDense(
    raw.map((entry, p) => entry - (z[Math.floor(p / n)] * along[p % n]) / dot(z, z)),
    m,
    n,
  );
  const offset = random.vector(m);
  const b = offset.map((entry, i) => entry - (z[i] * (1 + dot(offset, z))) / dot(z, z));
  return { c: multiplySparseTransposed(A, interiorPoint(cones, random, "dual")), constant: 0, A, b, cones };
}

/** A feasible problem whose first variable lowers the cost and moves every slack inwards. */
export function plantUnbounded(cones: readonly Cone[], n: number, random: Random): ConicProblem {
  const inward = interiorPoint(cones, random, "primal");
  const dense = random.vector(inward.length * n).map((entry, p) => (p % n === 0 ? inward[p / n] : entry));
  const { problem } = plant(cones, dense, n, 0, random);
  return { ...problem, c: problem.c.with(0, -1) };
}

/** The best uniform fit of f on the points by a polynomial in the monomial basis. The last variable is the error. */
export function chebyshevFit(f: (t: number) => number, degree: number, points: readonly number[]): ConicProblem {
  const powers = (t: number, sign: number): number[] => Array.from({ length: degree + 1 }, (_, k) => sign * t ** k);
  const rows = points.flatMap((t) => [1, -1].map((sign) => [...powers(t, sign), 1, -sign * f(t)]));
  return linear([...powers(0, 0), 1], rows);
}
