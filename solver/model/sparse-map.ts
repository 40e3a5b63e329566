import type { Location } from "../base/finding";
import { firstSlotFrom, triangleEntry, trianglePlace, type AffineRows } from "../linalg/affine-rows";
import type { StructuredMatrix } from "../linalg/pencil/pencil";
import { expandMatrices } from "./expand-matrices";
import type { Shape } from "./graph";

interface Factored {
  readonly matrices: readonly StructuredMatrix[];
  readonly at: Location;
}

interface Slots {
  readonly data: AffineRows;
  readonly from: number;
  readonly to: number;
}

/** Consecutive rows of Ax + b as the entries of a vector, or as the lower triangle of a symmetric matrix. */
export class SparseMap implements Shape {
  readonly rows: number;
  readonly cols: number;
  /** One matrix for each entry of the argument, and the constant last. Reading `data` then writes them all out. */
  readonly structured?: readonly StructuredMatrix[];
  private found?: Slots;
  /** Entries are mostly asked for in order, so the last search is a good guess. */
  private guess = 0;

  constructor(
    private readonly source: AffineRows | Factored,
    readonly first: number,
    size: number,
    isMatrix = false,
  ) {
    this.rows = size;
    this.cols = isMatrix ? size : 1;
    if ("matrices" in source) this.structured = source.matrices;
  }

  get data(): AffineRows {
    return this.slots.data;
  }

  /** Its slots in `data` run from `from` up to `to`. */
  get from(): number {
    return this.slots.from;
  }

  get to(): number {
    return this.slots.to;
  }

  private get slots(): Slots {
    if (this.found) return this.found;
    const { source, first, rows, cols } = this;
    const data = "matrices" in source ? expandMatrices(source.matrices, rows, source.at) : source;
    const from = (this.guess = firstSlotFrom(data, first));
    const to = firstSlotFrom(data, first + (cols > 1 ? trianglePlace(rows, 0) : rows), from);
    return (this.found = { data, from, to });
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
    const { data, from, to, cols } = this;
    const result = new Float64Array(this.rows * cols);
    for (let slot = from; slot < to; slot++) {
      const place = data.row[slot] - this.first;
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
