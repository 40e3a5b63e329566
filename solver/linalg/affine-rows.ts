/**
 * The rows of Ax + b, of which only those that hold something take up room. Slot s is row `row[s]`, rising with s. It
 * has the constant `constant[s]` and the terms from `start[s]` up to `start[s + 1]`, by rising column and none zero.
 */
export interface AffineRows {
  readonly row: Int32Array;
  readonly constant: Float64Array;
  readonly start: Int32Array;
  readonly column: Int32Array;
  readonly value: Float64Array;
}

/** The first slot whose row is at least `wanted`, among those from `from` up to `to`. */
export function firstSlotFrom({ row }: AffineRows, wanted: number, from = 0, to = row.length): number {
  while (from < to) {
    const middle = (from + to) >> 1;
    if (row[middle] < wanted) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** The place of an entry of a symmetric matrix in its lower triangle, taken row by row. */
export function trianglePlace(i: number, j: number): number {
  return i >= j ? (i * (i + 1)) / 2 + j : (j * (j + 1)) / 2 + i;
}

/** The row and the column of that place. */
export function triangleEntry(place: number): [number, number] {
  const i = Math.floor((Math.sqrt(8 * place + 1) - 1) / 2);
  return [i, place - trianglePlace(i, 0)];
}
