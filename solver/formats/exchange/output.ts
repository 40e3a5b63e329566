// What the writers share.
import { firstSlotFrom, trianglePlace, type AffineRows } from "../../linalg/affine-rows";
import { CONSTANT } from "./entries";

export interface OutputCone {
  readonly kind: "zero" | "nonnegative" | "second-order" | "semidefinite";
  /** Its rows, or the order of the matrix whose lower triangle they are. */
  readonly size: number;
}

export interface OutputColumn {
  readonly name: string;
  readonly integer: boolean;
  readonly cost: number;
}

/** Optimize the columns' costs + x'Tx + `constant` over free x, with the rows in the product of the cones. */
export interface OutputProblem {
  readonly title: string;
  readonly sense: "minimize" | "maximize";
  readonly columns: readonly OutputColumn[];
  readonly constant: number;
  /** T, an upper triangle. Only MPS takes one. */
  readonly quadratic?: AffineRows;
  readonly rows: AffineRows;
  readonly cones: readonly OutputCone[];
  /** The name of a row's constraint, and whether a variable's declaration is its source. */
  describeRow(row: number): { readonly name: string; readonly isDeclared: boolean };
}

/** The lines of a file. Whatever its user must know goes to `note`, before the first line. */
export type Writer = (problem: OutputProblem, note: (text: string) => void) => Iterable<string>;

export function rowCount({ kind, size }: OutputCone): number {
  return kind === "semidefinite" ? trianglePlace(size, 0) : size;
}

/** Each cone with its first row. */
export function placedCones({ cones }: OutputProblem): (OutputCone & { readonly first: number })[] {
  let next = 0;
  return cones.map((cone) => ({ ...cone, first: (next += rowCount(cone)) - rowCount(cone) }));
}

/** The nonzeros of `count` rows, numbered from `first`. A constant has the column `CONSTANT`. */
export function* nonzeros(
  rows: AffineRows,
  first = 0,
  count = Infinity,
): Generator<[row: number, column: number, value: number]> {
  for (let slot = firstSlotFrom(rows, first); rows.row[slot] < first + count; slot++) {
    const row = rows.row[slot] - first;
    if (rows.constant[slot] !== 0) yield [row, CONSTANT, rows.constant[slot]];
    for (let p = rows.start[slot]; p < rows.start[slot + 1]; p++) yield [row, rows.column[p], rows.value[p]];
  }
}
