/**
 * A factorization of the Newton equations at the cones' current scaling, in the scaled multiplier u = W dz:
 *
 *     P dx - A' inverse(W) u = f
 *     inverse(W') A dx + u   = g      (without the term u on the rows of equalities)
 *
 * It may factor a regularised matrix; `NewtonSolver` refines against the true one.
 */
export interface LinearSystem {
  /** Whether u is computed from the second equation, which then needs no refinement outside the equalities. */
  readonly eliminatesCones: boolean;
  factor(): void;
  /** `x` holds f on entry and dx on return; `u` holds g on entry. */
  solve(x: Float64Array, u: Float64Array): void;
  /** Changes between two ways to treat a pivot that is lost in rounding. */
  swapGuard?(): void;
  /** Frees what the system keeps in the kernels' memory. */
  release?(): void;
}

export type SystemKind = "qr" | "schur" | "sparse";
