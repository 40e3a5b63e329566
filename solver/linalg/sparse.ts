/** Compressed rows: row i holds the entries `start[i]` up to `start[i + 1]`, by rising column, none twice. */
export interface SparseMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly start: Int32Array;
  readonly column: Int32Array;
  readonly value: Float64Array;
}

export function emptySparse(rows: number, cols: number): SparseMatrix {
  return { rows, cols, start: new Int32Array(rows + 1), column: new Int32Array(0), value: new Float64Array(0) };
}

export function multiplySparse(A: SparseMatrix, x: Float64Array): Float64Array {
  const product = new Float64Array(A.rows);
  addSparseProduct(product, 1, A, x);
  return product;
}

export function multiplySparseTransposed(A: SparseMatrix, z: Float64Array): Float64Array {
  const product = new Float64Array(A.cols);
  addSparseTransposedProduct(product, 1, A, z);
  return product;
}

/** out += alpha A x */
export function addSparseProduct(out: Float64Array, alpha: number, A: SparseMatrix, x: Float64Array): void {
  const { rows, start, column, value } = A;
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let p = start[i], end = start[i + 1]; p < end; p++) sum += value[p] * x[column[p]];
    out[i] += alpha * sum;
  }
}

/** out += alpha A'z */
export function addSparseTransposedProduct(out: Float64Array, alpha: number, A: SparseMatrix, z: Float64Array): void {
  const { rows, start, column, value } = A;
  for (let i = 0; i < rows; i++) {
    const factor = alpha * z[i];
    for (let p = start[i], end = start[i + 1]; p < end; p++) out[column[p]] += factor * value[p];
  }
}

export function transposeSparse(A: SparseMatrix): SparseMatrix {
  const count = A.start[A.rows];
  const start = new Int32Array(A.cols + 1);
  for (let p = 0; p < count; p++) start[A.column[p] + 1]++;
  for (let j = 0; j < A.cols; j++) start[j + 1] += start[j];
  const next = start.slice();
  const column = new Int32Array(count);
  const value = new Float64Array(count);
  for (let i = 0; i < A.rows; i++) {
    for (let p = A.start[i]; p < A.start[i + 1]; p++) {
      const slot = next[A.column[p]]++;
      column[slot] = i;
      value[slot] = A.value[p];
    }
  }
  return { rows: A.cols, cols: A.rows, start, column, value };
}

export function rowProduct({ start, column, value }: SparseMatrix, row: number, x: Float64Array): number {
  let sum = 0;
  for (let p = start[row]; p < start[row + 1]; p++) sum += value[p] * x[column[p]];
  return sum;
}

/** The given rows, and the given columns (which must rise) or all. */
export function submatrix(A: SparseMatrix, rows: readonly number[], columns?: readonly number[]): SparseMatrix {
  const place = new Int32Array(A.cols).map((_, j) => (columns ? -1 : j));
  columns?.forEach((j, k) => (place[j] = k));
  const builder = new SparseBuilder(columns?.length ?? A.cols);
  for (const i of rows) {
    for (let p = A.start[i]; p < A.start[i + 1]; p++) {
      if (place[A.column[p]] >= 0) builder.add(place[A.column[p]], A.value[p]);
    }
    builder.endRow();
  }
  return builder.build();
}

/** The nonzero entries of a row-major matrix. */
export function sparseFromDense(dense: ArrayLike<number>, rows: number, cols: number): SparseMatrix {
  const builder = new SparseBuilder(cols);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) builder.add(j, dense[i * cols + j]);
    builder.endRow();
  }
  return builder.build();
}

/** Collects a matrix row by row, each row by rising column, leaving zeros out. */
export class SparseBuilder {
  private readonly start = [0];
  private readonly column: number[] = [];
  private readonly value: number[] = [];

  constructor(private readonly cols: number) {}

  add(column: number, value: number): void {
    if (value === 0) return;
    this.column.push(column);
    this.value.push(value);
  }

  endRow(): void {
    this.start.push(this.column.length);
  }

  build(): SparseMatrix {
    return {
      rows: this.start.length - 1,
      cols: this.cols,
      start: new Int32Array(this.start),
      column: new Int32Array(this.column),
      value: new Float64Array(this.value),
    };
  }
}
