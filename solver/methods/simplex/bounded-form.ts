import type { ConicProblem } from "../../forms/conic/problem";
import { multiplySparseTransposed, submatrix } from "../../linalg/sparse";
import { rowsOfKind } from "../interior-point/row-kinds";
import type { Columns, Rows } from "./linear-program";

/** A cone program of equalities and inequalities as the simplex method wants it: rows of one entry become bounds. */
export class BoundedForm {
  readonly columns: Columns;
  readonly rows: Rows;
  /** The row of the cone program behind each row here, and behind each bound (or -1). */
  private readonly kept: number[] = [];
  private readonly lowerRow: Int32Array;
  private readonly upperRow: Int32Array;

  constructor(private readonly conic: ConicProblem) {
    const { A, b, c } = conic;
    const isEquality = rowsOfKind(conic, "zero");
    this.columns = { cost: c, lower: c.map(() => -Infinity), upper: c.map(() => Infinity) };
    this.lowerRow = new Int32Array(A.cols).fill(-1);
    this.upperRow = new Int32Array(A.cols).fill(-1);
    for (let i = 0; i < A.rows; i++) if (!this.takeAsBound(i, isEquality[i] === 1)) this.kept.push(i);
    this.rows = {
      matrix: submatrix(A, this.kept),
      lower: Float64Array.from(this.kept, (i) => -b[i]),
      upper: Float64Array.from(this.kept, (i) => (isEquality[i] ? -b[i] : Infinity)),
    };
  }

  /** The multipliers of all rows: the bounds take what is left of `cost`, which is absent for a contradiction. */
  multipliers(ofRows: Float64Array, cost?: Float64Array): Float64Array {
    const { A } = this.conic;
    const z = new Float64Array(A.rows);
    this.kept.forEach((i, k) => (z[i] = this.rows.upper[k] === Infinity ? Math.max(0, ofRows[k]) : ofRows[k]));
    multiplySparseTransposed(A, z).forEach((sum, j) => {
      const left = (cost?.[j] ?? 0) - sum;
      const row = left > 0 ? this.lowerRow[j] : this.upperRow[j];
      if (row >= 0) z[row] = left / A.value[A.start[row]];
    });
    return z;
  }

  /** As `multipliers`, but a bound that x does not touch takes none: on a far one, rounding would open the gap. */
  multipliersAt(x: Float64Array, ofRows: Float64Array): Float64Array {
    const { lower, upper, cost } = this.columns;
    const z = this.multipliers(ofRows, cost);
    x.forEach((entry, j) => {
      if (entry === lower[j] || entry === upper[j]) return;
      for (const row of [this.lowerRow[j], this.upperRow[j]]) if (row >= 0) z[row] = 0;
    });
    return z;
  }

  /** A bound that crosses another stays a row, so that the simplex method finds the contradiction. */
  private takeAsBound(row: number, isEquality: boolean): boolean {
    const { A, b } = this.conic;
    const { lower, upper } = this.columns;
    const p = A.start[row];
    if (A.start[row + 1] !== p + 1) return false;
    const [j, bound] = [A.column[p], -b[row] / A.value[p]];
    const [isLower, isUpper] = [isEquality || A.value[p] > 0, isEquality || A.value[p] < 0];
    if (!Number.isFinite(bound) || (isLower && bound > upper[j]) || (isUpper && bound < lower[j])) return false;
    if (isLower && bound > lower[j]) [lower[j], this.lowerRow[j]] = [bound, row];
    if (isUpper && bound < upper[j]) [upper[j], this.upperRow[j]] = [bound, row];
    return true;
  }
}
