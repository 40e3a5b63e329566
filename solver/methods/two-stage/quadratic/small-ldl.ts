import type { PivotGuard } from "../../../linalg/ldl";

/** `SparseLdl` for a few rows, whose analysis and trips to the kernels' memory would cost more than the arithmetic. */
export class SmallLdl {
  readonly values: Float64Array;
  /** The lower triangle row by row: L below the diagonal, and D on it. */
  private readonly packed: Float64Array;

  /** Entry k lies at (`first[k]`, `second[k]`), in the lower triangle. */
  constructor(
    private readonly size: number,
    private readonly first: readonly number[],
    private readonly second: readonly number[],
  ) {
    this.values = new Float64Array(first.length);
    this.packed = new Float64Array((size * (size + 1)) / 2);
  }

  factor({ signs, threshold, substitute }: PivotGuard): void {
    const { packed, first, second, values, size } = this;
    packed.fill(0);
    for (let k = 0; k < values.length; k++) packed[(first[k] * (first[k] + 1)) / 2 + second[k]] += values[k];
    for (let i = 0, row = 0; i < size; row += ++i) {
      for (let j = 0, above = 0; j < i; above += ++j) {
        let sum = packed[row + j];
        for (let k = 0; k < j; k++) sum -= packed[row + k] * packed[above + k];
        packed[row + j] = sum;
      }
      let pivot = packed[row + i];
      let terms = Math.abs(pivot);
      for (let j = 0, above = 0; j < i; above += ++j) {
        const entry = packed[row + j];
        const term = entry * (packed[row + j] = entry / packed[above + j]);
        pivot -= term;
        terms += Math.abs(term);
      }
      packed[row + i] = signs[i] * pivot > threshold * terms ? pivot : signs[i] * substitute * terms;
    }
  }

  solve(x: Float64Array): void {
    const { packed, size } = this;
    let row = 0;
    for (let i = 0; i < size; row += ++i) {
      let sum = x[i];
      for (let j = 0; j < i; j++) sum -= packed[row + j] * x[j];
      x[i] = sum;
    }
    for (let i = 0; i < size; i++) x[i] /= packed[(i * (i + 3)) / 2];
    for (let i = size - 1; i > 0; i--) {
      row -= i + 1;
      for (let j = 0; j < i; j++) x[j] -= packed[row + j] * x[i];
    }
  }
}
