import { addScaled, at, dot, get, makeReflector, reflectorWeight, set, swap } from "./vector";

/**
 * Householder QR of a matrix stored column by column, with the column and row pivoting of Powell and Reid, which
 * keeps it accurate row by row however much the rows differ in size. R is left above the diagonal and the reflectors
 * from the diagonal down. `record` receives five lists of `cols` entries: the diagonal of R, the reflectors' weights,
 * the column and the row exchanged at each step, and scratch.
 */
export function factorQr(a: usize, rows: i32, cols: i32, record: usize): void {
  const squares = at(record, 4 * cols);
  for (let j = 0; j < cols; j++) set(squares, j, dot(at(a, j * rows), at(a, j * rows), rows));
  for (let k = 0; k < min(rows, cols); k++) {
    let longest = k;
    for (let j = k + 1; j < cols; j++) if (get(squares, j) > get(squares, longest)) longest = j;
    if (longest != k) for (let i = 0; i < rows; i++) swap(a, k * rows + i, longest * rows + i);

    const column = at(a, k * rows);
    let largest = k;
    for (let i = k + 1; i < rows; i++) if (abs(get(column, i)) > abs(get(column, largest))) largest = i;
    if (largest != k) for (let j = 0; j < cols; j++) swap(at(a, j * rows), k, largest);

    const v = at(column, k);
    const length = rows - k;
    set(record, k, makeReflector(v, length, 0));
    const weight = reflectorWeight(v, length);
    set(record, cols + k, weight);
    set(record, 2 * cols + k, longest);
    set(record, 3 * cols + k, largest);
    for (let j = k + 1; j < cols; j++) {
      const other = at(a, j * rows + k);
      addScaled(other, -weight * dot(other, v, length), v, length);
      // Downdating the norm would cancel exactly when pivoting matters.
      set(squares, j, dot(other + 8, other + 8, length - 1));
    }
  }
}
