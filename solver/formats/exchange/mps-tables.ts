// What the rows and the columns of an MPS file mean.
import type { Location } from "../../base/finding";
import type { FileConstraint } from "./problem";

/** A bound or a right-hand side of this size or more is infinite. */
export const MPS_INFINITY = 1e30;

/** The first and last column of each field of the fixed layout. A number may fill the gap after its field. */
export const FIXED_FIELDS = [
  [2, 3],
  [5, 12],
  [15, 22],
  [25, 39],
  [40, 47],
  [50, 71],
] as const;

export interface Row {
  readonly name: string;
  readonly at: Location;
  readonly index: number;
  readonly type: string;
  rhs?: number;
  range?: number;
}

export interface Column {
  readonly name: string;
  readonly at: Location;
  readonly index: number;
  integer: boolean;
  lower?: number;
  upper?: number;
  /** The last line of BOUNDS that names it. */
  boundAt?: Location;
}

export interface BoundType {
  readonly hasValue: boolean;
  effect(value: number): Partial<Column>;
}

export const BOUND_TYPES: ReadonlyMap<string, BoundType> = new Map<string, BoundType>([
  ["UP", { hasValue: true, effect: (upper) => ({ upper }) }],
  ["LO", { hasValue: true, effect: (lower) => ({ lower }) }],
  ["FX", { hasValue: true, effect: (value) => ({ lower: value, upper: value }) }],
  ["UI", { hasValue: true, effect: (upper) => ({ upper, integer: true }) }],
  ["LI", { hasValue: true, effect: (lower) => ({ lower, integer: true }) }],
  ["FR", { hasValue: false, effect: () => ({ lower: -Infinity, upper: Infinity }) }],
  ["MI", { hasValue: false, effect: () => ({ lower: -Infinity }) }],
  ["PL", { hasValue: false, effect: () => ({ upper: Infinity }) }],
  ["BV", { hasValue: false, effect: () => ({ lower: 0, upper: 1, integer: true }) }],
]);

export function limitsOf({ type, rhs = 0, range }: Row): [number, number] {
  if (type === "N") return [-Infinity, Infinity];
  const width = Math.abs(range ?? (type === "E" ? 0 : Infinity));
  const opensDown = type === "L" || (type === "E" && (range ?? 0) < 0);
  if (width === Infinity) return opensDown ? [-Infinity, rhs] : [rhs, Infinity];
  return opensDown ? [rhs - width, rhs] : [rhs, rhs + width];
}

function interval(
  of: FileConstraint["of"],
  { name, index }: Row | Column,
  at: Location,
  [lower, upper]: [number, number],
): FileConstraint[] {
  if (lower === -Infinity && upper === Infinity) return [];
  return [{ name, at, of, first: index, size: 1, set: { kind: "interval", lower, upper } }];
}

export function rowConstraint(row: Row): FileConstraint[] {
  return interval("rows", row, row.at, limitsOf(row));
}

/** By convention, a negative upper bound lifts the lower bound of zero that a column has by default. */
export function losesLowerBound({ lower, upper = Infinity }: Column): boolean {
  return lower === undefined && upper < 0;
}

export function limitsOfColumn(column: Column): [number, number] {
  return [column.lower ?? (losesLowerBound(column) ? -Infinity : 0), column.upper ?? Infinity];
}

export function columnConstraint(column: Column): FileConstraint[] {
  return interval("columns", column, column.boundAt ?? column.at, limitsOfColumn(column));
}
