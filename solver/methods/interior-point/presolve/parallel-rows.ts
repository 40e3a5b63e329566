import type { Remainder } from "./remainder";

/** Rows whose entries agree to this share are multiples of each other. */
const ROUNDING = 4 * Number.EPSILON;
/** Rows with one fingerprint that are all kept are near misses or conflicts; comparing them all would be quadratic. */
const MOST_COMPARED = 8;

/** Of rows that are multiples of each other, drops those that another implies, and joins opposite inequalities. */
export function mergeParallelRows(rest: Remainder): void {
  const latest = new Map<number, number>();
  const earlier = new Int32Array(rest.A.rows);
  for (let row = 0; row < rest.A.rows; row++) {
    if (!rest.isRemovable(row) || rest.rowLength[row] === 0) continue;
    const key = fingerprint(rest, row);
    let other = (earlier[row] = latest.get(key) ?? -1);
    for (let count = 0; other >= 0 && count < MOST_COMPARED && rest.hasRow[row]; other = earlier[other], count++) {
      if (rest.hasRow[other] && areParallel(rest, row, other) && !absorb(rest, other, row)) absorb(rest, row, other);
    }
    if (rest.hasRow[row]) latest.set(key, row);
  }
}

function fingerprint(rest: Remainder, row: number): number {
  const { start, column, value } = rest.A;
  const first = rest.firstEntry(row);
  let hash = 0;
  for (let p = first; p < start[row + 1]; p++) {
    if (!rest.hasColumn[column[p]]) continue;
    hash = Math.imul(hash ^ (Math.fround(value[p] / value[first]) * 2 ** 24), 0x5bd1e995) + column[p];
  }
  return hash & 0x3fffffff;
}

function ratioOf(rest: Remainder, row: number, other: number): number {
  return rest.A.value[rest.firstEntry(row)] / rest.A.value[rest.firstEntry(other)];
}

function areParallel(rest: Remainder, row: number, other: number): boolean {
  if (rest.rowLength[row] !== rest.rowLength[other]) return false;
  const { start, column, value } = rest.A;
  const ratio = ratioOf(rest, row, other);
  for (let left = rest.rowLength[row], p = start[row], q = start[other]; left > 0; left--, p++, q++) {
    while (!rest.hasColumn[column[p]]) p++;
    while (!rest.hasColumn[column[q]]) q++;
    if (column[p] !== column[q] || !(Math.abs(value[p] - ratio * value[q]) <= ROUNDING * Math.abs(value[p])))
      return false;
  }
  return true;
}

/** Removes `row`, which is `ratio` times `kept` plus `gap`, if `kept` can stand for both. */
function absorb(rest: Remainder, kept: number, row: number): boolean {
  const { b, bTerms, isEquality } = rest;
  const ratio = ratioOf(rest, row, kept);
  const gap = b[row] - ratio * b[kept];
  const terms = bTerms[row] + Math.abs(ratio) * bTerms[kept];
  if (isEquality[kept] || (ratio > 0 && !isEquality[row])) {
    if (!rest.holds(isEquality[row] === 1, gap, terms)) return false;
    const slack = isEquality[row] ? 0 : Math.max(0, gap);
    rest.removeRow(row, ({ s, tau }) => (s[row] = ratio * s[kept] + tau * slack));
    return true;
  }
  if (isEquality[row] || !rest.holds(true, gap, terms)) return false;
  isEquality[kept] = 1;
  rest.removeRow(row, ({ z }) => {
    if (z[kept] < 0) [z[row], z[kept]] = [z[kept] / ratio, 0];
  });
  return true;
}
