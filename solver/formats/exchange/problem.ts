import type { Finding, Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import type { AffineRows } from "../../linalg/affine-rows";
import type { StructuredMatrix } from "../../linalg/pencil/pencil";

export interface FileVariable {
  readonly name: string;
  readonly at: Location;
  /** A `symmetric` one takes a column for each entry of its lower triangle, row by row. */
  readonly shape: "scalar" | "vector" | "symmetric";
  /** Its length or its order. */
  readonly size: number;
  readonly integer: boolean;
  /** Its first subscript, if that is not 1. */
  readonly origin?: number;
}

/** The set in which some values lie. A `rotated` cone is 2 a b >= |rest|², with a and b nonnegative. */
export type FileSet =
  | { readonly kind: "interval"; readonly lower: number; readonly upper: number }
  | { readonly kind: "second-order" | "rotated" | "semidefinite" };

export interface FileConstraint {
  readonly name: string;
  readonly at: Location;
  /** Whether it holds rows or unknowns, which follow one another from `first`. */
  readonly of: "rows" | "columns";
  readonly first: number;
  /** How many, or the order of a matrix whose lower triangle they are. */
  readonly size: number;
  readonly set: FileSet;
}

export interface FileObjective {
  readonly sense: "minimize" | "maximize";
  readonly at: Location;
  /** Its row 0 is the linear part. */
  readonly linear: AffineRows;
  /** The cost gains x'Tx, with T these rows. */
  readonly quadratic?: { readonly rows: AffineRows; readonly at: Location };
  /** Or it gains weight λmax(Σ x[i] matrices[i] + the last matrix). */
  readonly eigenvalue?: {
    readonly weight: number;
    readonly order: number;
    readonly matrices: readonly StructuredMatrix[];
  };
}

/** What an SDPA, CBF, MPS or SBmethod file states. The variables take their columns in order. */
export interface FileProblem {
  readonly variables: readonly FileVariable[];
  readonly objective?: FileObjective;
  readonly rows: AffineRows;
  readonly constraints: readonly FileConstraint[];
  readonly warnings: readonly Finding[];
}

export const NONNEGATIVE: FileSet = { kind: "interval", lower: 0, upper: Infinity };

/** Adds up the sizes that a header declares, and refuses them before anything of that size is made. */
export class SizeBudget {
  private unknowns = 0;
  private entries = 0;

  addUnknowns(count: number, at: Location): void {
    if ((this.unknowns += count) > LIMITS.variables) throw tooMany("unknowns", LIMITS.variables, at);
  }

  addEntries(count: number, at: Location): void {
    if ((this.entries += count) > LIMITS.arrayEntries)
      throw tooMany("entries in its constraints", LIMITS.arrayEntries, at);
  }
}

function tooMany(what: string, limit: number, at: Location): InputError {
  const message = `With this size the problem has too many ${what}: the limit is ${limit.toLocaleString("en")}.`;
  return new InputError("limit", message, at);
}
