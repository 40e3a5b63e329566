import { openScratch } from "./kernels/scratch";

/** A QR factorization with row and column pivoting, accurate even when rows differ in size by many orders. */
export class PivotedQr {
  /** The matrix, column by column. The caller fills it, and `factor` overwrites it. */
  readonly columns: Float64Array;
  /** The lists that the kernel `factorQr` describes. */
  private readonly record: Float64Array;

  constructor(
    readonly rows: number,
    readonly cols: number,
  ) {
    this.columns = new Float64Array(rows * cols);
    this.record = new Float64Array(4 * cols);
  }

  factor(): void {
    const scratch = openScratch();
    const matrix = scratch.copyIn(this.columns);
    const record = scratch.filled(5 * this.cols, 0);
    scratch.kernels.factorQr(matrix, this.rows, this.cols, record);
    scratch.copyOut(matrix, this.columns);
    scratch.copyOut(record, this.record);
  }

  /** The magnitudes of R's diagonal, which fall. */
  pivots(): Float64Array {
    return this.record.subarray(0, this.cols).map(Math.abs);
  }

  /** For k below `rank`, the x with M x equal to column k of Q. Otherwise an x that M takes to about zero. */
  direction(k: number, rank: number): Float64Array {
    const { rows, cols, columns, record } = this;
    const x = new Float64Array(cols);
    x[k] = 1;
    for (let j = k; j >= 0; j--) {
      if (j < rank) x[j] /= record[j];
      for (let i = 0; i < Math.min(j, rank); i++) x[i] -= columns[j * rows + i] * x[j];
    }
    for (let j = cols - 1; j >= 0; j--) exchange(x, j, record[2 * cols + j]);
    return x;
  }

  /** The columns that lie within `distance` of the span of the others, which are independent. */
  dependentColumns(distance: number): number[] {
    const { rows, cols, record } = this;
    const order = Float64Array.from({ length: cols }, (_, j) => j);
    for (let k = 0; k < Math.min(rows, cols); k++) exchange(order, k, record[2 * cols + k]);
    return Array.from(order).filter((_, k) => Math.abs(record[k]) <= distance);
  }

  /**
   * For M of full column rank, solves M'z = -f and M x + z = g without forming M'M. `x` holds f on entry and `z`
   * holds g. With f = 0 this is the least-squares problem, and z its residual.
   */
  solveAugmented(x: Float64Array, z: Float64Array): void {
    const { rows, cols, columns, record } = this;
    for (let k = 0; k < cols; k++) {
      exchange(x, k, record[2 * cols + k]);
      exchange(z, k, record[3 * cols + k]);
    }
    for (let k = 0; k < cols; k++) {
      this.reflect(k, z);
      let sum = x[k];
      for (let i = 0, p = k * rows; i < k; i++, p++) sum -= columns[p] * x[i];
      x[k] = record[k] === 0 ? 0 : sum / record[k];
    }
    for (let k = 0; k < cols; k++) {
      const part = x[k];
      x[k] += z[k];
      z[k] = -part;
    }
    for (let k = cols - 1; k >= 0; k--) {
      const entry = (x[k] = record[k] === 0 ? 0 : x[k] / record[k]);
      for (let i = 0, p = k * rows; i < k; i++, p++) x[i] -= columns[p] * entry;
      this.reflect(k, z);
    }
    for (let k = cols - 1; k >= 0; k--) {
      exchange(x, k, record[2 * cols + k]);
      exchange(z, k, record[3 * cols + k]);
    }
  }

  private reflect(k: number, z: Float64Array): void {
    const { rows, columns } = this;
    const first = k * rows;
    let sum = 0;
    for (let i = k; i < rows; i++) sum += columns[first + i] * z[i];
    sum *= this.record[this.cols + k];
    for (let i = k; i < rows; i++) z[i] -= sum * columns[first + i];
  }
}

function exchange(x: Float64Array, i: number, j: number): void {
  const kept = x[i];
  x[i] = x[j | 0];
  x[j | 0] = kept;
}
