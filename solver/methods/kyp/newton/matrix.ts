import { dot } from "../../../base/vectors";
import { choleskyInto, invertFromCholesky, multiplyInto, type Transposed } from "../../../linalg/dense";
import { addScaled } from "../../../linalg/vector";

/** A matrix that knows its shape, so that the barrier's formulas read as they are written on paper. */
export class Matrix {
  constructor(
    readonly rows: number,
    readonly cols: number,
    readonly data: Float64Array = new Float64Array(rows * cols),
  ) {}

  static identity(order: number): Matrix {
    const result = new Matrix(order, order);
    for (let i = 0; i < order; i++) result.data[i * order + i] = 1;
    return result;
  }

  times(other: Matrix, transposed: Transposed = "neither"): Matrix {
    const [rows, inner] = transposed === "left" ? [this.cols, this.rows] : [this.rows, this.cols];
    const result = new Matrix(rows, transposed === "right" ? other.rows : other.cols);
    if (result.data.length > 0 && inner > 0)
      multiplyInto(result.data, this.data, other.data, rows, inner, result.cols, transposed);
    return result;
  }

  /** this X this' */
  around(middle: Matrix): Matrix {
    return this.times(middle).times(this, "right");
  }

  plus(other: Matrix, weight = 1): Matrix {
    const data = this.data.slice();
    addScaled(data, weight, other.data);
    return new Matrix(this.rows, this.cols, data);
  }

  scaled(weight: number): Matrix {
    return new Matrix(this.rows, this.cols).plus(this, weight);
  }

  transposed(): Matrix {
    const { rows, cols, data } = this;
    const result = new Matrix(cols, rows);
    for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) result.data[j * rows + i] = data[i * cols + j];
    return result;
  }

  /** weight (this + this') */
  symmetrized(weight = 1): Matrix {
    return this.plus(this.transposed()).scaled(weight);
  }

  dot(other: Matrix): number {
    return dot(this.data, other.data);
  }

  part(row: number, rows: number, col = 0, cols = this.cols): Matrix {
    const result = new Matrix(rows, cols);
    for (let i = 0, from = row * this.cols + col; i < rows; i++, from += this.cols)
      result.data.set(this.data.subarray(from, from + cols), i * cols);
    return result;
  }

  /** This matrix as a part of one that is zero elsewhere. */
  placed(row: number, col: number, rows: number, cols: number): Matrix {
    const result = new Matrix(rows, cols);
    for (let i = 0; i < this.rows; i++)
      result.data.set(this.data.subarray(i * this.cols, (i + 1) * this.cols), (row + i) * cols + col);
    return result;
  }

  above(other: Matrix): Matrix {
    const result = this.placed(0, 0, this.rows + other.rows, this.cols);
    result.data.set(other.data, this.data.length);
    return result;
  }
}

export interface Definite {
  readonly logDet: number;
  readonly inverse: Matrix;
}

/** Nothing if the matrix is not positive definite. */
export function definite({ rows: n, data }: Matrix): Definite | undefined {
  const inverse = new Matrix(n, n);
  if (n === 0) return { logDet: 0, inverse };
  if (!choleskyInto(inverse.data, data, n)) return undefined;
  let logDet = 0;
  for (let i = 0; i < n; i++) logDet += 2 * Math.log(inverse.data[i * n + i]);
  invertFromCholesky(inverse.data, inverse.data, n);
  return Number.isFinite(logDet) ? { logDet, inverse } : undefined;
}
