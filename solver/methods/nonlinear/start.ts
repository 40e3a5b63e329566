import { seededRandom } from "../../base/random";
import { clamp } from "../../base/vectors";
import { coneRows } from "../../forms/conic/problem";
import { calculusOf } from "../../forms/program/calculus";
import type { Meanings, Program } from "../../forms/program/program";
import { packedIndex } from "../../linalg/packed";
import { maxAbs } from "../../linalg/vector";
import type { Linear } from "../../model/lowering/linear";
import type { ProgramFunctions } from "./functions";

/** Where a function is undefined at the start, points at these distances from it are tried, several at each. */
const SEARCH_RADII = [1e-3, 0.1, 1, 10];
/** Newton steps come down an exponential slowly, and a convex program loses nothing by starting elsewhere. */
const LARGEST_CONVEX_VALUE = 1e15;
const TRIES_PER_RADIUS = 6;

/** The rows that bound a single column. Every iterate keeps strictly inside them. */
export class ColumnBounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The rows that are kept. Bounds that leave no room between them are ordinary rows. */
  readonly rows = new Set<number>();

  constructor({ columns, rows, cones }: Program) {
    const lower = (this.lower = new Float64Array(columns).fill(-Infinity));
    const upper = (this.upper = new Float64Array(columns).fill(Infinity));
    const tighten = ({ constant, columns, weights }: Linear, isEquality: boolean): boolean => {
      const j = columns[0];
      if (columns.length !== 1 || j < 0) return false;
      if (isEquality || weights[0] > 0) lower[j] = Math.max(lower[j], -constant / weights[0]);
      if (isEquality || weights[0] < 0) upper[j] = Math.min(upper[j], -constant / weights[0]);
      return true;
    };
    let first = 0;
    for (const cone of cones) {
      for (let i = 0; i < cone.size && cone.kind !== "second-order"; i++) {
        const row = first + (cone.kind === "semidefinite" ? packedIndex(i, i) : i);
        if (tighten(rows[row], cone.kind === "zero") && cone.kind === "nonnegative") this.rows.add(row);
      }
      first += coneRows(cone);
    }
    for (const row of this.rows)
      if (!(lower[rows[row].columns[0]] < upper[rows[row].columns[0]])) this.rows.delete(row);
  }

  /** The nearest value that keeps a relative distance of `margin` from the column's bounds. */
  inside(j: number, value: number, margin: number): number {
    const [lower, upper] = [this.lower[j], this.upper[j]];
    if (!(lower < upper)) return (lower + upper) / 2;
    const room = (bound: number): number =>
      Number.isFinite(bound) ? margin * Math.min(Math.max(1, Math.abs(bound)), upper - lower) : 0;
    return clamp(value, lower + room(lower), upper - room(upper));
  }
}

/** Sets each auxiliary column to the value of what it stands for. */
function completeAuxiliaries({ table, forms }: Meanings, x: Float64Array): void {
  const known = new Map<number, number>();
  const columnValue = (column: number): number => {
    const atom = table.atomAt(column);
    if (!atom) return x[column];
    const value = known.get(column) ?? calculusOf(atom).value(Float64Array.from(atom.args, valueOf));
    known.set(column, value);
    return value;
  };
  const valueOf = ({ constant, columns, weights }: Linear): number =>
    columns.reduce((sum, column, k) => sum + weights[k] * columnValue(column), constant);
  for (const [column, form] of forms) {
    const value = valueOf(form);
    if (Number.isFinite(value)) x[column] = value;
  }
}

/**
 * A point inside the bounds at which all functions and their slopes are finite, if one is found. Where no value is
 * given it is near zero, and in a nonconvex program slightly uneven, since symmetry would hold the iterates on a ridge.
 */
export function startingPoint(
  program: Program,
  functions: ProgramFunctions,
  bounds: ColumnBounds,
  given: Float64Array | undefined,
): Float64Array {
  const random = seededRandom(3);
  const unknowns = program.meanings?.table.unknowns ?? program.columns;
  const guess = new Float64Array(program.columns).map((_, j) => {
    if (given && Number.isFinite(given[j])) return given[j];
    const middle = bounds.inside(j, j < unknowns ? 0 : 1, 0.4);
    return program.convex ? middle : middle + 0.05 * (1 + random()) * Math.min(1, bounds.upper[j] - bounds.lower[j]);
  });
  const near = (radius: number, bias: number): Float64Array => {
    const x = guess.map((value, j) =>
      bounds.inside(j, radius === 0 ? value : value + radius * Math.max(1, Math.abs(value)) * (random() - bias), 0.01),
    );
    if (program.meanings) completeAuxiliaries(program.meanings, x);
    for (let j = unknowns; j < x.length; j++) x[j] = bounds.inside(j, x[j], 0.01);
    return x;
  };
  const isDefined = (x: Float64Array): boolean => functions.evaluate(x) && functions.differentiate();

  const plain = near(0, 0);
  const isUsable = isDefined(plain);
  const isModest = isUsable && Math.max(functions.objectiveSize, maxAbs(functions.rowSizes)) < LARGEST_CONVEX_VALUE;
  if (given && program.convex && !isModest) return startingPoint(program, functions, bounds, undefined);
  if (isUsable) return plain;
  for (const radius of SEARCH_RADII) {
    for (let attempt = 0; attempt < TRIES_PER_RADIUS; attempt++) {
      const x = near(radius, attempt === 0 ? 0 : 0.5);
      if (isDefined(x)) return x;
    }
  }
  // A start far out may overflow.
  return given ? startingPoint(program, functions, bounds, undefined) : plain;
}
