import { minimumDegreeOrder } from "./ordering";

/** What to do about a pivot that rounding, or a singular matrix, makes too small or of the wrong sign. */
export interface PivotGuard {
  /** The sign each pivot must have, by row of the matrix. */
  readonly signs: Int8Array;
  /** A pivot is lost if it is at most this fraction of the terms it was summed from... */
  readonly threshold: number;
  /** ...and is then set to this fraction of them. */
  readonly substitute: number;
  /** Keeps a pivot that is clearly of the other sign, so that the inertia is that of the matrix. */
  readonly allowsEitherSign?: boolean;
}

export interface Inertia {
  readonly positive: number;
  readonly negative: number;
  /** Pivots that the guard replaced or, without a guard, that are zero or not finite. */
  readonly lost: number;
}

/**
 * L D L' of a sparse symmetric matrix in a fixed fill-reducing order, which every quasi-definite matrix allows.
 * The constructor analyses the pattern, which is cheap enough to ask for `flops`; `factor` may then be repeated.
 */
export class SparseLdl {
  /** The entries, in the order of the pattern given. The caller fills them before `factor`. */
  readonly values: Float64Array;
  readonly flops: number;
  readonly factorEntries: number;
  /** The rows in the order of their elimination. */
  readonly order: Int32Array;
  /** The permuted lower triangle by rows: each entry's column, and its place in `values`. */
  private readonly rowStart: Int32Array;
  private readonly entryColumn: Int32Array;
  private readonly entrySource: Int32Array;
  private readonly parent: Int32Array;
  /** L by columns, without its unit diagonal. */
  private readonly columnStart: Int32Array;
  private readonly columnEnd: Int32Array;
  private factorRow = new Int32Array(0);
  private factorValue = new Float64Array(0);
  private readonly pivots: Float64Array;
  private readonly work: Float64Array;
  private readonly visited: Int32Array;
  private readonly reach: Int32Array;

  /** Entry k lies at (`first[k]`, `second[k]`), in either triangle. Only diagonal entries may repeat; they add up. */
  constructor(
    readonly size: number,
    first: ArrayLike<number>,
    second: ArrayLike<number>,
  ) {
    this.values = new Float64Array(first.length);
    this.order = minimumDegreeOrder(size, first, second);
    this.rowStart = new Int32Array(size + 1);
    this.entryColumn = new Int32Array(first.length);
    this.entrySource = new Int32Array(first.length);
    this.parent = new Int32Array(size).fill(-1);
    this.columnStart = new Int32Array(size + 1);
    this.columnEnd = new Int32Array(size);
    this.pivots = new Float64Array(size);
    this.work = new Float64Array(size);
    this.visited = new Int32Array(size);
    this.reach = new Int32Array(size);
    this.permutePattern(first, second);
    const counts = this.countColumns();
    counts.forEach((count, j) => (this.columnStart[j + 1] = this.columnStart[j] + count));
    this.factorEntries = counts.reduce((sum, count) => sum + count, 0);
    this.flops = counts.reduce((sum, count) => sum + count * count, 0);
  }

  /** Computes L row by row, each row a sparse triangular solve along the elimination tree. */
  factor(guard?: PivotGuard): Inertia {
    if (this.factorRow.length < this.factorEntries) {
      this.factorRow = new Int32Array(this.factorEntries);
      this.factorValue = new Float64Array(this.factorEntries);
    }
    const { size, work, reach, pivots, columnStart, columnEnd, factorRow, factorValue } = this;
    const inertia = { positive: 0, negative: 0, lost: 0 };
    work.fill(0);
    for (let i = 0; i < size; i++) {
      columnEnd[i] = columnStart[i];
      const top = this.scatterRow(i);
      let pivot = work[i];
      let terms = Math.abs(pivot);
      work[i] = 0;
      for (let t = top; t < size; t++) {
        const j = reach[t];
        const entry = work[j];
        const end = columnEnd[j]++;
        work[j] = 0;
        for (let p = columnStart[j]; p < end; p++) work[factorRow[p]] -= factorValue[p] * entry;
        const multiplier = entry / pivots[j];
        factorRow[end] = i;
        factorValue[end] = multiplier;
        pivot -= multiplier * entry;
        terms += Math.abs(multiplier * entry);
      }
      const held = guard && !guard.allowsEitherSign ? pivot * guard.signs[this.order[i]] : Math.abs(pivot);
      if (guard && !(held > guard.threshold * terms)) {
        pivot = guard.signs[this.order[i]] * guard.substitute * (terms || 1);
        inertia.lost++;
      } else if (pivot === 0 || !Number.isFinite(pivot)) inertia.lost++;
      else if (pivot > 0) inertia.positive++;
      else inertia.negative++;
      pivots[i] = pivot;
    }
    return inertia;
  }

  /** Of the last factorization, replaced ones included. NaN if it broke down. */
  get negativePivots(): number {
    let count = 0;
    for (const pivot of this.pivots) count += pivot < 0 ? 1 : Number.isFinite(pivot) ? 0 : NaN;
    return count;
  }

  /** Replaces a right-hand side by the solution. */
  solve(x: Float64Array): void {
    const { size, order, work, pivots, columnStart, factorRow, factorValue } = this;
    for (let i = 0; i < size; i++) work[i] = x[order[i]];
    for (let j = 0; j < size; j++) {
      const entry = work[j];
      for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) work[factorRow[p]] -= factorValue[p] * entry;
    }
    for (let j = size - 1; j >= 0; j--) {
      let sum = work[j] / pivots[j];
      for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) sum -= factorValue[p] * work[factorRow[p]];
      x[order[j]] = work[j] = sum;
    }
  }

  private permutePattern(first: ArrayLike<number>, second: ArrayLike<number>): void {
    const { size, rowStart } = this;
    const position = new Int32Array(size);
    this.order.forEach((node, i) => (position[node] = i));
    for (let k = 0; k < first.length; k++) rowStart[Math.max(position[first[k]], position[second[k]]) + 1]++;
    for (let i = 0; i < size; i++) rowStart[i + 1] += rowStart[i];
    const next = rowStart.slice();
    for (let k = 0; k < first.length; k++) {
      const slot = next[Math.max(position[first[k]], position[second[k]])]++;
      this.entryColumn[slot] = Math.min(position[first[k]], position[second[k]]);
      this.entrySource[slot] = k;
    }
  }

  /** Builds the elimination tree, and counts the entries in each column of L. */
  private countColumns(): Int32Array {
    const { size, rowStart, parent, visited } = this;
    const counts = new Int32Array(size);
    for (let i = 0; i < size; i++) {
      visited[i] = i;
      for (let p = rowStart[i]; p < rowStart[i + 1]; p++) {
        for (let j = this.entryColumn[p]; visited[j] !== i; j = parent[j]) {
          if (parent[j] < 0) parent[j] = i;
          visited[j] = i;
          counts[j]++;
        }
      }
    }
    return counts;
  }

  /** Spreads row i into `work`. The columns of row i of L, children first, fill `reach` from the index returned. */
  private scatterRow(i: number): number {
    const { rowStart, parent, visited, reach } = this;
    let top = this.size;
    visited[i] = i;
    for (let p = rowStart[i]; p < rowStart[i + 1]; p++) {
      this.work[this.entryColumn[p]] += this.values[this.entrySource[p]];
      let length = 0;
      for (let j = this.entryColumn[p]; visited[j] !== i; j = parent[j]) {
        visited[j] = i;
        reach[length++] = j;
      }
      while (length > 0) reach[--top] = reach[--length];
    }
    return top;
  }
}
