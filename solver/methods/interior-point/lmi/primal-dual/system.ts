import { dot } from "../../../../base/vectors";
import { addGram, guardedCholesky, solveLower, solveLowerRows, solveLowerTransposed } from "../../../../linalg/dense";
import type { Arena } from "../../../../linalg/kernels/arena";
import { addSparseTransposedProduct, type SparseMatrix } from "../../../../linalg/sparse";
import { addScaled } from "../../../../linalg/vector";

/** Shares of each diagonal entry that are added to it. */
const LEAST_REGULARIZATION = 1e-15;
const MOST_REGULARIZATION = 1e-10;
const HUGE = 1e30;

/** Solves M dx - E'dy = r and E dx = e, for the Schur complement M and the equalities' matrix E. */
export class SchurSystem {
  readonly matrix: Float64Array;
  /** E inverse(L'), for the factor L of M + E'WE, which is definite even if a variable is in no cone. */
  private readonly coupling: Float64Array;
  private readonly reduced: Float64Array;
  private readonly weights: Float64Array;
  private readonly floors: Float64Array;
  private readonly substitutes: Float64Array;
  private regularization = LEAST_REGULARIZATION;

  constructor(
    private readonly E: SparseMatrix,
    arena: Arena,
  ) {
    const { rows, cols } = E;
    this.matrix = arena.floats(cols * cols);
    this.coupling = arena.floats(rows * cols);
    this.reduced = arena.floats(rows * rows);
    this.weights = arena.floats(rows);
    this.floors = arena.floats(Math.max(rows, cols));
    this.substitutes = arena.floats(Math.max(rows, cols));
  }

  /** Factors what was written into `matrix`. False if it has to be written again, for a stronger regularization. */
  factor(): boolean {
    const { matrix, coupling, reduced } = this;
    const { rows, cols } = this.E;
    if (rows > 0) {
      this.weighEqualities();
      this.spreadEqualities((i) => Math.sqrt(this.weights[i]));
      addGram(matrix, coupling, cols, rows, "columns");
    }
    if (!this.factorRegularized(matrix, cols)) return false;
    if (rows === 0) return true;
    this.spreadEqualities(() => 1);
    solveLowerRows(matrix, cols, coupling, rows);
    addGram(reduced.fill(0), coupling, rows, cols, "rows");
    return this.factorRegularized(reduced, rows);
  }

  /** Overwrites r with dx, and e with dy. */
  solve(r: Float64Array, e: Float64Array): void {
    const { matrix, coupling, reduced, E } = this;
    const { rows, cols } = E;
    const line = (i: number): Float64Array => coupling.subarray(i * cols, (i + 1) * cols);
    const weighted = e.map((entry, i) => entry * this.weights[i]);
    addSparseTransposedProduct(r, 1, E, weighted);
    solveLower(matrix, cols, r);
    if (rows > 0) {
      for (let i = 0; i < rows; i++) e[i] -= dot(line(i), r);
      solveLower(reduced, rows, e);
      solveLowerTransposed(reduced, rows, e);
      for (let i = 0; i < rows; i++) addScaled(r, e[i], line(i));
    }
    solveLowerTransposed(matrix, cols, r);
  }

  /** At the strongest regularization, a pivot that is still lost is made huge, which drops its unknown. */
  private factorRegularized(a: Float64Array, n: number): boolean {
    const { floors, substitutes, regularization } = this;
    for (let i = 0; i < n; i++) {
      const diagonal = Math.abs(a[i * n + i]) || 1;
      a[i * n + i] += regularization * diagonal;
      floors[i] = 0.1 * regularization * diagonal;
      substitutes[i] = HUGE * diagonal;
    }
    if (guardedCholesky(a, n, floors, substitutes) === 0 || regularization >= MOST_REGULARIZATION) return true;
    this.regularization *= 10;
    return false;
  }

  /** The largest weight for each row that swamps no diagonal entry of M. */
  private weighEqualities(): void {
    const { rows, cols, start, column, value } = this.E;
    for (let i = 0; i < rows; i++) {
      let weight = Infinity;
      let square = 0;
      for (let p = start[i]; p < start[i + 1]; p++) {
        const diagonal = this.matrix[column[p] * (cols + 1)];
        if (diagonal > 0) weight = Math.min(weight, diagonal / value[p] ** 2);
        square += value[p] ** 2;
      }
      this.weights[i] = weight < Infinity ? weight : 1 / (square || 1);
    }
  }

  private spreadEqualities(scale: (row: number) => number): void {
    const { rows, cols, start, column, value } = this.E;
    this.coupling.fill(0);
    for (let i = 0; i < rows; i++) {
      const factor = scale(i);
      for (let p = start[i]; p < start[i + 1]; p++) this.coupling[i * cols + column[p]] = factor * value[p];
    }
  }
}
