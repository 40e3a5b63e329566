// A matrix of order 2000 has two million rows. They go from the lowering to the solver as one sparse matrix, and
// become forms only for a caller that asks.
import type { SparseMatrix } from "../../linalg/sparse";
import type { Node } from "../../model/graph";
import type { Linear } from "../../model/lowering/linear";
import type { Lowering } from "../../model/lowering/lowering";
import type { SparseMap } from "../../model/sparse-map";

/** The lower triangle of an affine matrix, row by row, without the factor sqrt(2). */
export interface BulkRows {
  readonly A: SparseMatrix;
  readonly b: Float64Array;
}

export const LEAST_BULK_ORDER = 40;

function grown<Values extends Int32Array | Float64Array>(values: Values, length: number): Values {
  const larger = new (values.constructor as new (length: number) => Values)(length);
  larger.set(values);
  return larger;
}

function identityRows(offset: number, count: number, cols: number): BulkRows {
  const start = new Int32Array(count + 1);
  const column = new Int32Array(count);
  for (let i = 0; i < count; i++) {
    start[i + 1] = i + 1;
    column[i] = offset + i;
  }
  return {
    A: { rows: count, cols, start, column, value: new Float64Array(count).fill(1) },
    b: new Float64Array(count),
  };
}

function mappedRows({ data, first, from, to }: SparseMap, offset: number, count: number, cols: number): BulkRows {
  const [start, b] = [new Int32Array(count + 1), new Float64Array(count)];
  let row = 0;
  for (let slot = from; slot < to; slot++) {
    const own = data.row[slot] - first;
    start.fill(data.start[slot] - data.start[from], row, own + 1);
    b[own] = data.constant[slot];
    row = own + 1;
  }
  start.fill(data.start[to] - data.start[from], row);
  const column = data.column.subarray(data.start[from], data.start[to]).map((j) => offset + j);
  return { A: { rows: count, cols, start, column, value: data.value.subarray(data.start[from], data.start[to]) }, b };
}

export function lowerInBulk(matrix: Node, lowering: Lowering): BulkRows {
  const order = matrix.rows;
  const count = (order * (order + 1)) / 2;
  const cols = lowering.table.unknowns;
  if (matrix.op === "variable" && matrix.variable.symmetric) return identityRows(matrix.variable.offset, count, cols);
  if (matrix.op === "affine" && matrix.args[0].op === "variable")
    return mappedRows(matrix.map, matrix.args[0].variable.offset, count, cols);
  const [start, b] = [new Int32Array(count + 1), new Float64Array(count)];
  let [column, value] = [new Int32Array(1024), new Float64Array(1024)];
  const spread = new Float64Array(cols);
  let filled = 0;
  for (let i = 0, row = 0; i < order; i++) {
    for (let j = 0; j <= i; j++, row++) {
      const { constant, columns, weights } = lowering.entry(matrix, i * order + j);
      const end = filled + columns.length;
      if (end > column.length) [column, value] = [grown(column, 2 * end), grown(value, 2 * end)];
      let isSorted = true;
      for (let k = 0; k < columns.length; k++) {
        spread[(column[filled + k] = columns[k])] = weights[k];
        isSorted &&= k === 0 || columns[k - 1] < columns[k];
      }
      if (!isSorted) column.subarray(filled, end).sort();
      for (; filled < end; filled++) value[filled] = spread[column[filled]];
      start[row + 1] = end;
      b[row] = constant;
    }
  }
  return { A: { rows: count, cols, start, column: column.slice(0, filled), value: value.slice(0, filled) }, b };
}

export function bulkForms({ A, b }: BulkRows): Linear[] {
  return Array.from(b, (constant, i) => {
    const [first, end] = [A.start[i], A.start[i + 1]];
    return {
      constant,
      columns: Array.from(A.column.subarray(first, end)),
      weights: Array.from(A.value.subarray(first, end)),
    };
  });
}

/** The rows of each piece, one below the other. */
export function stackedRows(pieces: readonly BulkRows[], cols: number): BulkRows {
  const rows = pieces.reduce((sum, { b }) => sum + b.length, 0);
  const entries = pieces.reduce((sum, { A }) => sum + A.value.length, 0);
  const whole = {
    rows,
    cols,
    start: new Int32Array(rows + 1),
    column: new Int32Array(entries),
    value: new Float64Array(entries),
  };
  const b = new Float64Array(rows);
  let row = 0;
  for (const { A, b: own } of pieces) {
    const offset = whole.start[row];
    whole.column.set(A.column, offset);
    whole.value.set(A.value, offset);
    b.set(own, row);
    for (let i = 1; i <= A.rows; i++) whole.start[++row] = offset + A.start[i];
  }
  return { A: whole, b };
}
