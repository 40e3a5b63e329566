import { dot, largestMagnitude } from "../base/vectors";
import { addGram, choleskyInto, multiplyInto, solveLower, solveLowerTransposed } from "./dense";
import type { SparseMatrix } from "./sparse";
import { addScaled, setScaled } from "./vector";

const DEPENDENT = 1e-11;
const INCONSISTENT = 1e-9;

/** The solutions of some rows of Ax + b = 0, as x = origin + N w, where w holds the columns that stay free. */
export class EliminatedRows {
  readonly free: readonly number[];
  readonly origin: Float64Array;
  /** If there is no solution: a weight for each row of A, with A'z = 0 and b'z = -1. */
  readonly contradiction: Float64Array | undefined;
  /** Each is a row of the reduced echelon form, its constant, and the weights of the given rows that make it. */
  private readonly pivots: { column: number; entries: Float64Array }[] = [];
  /** N', or nothing if it is the identity. */
  private readonly basis: Float64Array | undefined;

  constructor(
    A: SparseMatrix,
    b: Float64Array,
    private readonly rows: readonly number[],
  ) {
    const n = A.cols;
    for (const [k, row] of rows.entries()) {
      const entries = new Float64Array(n + 1 + rows.length);
      for (let p = A.start[row]; p < A.start[row + 1]; p++) entries[A.column[p]] = A.value[p];
      [entries[n], entries[n + 1 + k]] = [b[row], 1];
      const size = largestMagnitude(entries.subarray(0, n));
      let constantSize = Math.abs(b[row]);
      for (const pivot of this.pivots) {
        const share = entries[pivot.column];
        constantSize += Math.abs(share * pivot.entries[n]);
        if (share !== 0) addScaled(entries, -share, pivot.entries);
      }
      const largest = largestMagnitude(entries.subarray(0, n));
      if (largest > DEPENDENT * size) this.addPivot(entries, largest);
      else if (Math.abs(entries[n]) > INCONSISTENT * Math.max(constantSize, size)) {
        const z = (this.contradiction = new Float64Array(A.rows));
        rows.forEach((i, r) => (z[i] = -entries[n + 1 + r] / entries[n]));
      }
    }
    const taken = new Set(this.pivots.map(({ column }) => column));
    this.free = Array.from({ length: n }, (_, j) => j).filter((j) => !taken.has(j));
    this.origin = new Float64Array(n);
    for (const { column, entries } of this.pivots) this.origin[column] = -entries[n];
    if (taken.size === 0) return;
    const basis = (this.basis = new Float64Array(this.free.length * n));
    this.free.forEach((j, k) => {
      basis[k * n + j] = 1;
      for (const { column, entries } of this.pivots) basis[k * n + column] = -entries[j];
    });
  }

  private addPivot(entries: Float64Array, largest: number): void {
    const column = entries.findIndex((entry) => Math.abs(entry) === largest);
    setScaled(entries, 1 / entries[column], entries);
    entries[column] = 1;
    for (const { entries: other } of this.pivots) if (other[column] !== 0) addScaled(other, -other[column], entries);
    this.pivots.push({ column, entries });
  }

  /** N w */
  direction(w: Float64Array): Float64Array {
    const n = this.origin.length;
    if (!this.basis) return w.slice();
    const x = new Float64Array(n);
    for (let k = 0; k < w.length; k++) addScaled(x, w[k], this.basis.subarray(k * n, (k + 1) * n));
    return x;
  }

  point(w: Float64Array): Float64Array {
    const x = this.direction(w);
    addScaled(x, 1, this.origin);
    return x;
  }

  /** The solution nearest to x. */
  nearest(x: Float64Array): Float64Array {
    const [n, f] = [x.length, this.free.length];
    if (!this.basis) return x.slice();
    const gram = new Float64Array(f * f);
    addGram(gram, this.basis, f, n, "rows");
    choleskyInto(gram, gram, f);
    const w = this.slope(x.map((entry, j) => entry - this.origin[j]));
    solveLower(gram, f, w);
    solveLowerTransposed(gram, f, w);
    return this.point(w);
  }

  /** N'g: the slope of g'x in w. */
  slope(g: Float64Array): Float64Array {
    const { basis } = this;
    const n = this.origin.length;
    if (!basis) return g.slice(0, n);
    return Float64Array.from(this.free, (_, k) => dot(basis.subarray(k * n, (k + 1) * n), g));
  }

  /** N'HN for a full symmetric H, which may itself be returned. */
  curvature(H: Float64Array): Float64Array {
    const [n, f] = [this.origin.length, this.free.length];
    if (!this.basis) return H;
    const [half, whole] = [new Float64Array(f * n), new Float64Array(f * f)];
    multiplyInto(half, this.basis, H, f, n, n);
    multiplyInto(whole, half, this.basis, f, n, f, "right");
    return whole;
  }

  /** Adds to z the multipliers of the rows that take up a slope g, for which N'g = 0. */
  addMultipliers(z: Float64Array, g: Float64Array): void {
    const first = this.origin.length + 1;
    for (const { column, entries } of this.pivots)
      this.rows.forEach((row, k) => (z[row] += g[column] * entries[first + k]));
  }
}
