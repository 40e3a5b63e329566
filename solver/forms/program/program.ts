import type { Atom, AtomTable, QuadraticTerms } from "../../model/lowering/atoms";
import type { Linear } from "../../model/lowering/linear";
import type { Cone } from "../conic/problem";
import type { Part } from "../parts";
import type { BulkRows } from "./bulk";

/** For each row, where it comes from. */
export interface RowOrigins {
  /** The position of its part, or -1 for the objective. */
  readonly part: readonly number[] | Int32Array;
  /** Which of the part's forms. */
  readonly form: ArrayLike<number>;
  /** How much the row gains when that form gains 1. This turns a row's multiplier into the user's. */
  readonly lift: ArrayLike<number>;
}

/** What auxiliary columns stand for, as forms in the unknowns and the atoms of `table`. Some have no entry. */
export interface Meanings {
  readonly table: AtomTable;
  readonly forms: ReadonlyMap<number, Linear>;
}

/**
 * A finite problem: minimize `objective` + `quadratic`, with `rows` in the product of `cones`. Its columns are the
 * instance's unknowns and then auxiliary ones. Column -1 - k is the value of `smooth[k]`; with none of those it is a
 * cone program. The rows of a semidefinite cone are plain entries, without the factor sqrt(2).
 */
export interface Program {
  readonly columns: number;
  readonly objective: Linear;
  readonly quadratic: QuadraticTerms;
  readonly rows: readonly Linear[];
  /** The same rows, where some come as sparse matrices; `rows` is then costly to ask for. */
  readonly pieces?: readonly (readonly Linear[] | BulkRows)[];
  readonly cones: readonly Cone[];
  /** Atoms that no cone stands for, each after those that it reads. */
  readonly smooth: readonly Atom[];
  /** Whether the curvature of every atom fits its place. */
  readonly convex: boolean;
  /** Whether some row asks for more than its constraint does, so that multipliers prove nothing about the model. */
  readonly isTightened?: boolean;
  readonly parts: readonly Part[];
  readonly origins: RowOrigins;
  readonly meanings?: Meanings;
}
