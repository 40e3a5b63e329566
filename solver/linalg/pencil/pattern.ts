import type { SparseMatrix } from "../sparse";
import type { StructuredMatrix } from "./pencil";

/** The union of the sparse parts of some matrices and the diagonal, as the rows of a lower triangle. */
export class SharedPattern {
  /** Its values are those of the last `fill`. The last entry of each row is on the diagonal. */
  readonly lower: SparseMatrix;
  /** Where each entry of each matrix goes, in their order. */
  private readonly slots: Int32Array;

  constructor(
    n: number,
    private readonly matrices: readonly StructuredMatrix[],
  ) {
    const terms = matrices.flatMap(({ sparse }) => sparse ?? []);
    const first = new Int32Array(n + 1);
    for (const { row } of terms) for (let p = 0; p < row.length; p++) first[row[p] + 1]++;
    for (let i = 0; i < n; i++) first[i + 1] += first[i];
    const [next, entryAt, colAt] = [first.slice(), new Int32Array(first[n]), new Int32Array(first[n])];
    let entry = 0;
    for (const { row, col } of terms) {
      for (let p = 0; p < row.length; p++) {
        colAt[next[row[p]]] = col[p];
        entryAt[next[row[p]]++] = entry++;
      }
    }
    const [start, column] = [new Int32Array(n + 1), new Int32Array(first[n] + n)];
    const slotOf = new Int32Array(n).fill(-1);
    this.slots = new Int32Array(first[n]);
    for (let i = 0, end = 0; i < n; start[++i] = end) {
      column[(slotOf[i] = end++)] = i;
      for (let p = first[i]; p < first[i + 1]; p++)
        if (slotOf[colAt[p]] < start[i]) column[(slotOf[colAt[p]] = end++)] = colAt[p];
      column.subarray(start[i], end).sort();
      for (let slot = start[i]; slot < end; slot++) slotOf[column[slot]] = slot;
      for (let p = first[i]; p < first[i + 1]; p++) this.slots[entryAt[p]] = slotOf[colAt[p]];
    }
    this.lower = { rows: n, cols: n, start, column: column.slice(0, start[n]), value: new Float64Array(start[n]) };
  }

  fill(weightOf: (matrix: number) => number): void {
    const { slots, matrices } = this;
    const sum = this.lower.value.fill(0);
    for (let k = 0, entry = 0; k < matrices.length; k++) {
      const value = matrices[k].sparse?.value;
      if (!value) continue;
      const weight = weightOf(k);
      for (let p = 0; p < value.length; p++) sum[slots[entry++]] += weight * value[p];
    }
  }

  multiply(out: Float64Array, vectors: Float64Array, count: number): void {
    const { rows, start, column, value } = this.lower;
    for (let at = 0; at < count * rows; at += rows) {
      for (let i = 0; i < rows; i++) {
        const own = vectors[at + i];
        const last = start[i + 1] - 1;
        let sum = value[last] * own;
        for (let p = start[i]; p < last; p++) {
          const j = at + column[p];
          sum += value[p] * vectors[j];
          out[j] += value[p] * own;
        }
        out[at + i] = sum;
      }
    }
  }
}
