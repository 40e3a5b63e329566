import { dot, largestMagnitude } from "../../base/vectors";
import type { Polyhedron } from "../../forms/oracle/problem";
import { denseRow, impliedLimit, reachOver, rowSides, type Box } from "./polytope";

/** Minimize y'Qy / 2 + q'y + constant over the region. Q is dense, row by row, and may be indefinite. */
export interface QuadraticProgram {
  readonly Q: Float64Array;
  readonly q: Float64Array;
  readonly constant: number;
  readonly region: Polyhedron;
}

/**
 * The same program in `size` coordinates between 0 and 1: those of y, then a slack for each inequality. A last
 * coordinate is always 1, so that the cost is v'Hv / 2 and each equality is row'v == 0.
 */
export interface UnitForm {
  readonly size: number;
  readonly H: Float64Array;
  readonly equalities: readonly Float64Array[];
  /** A limit that the other constraints imply is no face of its own. */
  readonly hasFloor: readonly boolean[];
  readonly hasCeiling: readonly boolean[];
  /** Weights >= 0 with budget'v <= 1 throughout, as on a simplex. All zero if no row gives any. */
  readonly budget: Float64Array;
  /** The reciprocals of those weights, with 0 for 0. */
  readonly shares: Float64Array;
  /** The way back to y. */
  pointAt(v: Float64Array): Float64Array;
}

export function costAt({ Q, q, constant }: QuadraticProgram, y: Float64Array): number {
  const n = y.length;
  return y.reduce((sum, entry, i) => sum + entry * (q[i] + dot(Q.subarray(i * n, i * n + n), y) / 2), constant);
}

function unitCost(program: QuadraticProgram, lower: Float64Array, width: Float64Array, size: number): Float64Array {
  const { Q, q } = program;
  const [n, stride] = [q.length, size + 1];
  const H = new Float64Array(stride * stride);
  for (let i = 0; i < n; i++) {
    let slope = q[i];
    for (let j = 0; j < n; j++) {
      const entry = (Q[i * n + j] + Q[j * n + i]) / 2;
      H[i * stride + j] = entry * width[i] * width[j];
      slope += entry * lower[j];
    }
    H[i * stride + size] = H[size * stride + i] = slope * width[i];
  }
  H[stride * stride - 1] = 2 * costAt(program, lower);
  return H;
}

function budgetAmong(equalities: readonly Float64Array[], size: number): Float64Array {
  const total = (weights: Float64Array): number => weights.reduce((sum, weight) => sum + weight, 0);
  return equalities
    .map((row) => row.slice(0, size).map((entry) => entry / -row[size]))
    .filter((weights) => weights.every((weight) => weight >= 0 && weight < Infinity))
    .reduce((best, weights) => (total(weights) > total(best) ? weights : best), new Float64Array(size));
}

export function unitFormOf(program: QuadraticProgram, box: Box): UnitForm {
  const { region } = program;
  const n = program.q.length;
  const width = box.upper.map((upper, j) => upper - box.lower[j]);
  const sides = rowSides(region);
  const kept = { lower: region.lower.slice(), upper: region.upper.slice() };
  for (let j = 0; j < n; j++) if (impliedLimit(sides, kept, j, 1) <= kept.upper[j]) kept.upper[j] = Infinity;
  const hasFloor = Array.from(kept.lower, (lower, j) => lower > -Infinity || width[j] === 0);
  const hasCeiling = Array.from(kept.upper, (upper, j) => upper < Infinity && width[j] > 0);

  const size = n + region.rowLower.filter((lower, i) => lower !== region.rowUpper[i]).length;
  const equalities = Array.from(region.rowLower, (lower, i) => {
    const [normal, upper] = [denseRow(region.rows, i), region.rowUpper[i]];
    const row = new Float64Array(size + 1);
    normal.forEach((entry, j) => (row[j] = entry * width[j]));
    // The slack is 0 at a limit of the row, and at the upper one if there is one.
    let origin = upper;
    if (lower !== upper) {
      const opposite = normal.map((entry) => -entry);
      const [least, most] = [Math.max(lower, -reachOver(opposite, box)), Math.min(upper, reachOver(normal, box))];
      const startsAbove = upper < Infinity && most === upper;
      origin = startsAbove ? most : least;
      row[hasFloor.length] = (startsAbove ? 1 : -1) * Math.max(0, most - least);
      hasFloor.push(true);
      hasCeiling.push(startsAbove && least === lower);
    }
    row[size] = dot(normal, box.lower) - origin;
    const scale = largestMagnitude(row.subarray(0, size)) || 1;
    return row.map((entry) => entry / scale);
  });
  const budget = budgetAmong(equalities, size);
  return {
    size,
    H: unitCost(program, box.lower, width, size),
    equalities,
    hasFloor,
    hasCeiling,
    budget,
    shares: budget.map((weight) => (weight > 0 ? 1 / weight : 0)),
    pointAt: (v) => box.lower.map((lower, j) => Math.min(box.upper[j], lower + width[j] * Math.max(0, v[j]))),
  };
}
