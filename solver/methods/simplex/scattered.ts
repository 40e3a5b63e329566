import type { SparseMatrix } from "../../linalg/sparse";

/** A dense vector that lists the entries it has written, so that work on it costs only as much as they are many. */
export class Scattered {
  readonly value: Float64Array;
  readonly written: Int32Array;
  count = 0;
  private readonly isWritten: Uint8Array;

  constructor(size: number) {
    this.value = new Float64Array(size);
    this.written = new Int32Array(size + 1);
    this.isWritten = new Uint8Array(size);
  }

  clear(): void {
    const { value, written, isWritten, count } = this;
    for (let k = 0; k < count; k++) value[written[k]] = isWritten[written[k]] = 0;
    this.count = 0;
  }

  add(index: number, amount: number): void {
    if (this.isWritten[index] === 0) this.written[this.count++] = index;
    this.isWritten[index] = 1;
    this.value[index] += amount;
  }

  addRow(weight: number, matrix: Pick<SparseMatrix, "start" | "column" | "value">, row: number): void {
    const { value, written, isWritten } = this;
    const { start, column, value: entry } = matrix;
    let { count } = this;
    for (let p = start[row], end = start[row + 1]; p < end; p++) {
      const index = column[p];
      // Always writing spares a branch that cannot be predicted.
      written[count] = index;
      count += 1 - isWritten[index];
      isWritten[index] = 1;
      value[index] += weight * entry[p];
    }
    this.count = count;
  }
}
