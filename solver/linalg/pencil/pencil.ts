// Sets of vectors are stored one vector after the other, and full matrices row by row.

export interface SymmetricOperator {
  readonly order: number;
  /** About how many multiplications one vector takes. */
  readonly work: number;
  multiply(out: Float64Array, vectors: Float64Array, count: number): void;
}

/** The lower triangle (row >= col), without repeats. */
export interface SparseTerm {
  readonly row: Int32Array;
  readonly col: Int32Array;
  readonly value: Float64Array;
}

/** `rank` vectors: in full, or with `start` and `index` as compressed rows. */
export interface Factor {
  readonly rank: number;
  readonly value: Float64Array;
  readonly start?: Int32Array;
  readonly index?: Int32Array;
}

/** weight Σ (l r' + r l') / 2 over the pairs of vectors. For a Gram matrix `left` and `right` are one object. */
export interface LowRankTerm {
  readonly weight: number;
  readonly left: Factor;
  readonly right: Factor;
}

/** The sum of its parts. The arrays may be shared with the model, and are never written to. */
export interface StructuredMatrix {
  readonly sparse?: SparseTerm;
  readonly dense?: { readonly weight: number; readonly entries: Float64Array };
  readonly lowRank?: readonly LowRankTerm[];
}

/** The affine matrix M(y) = Σ y[i] matrices[i] + matrices[count], where `count` is the number of unknowns. */
export interface Pencil {
  readonly order: number;
  readonly count: number;
  readonly matrices: readonly StructuredMatrix[];
  /** It forms a full array only if some matrix is dense. An operator is valid until the next call. */
  at(y: Float64Array, constantWeight?: number): SymmetricOperator;
  denseAt(out: Float64Array, y: Float64Array, constantWeight?: number): void;
  /** For each of the count + 1 matrices, Σ v'Mv over the vectors. */
  inner(vectors: Float64Array, vectorCount: number): Float64Array;
  /** For each of the count + 1 matrices, its inner product with a full symmetric one. */
  innerDense(matrix: Float64Array): Float64Array;
  /** For each of the count + 1 matrices a row: V'MV, packed like a semidefinite cone of a cone program. */
  project(vectors: Float64Array, vectorCount: number): Float64Array;
}
