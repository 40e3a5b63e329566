// The squares of a large sparse form, as the columns of its Cholesky factor in a fill-reducing order.
import { minimumDegreeOrder } from "../../linalg/ordering";
import { announceFlops } from "../work";
import type { QuadraticTerms } from "./atoms";

export type Square = (readonly [position: number, weight: number])[];

/** With the diagonal scaled to 1, a pivot below this is zero if its whole column is as small. */
const ROUNDING = 1e-11;
const MOST_FLOPS = 2e10;

interface FactorColumn {
  readonly rows: Int32Array;
  readonly values: Float64Array;
  /** The entry that the next column to need this one starts from. */
  next: number;
}

/** The form's matrix, scaled by what was added up on its diagonal. Each column holds its part below the diagonal. */
function orderedColumns(
  terms: QuadraticTerms,
  scale: Float64Array,
): { order: Int32Array; columns: [number, number][][] } {
  const n = scale.length;
  const sums = new Map<number, number>();
  terms.value.forEach((value, k) => {
    const [i, j] = [Math.min(terms.row[k], terms.col[k]), Math.max(terms.row[k], terms.col[k])];
    sums.set(i * n + j, (sums.get(i * n + j) ?? 0) + (i === j ? value : value / 2) / (scale[i] * scale[j]));
  });
  const first = Int32Array.from(sums.keys(), (key) => Math.floor(key / n));
  const second = Int32Array.from(sums.keys(), (key) => key % n);
  const order = minimumDegreeOrder(n, first, second);
  const place = new Int32Array(n);
  order.forEach((position, k) => (place[position] = k));
  const columns = Array.from(order, (): [number, number][] => []);
  [...sums.values()].forEach((value, k) => {
    const [i, j] = [place[first[k]], place[second[k]]];
    columns[Math.min(i, j)].push([Math.max(i, j), value]);
  });
  return { order, columns };
}

/** Undefined if the form is not semidefinite, if rounding leaves that in doubt, or if the factor is too costly. */
export function sparseSquares(n: number, terms: QuadraticTerms): Square[] | undefined {
  const gross = new Float64Array(n);
  terms.value.forEach((value, k) => (gross[terms.row[k]] += terms.row[k] === terms.col[k] ? Math.abs(value) : 0));
  if (gross.includes(0)) return undefined;
  const scale = gross.map(Math.sqrt);
  const { order, columns } = orderedColumns(terms, scale);
  const waiting = columns.map((): FactorColumn[] => []);
  const [work, touchedBy] = [new Float64Array(n), new Int32Array(n).fill(-1)];
  const factor: FactorColumn[] = [];
  let flops = 0;
  for (let j = 0; j < n; j++) {
    const touched: number[] = [];
    for (const [i, value] of columns[j]) [work[i], touchedBy[i], touched[touched.length]] = [value, j, i];
    for (const earlier of waiting[j]) {
      const { rows, values, next } = earlier;
      for (let p = next, weight = values[next]; p < rows.length; p++) {
        const i = rows[p];
        if (touchedBy[i] !== j) [work[i], touchedBy[i], touched[touched.length]] = [0, j, i];
        work[i] -= weight * values[p];
      }
      if (++earlier.next < rows.length) waiting[rows[earlier.next]].push(earlier);
    }
    waiting[j] = [];
    if (touched.every((i) => Math.abs(work[i]) <= ROUNDING)) continue;
    announceFlops(touched.length ** 2);
    if (!(work[j] > 0) || (flops += touched.length ** 2) > MOST_FLOPS) return undefined;
    const [rows, root] = [Int32Array.from(touched).sort(), Math.sqrt(work[j])];
    const column = { rows, values: Float64Array.from(rows, (i) => work[i] / root), next: 1 };
    factor.push(column);
    if (rows.length > 1) waiting[rows[1]].push(column);
  }
  return factor.map(({ rows, values }) => Array.from(rows, (i, p) => [order[i], values[p] * scale[order[i]]] as const));
}
