import { firstSlotFrom, triangleEntry, trianglePlace, type AffineRows } from "../linalg/affine-rows";
import type { Shape } from "./graph";

/** Consecutive rows of Ax + b as the entries of a vector, or as the lower triangle of a symmetric matrix. */
export class SparseMap implements Shape {
  readonly rows: number;
  readonly cols: number;
  /** Its slots in `data` run from `from` up to `to`. */
  readonly from: number;
  readonly to: number;
  /** Entries are mostly asked for in order, so the last search is a good guess. */
  private guess: number;

  constructor(
    readonly data: AffineRows,
    readonly first: number,
    size: number,
    isMatrix = false,
  ) {
    this.rows = size;
    this.cols = isMatrix ? size : 1;
    this.from = this.guess = firstSlotFrom(data, first);
    this.to = firstSlotFrom(data, first + (isMatrix ? trianglePlace(size, 0) : size), this.from);
  }

  get terms(): number {
    return this.data.start[this.to] - this.data.start[this.from];
  }

  /** The slot in `data` of an entry, or -1 if the entry is empty. */
  slotOf(entry: number): number {
    const { data, from, to, cols } = this;
    const i = Math.floor(entry / cols);
    const row = this.first + (cols === 1 ? entry : trianglePlace(i, entry - i * cols));
    let slot = this.guess;
    if ((slot < to && data.row[slot] < row) || (slot > from && data.row[slot - 1] >= row))
      slot = firstSlotFrom(data, row, from, to);
    const isFilled = slot < to && data.row[slot] === row;
    this.guess = isFilled ? slot + 1 : slot;
    return isFilled ? slot : -1;
  }

  /** The dense array with a value for each slot, and zero elsewhere. */
  spread(valueOf: (slot: number) => number): Float64Array {
    const { cols } = this;
    const result = new Float64Array(this.rows * cols);
    for (let slot = this.from; slot < this.to; slot++) {
      const place = this.data.row[slot] - this.first;
      if (cols === 1) {
        result[place] = valueOf(slot);
      } else {
        const [i, j] = triangleEntry(place);
        result[i * cols + j] = result[j * cols + i] = valueOf(slot);
      }
    }
    return result;
  }

  valueAt(x: Float64Array): Float64Array {
    const { constant, start, column, value } = this.data;
    return this.spread((slot) => {
      let sum = constant[slot];
      for (let p = start[slot]; p < start[slot + 1]; p++) sum += value[p] * x[column[p]];
      return sum;
    });
  }
}
