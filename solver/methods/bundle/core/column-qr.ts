import { dot } from "../../../base/vectors";
import { addScaled, setScaled } from "../../../linalg/vector";

/** A column whose part outside the others' span is below this share of its size depends on them. */
const DEPENDENT = 1e-14;

/**
 * A thin QR factorization that gains and loses columns, each in O(rows × columns). A Gram matrix would cost the same
 * and lose half the digits, and near a minimum the cuts differ only in those.
 */
export class ColumnQr {
  private readonly q: Float64Array[] = [];
  /** By columns. */
  private readonly r: number[][] = [];

  /** Takes over the array. A dependent column stays out, and its coefficients in the others are returned. */
  append(column: Float64Array, size: number): number[] | undefined {
    const along = this.removeSpan(column);
    const rest = Math.sqrt(dot(column, column));
    if (rest <= DEPENDENT * size || this.q.length === column.length) return this.solve(along);
    setScaled(column, 1 / rest, column);
    this.q.push(column);
    this.r.push([...along, rest]);
    return undefined;
  }

  remove(index: number): void {
    const { q, r } = this;
    r.splice(index, 1);
    for (let k = index; k < r.length; k++) {
      const length = Math.hypot(r[k][k], r[k][k + 1]);
      const [cos, sin] = [r[k][k] / length, r[k][k + 1] / length];
      for (let j = k; j < r.length; j++) {
        const column = r[j];
        const upper = column[k];
        column[k] = cos * upper + sin * column[k + 1];
        column[k + 1] = cos * column[k + 1] - sin * upper;
      }
      r[k].pop();
      const [left, right] = [q[k], q[k + 1]];
      for (let i = 0; i < left.length; i++) {
        const entry = left[i];
        left[i] = cos * entry + sin * right[i];
        right[i] = cos * right[i] - sin * entry;
      }
    }
    q.pop();
  }

  /** Minimizes g'd + |d|²/(2t) subject to columns' d = levels. It overwrites g with d, and returns the multipliers. */
  minimize(g: Float64Array, t: number, levels: readonly number[]): number[] {
    const along = this.removeSpan(g);
    setScaled(g, this.q.length === g.length ? 0 : -t, g);
    const forced: number[] = [];
    this.r.forEach((column, k) => {
      let sum = levels[k];
      for (let i = 0; i < k; i++) sum -= column[i] * forced[i];
      forced.push(sum / column[k]);
      addScaled(g, forced[k], this.q[k]);
    });
    return this.solve(along.map((entry, k) => -entry - forced[k] / t));
  }

  /** Gram-Schmidt, repeated while a pass cancels most of the vector. Returns Q'x. */
  private removeSpan(x: Float64Array): number[] {
    const along = this.q.map(() => 0);
    for (let pass = 0, before = dot(x, x); pass < 3; pass++) {
      this.q.forEach((direction, k) => {
        const part = dot(direction, x);
        addScaled(x, -part, direction);
        along[k] += part;
      });
      const after = dot(x, x);
      if (after >= before / 16) break;
      before = after;
    }
    return along;
  }

  private solve(b: number[]): number[] {
    for (let k = b.length - 1; k >= 0; k--) {
      const column = this.r[k];
      b[k] /= column[k];
      for (let i = 0; i < k; i++) b[i] -= b[k] * column[i];
    }
    return b;
  }
}
