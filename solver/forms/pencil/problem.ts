import type { ConicProblem } from "../conic/problem";
import type { Pencil } from "../../linalg/pencil/pencil";

/**
 * Minimize the objective of `rest` over y, subject to its cones, none of them semidefinite, and to every block being
 * positive semidefinite at y. A `lambda_max` is an unknown t with a block t I - M(y). The dual has a matrix X for each
 * block and multipliers z for `rest`, with (Py + c)[i] = Σ <matrix i of the block, X> + (A'z)[i].
 */
export interface PencilProblem {
  readonly rest: ConicProblem;
  readonly blocks: readonly Pencil[];
  /** Which side holds the user's variables. For `var X[n, n] psd` under few constraints it is the dual. */
  readonly userSide: "unknowns" | "dual";
}

/** A positive semidefinite matrix: in full, or as Σ v v' over `rank` vectors that are stored one after the other. */
export type DualMatrix = { readonly dense: Float64Array } | { readonly factors: Float64Array; readonly rank: number };

export interface PencilDual {
  readonly z: Float64Array;
  readonly matrices: readonly DualMatrix[];
}

/** Either side may be missing from a run that was cut short. */
export interface PencilPoint {
  readonly y?: Float64Array;
  readonly dual?: PencilDual;
}

export type PencilOutcome =
  | ({ readonly kind: "point" } & PencilPoint)
  /** A dual that cancels every unknown, and leaves a negative constant. */
  | { readonly kind: "infeasible"; readonly dual: PencilDual }
  /** The objective falls along `ray`, and all constraints stay met from the feasible point `y` on. */
  | { readonly kind: "improving-ray"; readonly ray: Float64Array; readonly y?: Float64Array };
