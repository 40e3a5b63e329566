import { addGram } from "../../../linalg/dense";
import type { SparseMatrix } from "../../../linalg/sparse";

const BATCH_ROWS = 128;
/** How many times faster the packed kernels do arithmetic than indexed loops. */
export const KERNEL_SPEEDUP = 10;

/** The lower triangle of a sum of weighted outer products. Dense terms wait for a rank-k update on the kernels. */
export class GramSum {
  readonly matrix: Float64Array;
  private readonly batch: Float64Array;
  private waiting = 0;

  constructor(readonly order: number) {
    this.matrix = new Float64Array(order * order);
    this.batch = new Float64Array(BATCH_ROWS * order);
  }

  addRow(A: SparseMatrix, row: number, weight: number): void {
    this.add(A.column, A.value, A.start[row], A.start[row + 1], weight);
  }

  /** Adds weight vv', where v has the entries `from` up to `to` of `value`, at the rising positions `column`. */
  add(column: Int32Array, value: Float64Array, from: number, to: number, weight: number): void {
    const { order, matrix, batch } = this;
    if (weight > 0 && KERNEL_SPEEDUP * (to - from) ** 2 > order * order) {
      const root = Math.sqrt(weight);
      for (let p = from, row = this.waiting * order; p < to; p++) batch[row + column[p]] = root * value[p];
      if (++this.waiting === BATCH_ROWS) this.flush();
      return;
    }
    for (let p = from; p < to; p++) {
      const row = column[p] * order;
      const factor = weight * value[p];
      for (let q = from; q <= p; q++) matrix[row + column[q]] += factor * value[q];
    }
  }

  /** Brings `matrix` up to date. */
  flush(): void {
    if (this.waiting === 0) return;
    addGram(this.matrix, this.batch, this.order, this.waiting, "columns");
    this.batch.fill(0, 0, this.waiting * this.order);
    this.waiting = 0;
  }
}
