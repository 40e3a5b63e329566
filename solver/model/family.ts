import type { Block } from "./instance";
import type { Constraint } from "./model";

/** constant + Σ weights[k] x[columns[k]] >= 0, with no column twice. */
export interface FamilyRow {
  /** Its position among the family's rows: the members in order, and in each its requirements. */
  readonly id: number;
  readonly constant: number;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

export interface ViolatedRow extends FamilyRow {
  /** Minus the row's value. */
  readonly violation: number;
}

/** A constraint with many members, all scalar linear inequalities, that is scanned and not written out. */
export interface RowFamily {
  readonly constraint: Constraint;
  readonly memberCount: number;
  readonly rowCount: number;
  /**
   * The `most` rows that x violates worst, by more than `least`, the worst first. `least` may be negative. With `sizeOf`,
   * rows are ranked by their violation over their size.
   */
  violated(x: Float64Array, least: number, most: number, sizeOf?: (row: FamilyRow) => number): ViolatedRow[];
  /** The longest step in [0, limit] from a point that meets all rows. */
  longestStep(x: Float64Array, direction: Float64Array, limit: number): number;
  /** The row that is passed, and its arrays, are reused for the next. */
  forEachRow(visit: (row: FamilyRow) => void): void;
  /** The rows as the interpreter builds them. An id always gives the same object. */
  blocks(ids: readonly number[]): Block[];
}
