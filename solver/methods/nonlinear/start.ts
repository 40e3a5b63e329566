import { seededRandom } from "../../base/random";
import { clamp, largestMagnitude } from "../../base/vectors";
import { coneRows } from "../../forms/conic/problem";
import { calculusOf } from "../../forms/program/calculus";
import type { Meanings, Program } from "../../forms/program/program";
import { packedIndex } from "../../linalg/packed";
import type { Linear } from "../../model/lowering/linear";
import type { ProgramFunctions } from "../../forms/program/functions";

/** Where a function is undefined at the start, points at these distances from it are tried, several at each. */
const SEARCH_RADII = [1e-3, 0.1, 1, 10];
/** Newton steps come down an exponential slowly, and a convex program loses nothing by starting elsewhere. */
const LARGEST_CONVEX_VALUE = 1e15;
const TRIES_PER_RADIUS = 6;
/** The relative distance that a start keeps from the bounds. */
const MARGIN = 0.01;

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

/** Where no value is given: near zero, and uneven in a nonconvex program, since symmetry would hold it on a ridge. */
function guessed(program: Program, bounds: ColumnBounds, unknowns: number, given?: Float64Array): Float64Array {
  const random = seededRandom(3);
  return new Float64Array(program.columns).map((_, j) => {
    if (given && Number.isFinite(given[j])) return given[j];
    const width = bounds.upper[j] - bounds.lower[j];
    if (!(width > 0)) return 0;
    const middle = bounds.inside(j, j < unknowns ? 0 : 1, 0.4);
    return program.convex ? middle : middle + 0.05 * (1 + random()) * Math.min(1, width);
  });
}

/** A point inside the bounds at which all functions and their slopes are finite, if one is found. */
export function startingPoint(
  program: Program,
  functions: ProgramFunctions,
  bounds: ColumnBounds,
  given: Float64Array | undefined,
): Float64Array {
  const random = seededRandom(4);
  const unknowns = program.meanings?.table.unknowns ?? program.columns;
  const [guess, fallback] = [given, undefined].map((values) => guessed(program, bounds, unknowns, values));
  /** A fixed column need not start at its value, which may be far from its neighbours'. */
  const placed = (values: Float64Array, movesFixed = true): Float64Array => {
    const x = values.map((value, j) =>
      movesFixed || bounds.lower[j] < bounds.upper[j] ? bounds.inside(j, value, MARGIN) : value,
    );
    if (program.meanings) completeAuxiliaries(program.meanings, x);
    for (let j = unknowns; j < x.length; j++) x[j] = bounds.inside(j, x[j], MARGIN);
    return x;
  };
  const nearby = function* (centre: Float64Array, radii: readonly number[]): Generator<Float64Array> {
    yield placed(centre);
    yield placed(centre, false);
    for (const radius of radii) {
      for (let attempt = 0; attempt < TRIES_PER_RADIUS; attempt++) {
        const bias = attempt === 0 ? 0 : 0.5;
        yield placed(centre.map((value) => value + radius * Math.max(1, Math.abs(value)) * (random() - bias)));
      }
    }
  };

  for (const largest of program.convex ? [LARGEST_CONVEX_VALUE, Infinity] : [Infinity]) {
    const radii = largest === Infinity ? SEARCH_RADII : [];
    for (const centre of [guess, fallback]) {
      for (const x of nearby(centre, radii)) {
        const isDefined = functions.evaluate(x) && functions.differentiate();
        if (isDefined && Math.max(functions.objectiveSize, largestMagnitude(functions.rowSizes)) < largest) return x;
      }
    }
  }
  return placed(guess);
}
