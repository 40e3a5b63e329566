import type { Pencil } from "../../linalg/pencil/pencil";
import type { PencilDual, PencilProblem } from "../pencil/problem";

/** [A'P + PA, PB; B'P, 0] + M(x) is positive semidefinite, for a symmetric P that stands in no other block. */
export interface KypBlock {
  readonly states: number;
  readonly inputs: number;
  /** Row by row, as are B and `cost`. A constraint with `<< 0` has its A, B and M negated. */
  readonly A: Float64Array;
  readonly B: Float64Array;
  /** Of order states + inputs. */
  readonly M: Pencil;
  /** The objective has the term <cost, P>. It is negative semidefinite, or zero. */
  readonly cost: Float64Array;
  /** Whether P must be positive semidefinite too. */
  readonly isDefinite: boolean;
}

/** Minimize the objective of `others` plus each block's cost, over x and the P's, within `others` and the blocks. */
export interface KypProblem {
  readonly blocks: readonly KypBlock[];
  /** The objective in x, and the constraints without any P. */
  readonly others: PencilProblem;
}

export interface KypDual {
  readonly others: PencilDual;
  /** For each block: Z of order states + inputs, and the multiplier of P >> 0 if that is asked. Both in full. */
  readonly blocks: readonly { readonly Z: Float64Array; readonly ofDefinite?: Float64Array }[];
}

export interface KypPoint {
  readonly x?: Float64Array;
  /** One for each block, in full. */
  readonly P?: readonly Float64Array[];
  readonly dual?: KypDual;
}

export type KypOutcome =
  /** `breakdown` is a clause that says why the method could get no further, for the log. */
  | ({ readonly kind: "point"; readonly breakdown?: string } & KypPoint)
  /** A dual that cancels x and every P, and leaves a negative constant. */
  | { readonly kind: "infeasible"; readonly dual: KypDual }
  | { readonly kind: "improving-ray"; readonly from: KypPoint; readonly ray: KypPoint };
