/** Compressed rows: row i holds the entries `start[i]` up to `start[i + 1]`, by rising column, none twice. */
export interface SparseMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly start: Int32Array;
  readonly column: Int32Array;
  readonly value: Float64Array;
}
