import { InputError } from "../../base/input-error";
import type { AffineRows } from "../../linalg/affine-rows";

/** The column of a row's constant. */
export const CONSTANT = -1;
const RADIX_BITS = 11;
const RADIX_MASK = (1 << RADIX_BITS) - 1;

function doubled<Numbers extends Int32Array | Float64Array>(numbers: Numbers): Numbers {
  const grown = new (numbers.constructor as new (length: number) => Numbers)(2 * numbers.length);
  grown.set(numbers);
  return grown;
}

/** A stable radix sort by keys from -1 up. Counting by whole keys would need room for every empty row. */
function sortedBy(order: Int32Array, keys: Int32Array): Int32Array {
  let [largest, isSorted] = [CONSTANT, true];
  for (let k = 0; k < order.length; k++) {
    if (keys[order[k]] < largest) isSorted = false;
    else largest = keys[order[k]];
  }
  if (isSorted) return order;
  let spare: Int32Array = new Int32Array(order.length);
  for (let shift = 0; 2 ** shift <= largest + 1; shift += RADIX_BITS) {
    const next = new Int32Array(RADIX_MASK + 2);
    for (let k = 0; k < order.length; k++) next[(((keys[k] + 1) >> shift) & RADIX_MASK) + 1]++;
    for (let digit = 0; digit <= RADIX_MASK; digit++) next[digit + 1] += next[digit];
    for (let k = 0; k < order.length; k++) spare[next[((keys[order[k]] + 1) >> shift) & RADIX_MASK]++] = order[k];
    [order, spare] = [spare, order];
  }
  return order;
}

/** Collects coefficients in any order. It grows with what a file holds, never with what its header promises. */
export class Entries {
  count = 0;
  private rows = new Int32Array(16);
  private columns = new Int32Array(16);
  private lines = new Int32Array(16);
  private values = new Float64Array(16);

  add(row: number, column: number, value: number, line: number): void {
    if (value === 0) return;
    if (this.count === this.rows.length) {
      [this.rows, this.columns, this.lines] = [this.rows, this.columns, this.lines].map(doubled);
      this.values = doubled(this.values);
    }
    this.rows[this.count] = row;
    this.columns[this.count] = column;
    this.lines[this.count] = line;
    this.values[this.count++] = value;
  }

  /** Refuses a coefficient that is given twice, since programs disagree on whether the two add up. */
  toRows(advice = "Keep one of the two."): AffineRows {
    const { count, rows, columns, values } = this;
    const unsorted = new Int32Array(count).map((_, k) => k);
    const order = sortedBy(sortedBy(unsorted, columns), rows);
    const [row, column, start] = [new Int32Array(count), new Int32Array(count), new Int32Array(count + 1)];
    const [constant, value] = [new Float64Array(count), new Float64Array(count)];
    let [slots, terms] = [0, 0];
    for (let k = 0; k < count; k++) {
      const entry = order[k];
      if (k === 0 || rows[entry] !== row[slots - 1]) row[slots++] = rows[entry];
      else if (columns[entry] === columns[order[k - 1]]) throw this.repetition(order[k - 1], entry, advice);
      if (columns[entry] === CONSTANT) constant[slots - 1] = values[entry];
      else {
        column[terms] = columns[entry];
        value[terms++] = values[entry];
      }
      start[slots] = terms;
    }
    return {
      row: row.slice(0, slots),
      constant: constant.slice(0, slots),
      start: start.slice(0, slots + 1),
      column: column.subarray(0, terms),
      value: value.subarray(0, terms),
    };
  }

  private repetition(first: number, second: number, advice: string): InputError {
    const line = this.lines[second];
    const at = { line, column: 1, endLine: line + 1, endColumn: 1 };
    return new InputError("syntax", `Line ${this.lines[first]} gives this coefficient already. ${advice}`, at);
  }
}
