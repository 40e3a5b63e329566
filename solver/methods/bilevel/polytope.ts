import { dot } from "../../base/vectors";
import type { Cone, ConicProblem } from "../../forms/conic/problem";
import type { Polyhedron } from "../../forms/oracle/problem";
import { sparseFromForms } from "../../forms/program/to-conic";
import type { SparseMatrix } from "../../linalg/sparse";
import type { Linear } from "../../model/lowering/linear";
import { solveConic } from "../interior-point/solve";

/** normal'y >= level, or normal'y == level. */
export interface Side {
  readonly normal: Float64Array;
  readonly level: number;
  readonly isEquality: boolean;
}

export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** A limit that a linear program found is widened by this share, which is far above that program's error. */
const MARGIN = 1e-6;

export function denseForm(weights: ArrayLike<number>, constant = 0): Linear {
  const columns = Array.from(weights, (_, j) => j).filter((j) => weights[j] !== 0);
  return { columns, weights: columns.map((j) => weights[j]), constant };
}

export function denseRow({ cols, start, column, value }: SparseMatrix, i: number): Float64Array {
  const row = new Float64Array(cols);
  for (let p = start[i]; p < start[i + 1]; p++) row[column[p]] = value[p];
  return row;
}

export function sidesBetween(normal: Float64Array, lower: number, upper: number): Side[] {
  if (lower === upper) return [{ normal, level: lower, isEquality: true }];
  return [
    { normal, level: lower, isEquality: false },
    { normal: normal.map((entry) => -entry), level: -upper, isEquality: false },
  ].filter(({ level }) => level > -Infinity);
}

export function rowSides({ rows, rowLower, rowUpper }: Polyhedron): Side[] {
  return Array.from(rowLower).flatMap((lower, i) => sidesBetween(denseRow(rows, i), lower, rowUpper[i]));
}

export function boxSides({ lower, upper }: Box): Side[] {
  const axis = (j: number): Float64Array => new Float64Array(lower.length).fill(1, j, j + 1);
  return Array.from(lower).flatMap((least, j) => sidesBetween(axis(j), least, upper[j]));
}

/** Minimize c'y over the sides. */
export function programOver(sides: readonly Side[], c: Float64Array): ConicProblem {
  const forms = sides.map(({ normal }) => denseForm(normal));
  const cones = sides.map(({ isEquality }): Cone => ({ kind: isEquality ? "zero" : "nonnegative", size: 1 }));
  const b = Float64Array.from(sides, ({ level }) => -level);
  return { c, constant: 0, A: sparseFromForms(forms, c.length), b, cones };
}

/** The largest value of normal'y over the box, without the term `skipped`. */
export function reachOver(normal: Float64Array, { lower, upper }: Box, skipped = -1): number {
  return normal.reduce((sum, a, j) => (a === 0 || j === skipped ? sum : sum + a * (a > 0 ? upper[j] : lower[j])), 0);
}

/** The largest value of sign * y[j] that any one side allows, with the other coordinates in the box. */
export function impliedLimit(sides: readonly Side[], box: Box, j: number, sign: 1 | -1): number {
  let limit = Infinity;
  for (const { normal, level, isEquality } of sides) {
    const slope = sign * normal[j];
    if (slope < 0) limit = Math.min(limit, (reachOver(normal, box, j) - level) / -slope);
    else if (slope > 0 && isEquality) {
      const opposite = normal.map((entry) => -entry);
      limit = Math.min(limit, (reachOver(opposite, box, j) + level) / slope);
    }
  }
  return limit;
}

async function limitByProgram(region: Polyhedron, j: number, sign: 1 | -1): Promise<number> {
  const c = new Float64Array(region.lower.length).fill(-sign, j, j + 1);
  const outcome = await solveConic(programOver([...rowSides(region), ...boxSides(region)], c), { tol: 1e-9 });
  if (outcome.kind !== "converged") return Infinity;
  const limit = -dot(c, outcome.x);
  return limit + MARGIN * Math.max(1, Math.abs(limit));
}

/** The region's own bounds, and implied ones where it has none. Undefined if it is not shown to be bounded. */
export async function boundingBox(region: Polyhedron): Promise<Box | undefined> {
  const box = { lower: region.lower.slice(), upper: region.upper.slice() };
  const sides = rowSides(region);
  for (let j = 0; j < box.lower.length; j++) {
    for (const sign of [1, -1] as const) {
      const limits = sign > 0 ? box.upper : box.lower;
      if (!Number.isFinite(limits[j])) limits[j] = sign * impliedLimit(sides, box, j, sign);
      if (!Number.isFinite(limits[j])) limits[j] = sign * (await limitByProgram(region, j, sign));
      if (!Number.isFinite(limits[j])) return undefined;
    }
  }
  return box;
}
