/** The first two derivatives of a function of an array, given row by row. At a kink they are those of one piece. */
export interface Derivatives {
  gradient(out: Float64Array, entries: Float64Array, rows: number, cols: number): void;
  /**
   * The Hessian is the emitted lower triangle, plus the returned multiple of the gradient times its transpose. The
   * positions and their order depend only on the shape, and so does whether the function has that second part.
   */
  hessian(
    emit: (i: number, j: number, value: number) => void,
    entries: Float64Array,
    rows: number,
    cols: number,
  ): number;
}
