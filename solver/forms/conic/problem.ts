import type { SparseMatrix } from "../../linalg/sparse";

/**
 * `zero` and `nonnegative` take `size` rows. `second-order` takes `size` rows, the first bounding the norm of the rest.
 * `semidefinite` has order `size` and takes size (size + 1) / 2 rows: the lower triangle row by row, (0,0), (1,0),
 * (1,1), (2,0), ..., with entries off the diagonal multiplied by sqrt(2), so that inner products carry over.
 */
export interface Cone {
  readonly kind: "zero" | "nonnegative" | "second-order" | "semidefinite";
  readonly size: number;
}

export function coneRows(cone: Cone): number {
  return cone.kind === "semidefinite" ? (cone.size * (cone.size + 1)) / 2 : cone.size;
}

/**
 * Minimize x'Px / 2 + c'x + constant over free x, subject to Ax + b in K, the product of `cones` in any order.
 * The dual: maximize constant - x'Px / 2 - b'z, subject to Px + c = A'z and z in the dual cone of K.
 */
export interface ConicProblem {
  /** Positive semidefinite, with both triangles stored. */
  readonly P?: SparseMatrix;
  readonly c: Float64Array;
  readonly constant: number;
  readonly A: SparseMatrix;
  readonly b: Float64Array;
  readonly cones: readonly Cone[];
}

export interface ConicPoint {
  readonly x: Float64Array;
  readonly z: Float64Array;
}

/** Every way in which a cone solver can stop, each with its evidence, in the problem's own scale. */
export type ConicOutcome = { readonly iterations: number } & (
  | ({ readonly kind: "converged" } & ConicPoint)
  /** No more progress, or told to stop: the best point seen. */
  | ({ readonly kind: "stalled" | "interrupted" } & ConicPoint)
  /** z in the dual cone with A'z = 0 and b'z = -1. */
  | { readonly kind: "infeasible"; readonly z: Float64Array }
  /** A ray with Ax in K, Px = 0 and c'x = -1. It says nothing about feasibility. */
  | { readonly kind: "improving-ray"; readonly x: Float64Array }
);
