// Matrices are stored row by row.

/** A = Q T Q', with T upper triangular but for 2×2 blocks. */
export interface RealSchur {
  readonly order: number;
  readonly T: Float64Array;
  readonly Q: Float64Array;
  /** The eigenvalues, in the order of T's diagonal. */
  readonly real: Float64Array;
  readonly imaginary: Float64Array;
}

/** A'P + PA + Q - (PB + S) inv(R) (PB + S)' = 0, with R positive definite and Q of any sign. */
export interface RiccatiEquation {
  readonly states: number;
  readonly inputs: number;
  readonly A: Float64Array;
  readonly B: Float64Array;
  readonly Q: Float64Array;
  readonly S: Float64Array;
  readonly R: Float64Array;
}

export type RiccatiOutcome =
  /** The closed loop is A - B gain, with gain = inv(R) (PB + S)'. `residual` is relative to the equation's terms. */
  | {
      readonly kind: "solved";
      readonly P: Float64Array;
      readonly gain: Float64Array;
      readonly closedLoop: RealSchur;
      readonly residual: number;
    }
  /** The Hamiltonian has eigenvalues iω at these rising ω >= 0, or too nearly so to tell. */
  | { readonly kind: "imaginary"; readonly frequencies: readonly number[] }
  /** R is not definite, or the invariant subspace is no graph, as when (A, B) is not stabilizable. */
  | { readonly kind: "indefinite" | "singular" };
