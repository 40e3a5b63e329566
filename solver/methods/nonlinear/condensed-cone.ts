import { addGram } from "../../linalg/dense";
import type { SparseMatrix } from "../../linalg/sparse";
import type { EntrySink } from "../interior-point/cones/cone";
import type { ConeBlock } from "../interior-point/cones/product";

/** A cone that reads more columns, and more than twice its rows, is cheaper left in the sparse matrix. */
const FEW_COLUMNS = 60;
/** So is a second-order cone whose rows would fill more entries. */
const MOST_ENTRIES = 1e4;

/**
 * A curved cone whose rows are eliminated ahead of the factorization, as the dense matrix S = inverse(W') J. Forming
 * W'W instead would lose its small eigenvalues. In vectors, the cone's rows come after all the Jacobian's columns.
 */
export class CondensedCone {
  /** S by columns. */
  private readonly scaled: Float64Array;
  private readonly gram: Float64Array;

  private constructor(
    private readonly block: ConeBlock,
    private readonly jacobian: SparseMatrix,
    private readonly columns: readonly number[],
  ) {
    this.scaled = new Float64Array(columns.length * (block.end - block.first));
    this.gram = new Float64Array(columns.length ** 2);
  }

  static ifWorthwhile(block: ConeBlock, jacobian: SparseMatrix): CondensedCone | undefined {
    if (block.kind === "zero" || block.kind === "nonnegative") return undefined;
    const { start, column } = jacobian;
    const columns = [...new Set(column.subarray(start[block.first], start[block.end]))].sort((a, b) => a - b);
    const height = block.end - block.first;
    const isSmall = block.kind === "semidefinite" || columns.length * height <= MOST_ENTRIES;
    const isNarrow = columns.length <= Math.max(FEW_COLUMNS, 2 * height);
    return isSmall && isNarrow ? new CondensedCone(block, jacobian, columns) : undefined;
  }

  /** Takes the Jacobian and the scaling as they are now. `work` has an entry for each row of the program. */
  update(work: Float64Array): void {
    const { block, columns, scaled, gram } = this;
    const { start, column, value } = this.jacobian;
    const { first, end } = block;
    const height = end - first;
    scaled.fill(0);
    for (let i = first; i < end; i++) {
      for (let p = start[i], k = 0; p < start[i + 1]; p++) {
        while (columns[k] < column[p]) k++;
        scaled[k * height + i - first] = value[p];
      }
    }
    for (let offset = 0; offset < scaled.length; offset += height) {
      for (let i = 0; i < height; i++) work[first + i] = scaled[offset + i];
      block.scalePrimal(work, work);
      for (let i = 0; i < height; i++) scaled[offset + i] = work[first + i];
    }
    if (columns.length > 0) addGram(gram.fill(0), scaled, columns.length, height, "rows");
  }

  /** The lower triangle of S'S. */
  emitGram(emit: EntrySink): void {
    const { columns, gram } = this;
    for (let k = 0; k < columns.length; k++)
      for (let l = 0; l <= k; l++) emit(columns[k], columns[l], gram[k * columns.length + l]);
  }

  /** The columns of `out` gain S' times the cone's rows of v. */
  addToColumns(out: Float64Array, v: Float64Array): void {
    const { block, columns, scaled } = this;
    const [first, end] = [this.jacobian.cols + block.first, this.jacobian.cols + block.end];
    for (let k = 0, p = 0; k < columns.length; k++) {
      let sum = 0;
      for (let i = first; i < end; i++) sum += scaled[p++] * v[i];
      out[columns[k]] += sum;
    }
  }

  /** The cone's rows of `out` gain S times the columns of v. */
  addToRows(out: Float64Array, v: Float64Array): void {
    const { block, columns, scaled } = this;
    const [first, end] = [this.jacobian.cols + block.first, this.jacobian.cols + block.end];
    for (let k = 0, p = 0; k < columns.length; k++)
      for (let i = first; i < end; i++) out[i] += scaled[p++] * v[columns[k]];
  }
}
