import type { UnitForm } from "./unit-form";

/** How far a point may miss a row, in units of the row's own range. */
export const SLACK = 1e-10;
const ROUNDING = 8 * Number.EPSILON;

export function removeAt(list: number[], position: number): void {
  list[position] = list[list.length - 1];
  list.pop();
}

/**
 * A set of faces. Each coordinate is at a limit, or strictly inside and eliminated, or still `open`. The cost and the
 * rows are in the open coordinates. The first rows are the equalities; each later one is an eliminated coordinate.
 */
export class FaceNode {
  readonly stride: number;
  readonly H: Float64Array;
  readonly rows: Float64Array[] = [];
  readonly owners: number[] = [];
  rowCount = 0;
  open: number[] = [];
  /** What is left of the form's budget. */
  room = 1;
  /** The rounding error that elimination has put into the cost and into the rows. */
  costError = 0;
  rowError = SLACK;
  /** Written by `measure`. */
  least = 0;
  most = 0;

  constructor(readonly form: UnitForm) {
    this.stride = form.size + 1;
    this.H = new Float64Array(this.stride * this.stride);
  }

  static root(form: UnitForm): FaceNode {
    const node = new FaceNode(form);
    node.H.set(form.H);
    node.open = Array.from({ length: form.size }, (_, j) => j);
    for (const row of form.equalities) node.addRow(-1).set(row);
    return node;
  }

  /** The cost with every open coordinate at 0. */
  get constant(): number {
    return this.H[this.H.length - 1] / 2;
  }

  /** Encloses the linear form whose weights start at `offset`, over the box and the budget. */
  measure(weights: Float64Array, offset: number): void {
    const { open } = this;
    const { shares } = this.form;
    let below = 0;
    let above = 0;
    let sumBelow = 0;
    let sumAbove = 0;
    let rateBelow = 0;
    let rateAbove = 0;
    for (let p = 0; p < open.length; p++) {
      const weight = weights[offset + open[p]];
      const rate = weight * shares[open[p]];
      if (rate < 0) {
        sumBelow += weight;
        if (rate < rateBelow) rateBelow = rate;
      } else if (rate > 0) {
        sumAbove += weight;
        if (rate > rateAbove) rateAbove = rate;
      } else if (weight < 0) below += weight;
      else above += weight;
    }
    this.least = below + Math.max(sumBelow, rateBelow * this.room);
    this.most = above + Math.min(sumAbove, rateAbove * this.room);
  }

  /** Whether enclosures leave every row a chance. */
  mayBeFeasible(): boolean {
    for (let i = this.rowCount - 1; i >= 0; i--) {
      this.measure(this.rows[i], 0);
      if (!this.admits(i, this.least, this.most, this.rowError)) return false;
    }
    return true;
  }

  /** Whether row i can hold, if its open terms add up to something between `least` and `most`. */
  admits(i: number, least: number, most: number, slack: number): boolean {
    const level = this.rows[i][this.form.size];
    return level + most >= -slack && level + least <= (this.owners[i] < 0 ? 0 : 1) + slack;
  }

  /** All coordinates, from the open ones. */
  completed(values?: Float64Array): Float64Array {
    const v = new Float64Array(this.stride).fill(1, -1);
    if (values) this.open.forEach((j, p) => (v[j] = values[p]));
    for (let i = this.form.equalities.length; i < this.rowCount; i++) {
      const row = this.rows[i];
      v[this.owners[i]] = this.open.reduce((sum, j) => sum + row[j] * v[j], row[this.form.size]);
    }
    return v;
  }

  /**
   * Becomes `parent` with coordinate j solved from the equation that starts at `offset`, or else set to 1.
   * A coordinate whose curvature then is at most `flat` is at a limit, and is left out if that can only be its floor.
   */
  eliminate(parent: FaceNode, j: number, flat: number, equation?: Float64Array, offset = 0): void {
    const { stride, H } = this;
    const { size, budget, hasFloor, hasCeiling } = this.form;
    const old = parent.H;
    const half = old[j * stride + j] / 2;
    const live: number[] = (this.open = []);
    for (const k of parent.open) {
      const share = equation ? -equation[offset + k] / equation[offset + j] : 0;
      const curvature = old[k * stride + k] + 2 * share * (old[j * stride + k] + half * share);
      if (k !== j && (curvature > flat || hasCeiling[k] || !hasFloor[k])) live.push(k);
    }
    live.push(size);
    this.rowCount = 0;
    for (let i = 0; i < parent.rowCount; i++) this.addRow(parent.owners[i]);
    const solved = this.addRow(j);
    let length = 0;
    for (const k of live) {
      solved[k] = equation ? -equation[offset + k] / equation[offset + j] : Number(k === size);
      length += Math.abs(solved[k]);
    }
    let largest = 1;
    for (let i = 0; i < parent.rowCount; i++) {
      const from = parent.rows[i];
      const to = this.rows[i];
      largest = Math.max(largest, Math.abs(from[j]));
      for (const k of live) to[k] = from[k] + from[j] * solved[k];
    }
    let mass = 0;
    for (let p = 0; p < live.length; p++) {
      const a = live[p];
      const cross = old[j * stride + a] + 2 * half * solved[a];
      mass += Math.abs(old[j * stride + a]) + Math.abs(half * solved[a]);
      for (let r = 0; r <= p; r++) {
        const b = live[r];
        H[a * stride + b] = H[b * stride + a] =
          old[a * stride + b] + cross * solved[b] + solved[a] * old[j * stride + b];
      }
    }
    live.pop();
    this.room = Math.max(0, parent.room - (equation ? 0 : budget[j]));
    this.costError = parent.costError + ROUNDING * mass * length;
    this.rowError = parent.rowError + ROUNDING * largest * length;
  }

  private addRow(owner: number): Float64Array {
    this.owners[this.rowCount] = owner;
    return (this.rows[this.rowCount++] ??= new Float64Array(this.stride));
  }
}
