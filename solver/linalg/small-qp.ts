import { dot } from "../base/vectors";
import { cholesky, solveLower, solveLowerTransposed } from "./dense";

export interface SmallQpSolution {
  x: Float64Array;
  /** One for each row. */
  multipliers: Float64Array;
}

function solveWith(factor: Float64Array, right: Float64Array): Float64Array {
  const x = right.slice();
  solveLower(factor, x.length, x);
  solveLowerTransposed(factor, x.length, x);
  return x;
}

/**
 * Minimizes x'Hx / 2 + g'x subject to rows[k]' x <= levels[k], for a few unknowns, by the dual active-set method of
 * Goldfarb and Idnani. `factor` is the Cholesky factor of H. Undefined if the rows conflict.
 */
export function solveSmallQp(
  factor: Float64Array,
  g: Float64Array,
  rows: readonly Float64Array[],
  levels: readonly number[],
): SmallQpSolution | undefined {
  const x = solveWith(factor, g).map((entry) => -entry);
  const multipliers = new Float64Array(rows.length);
  const images = rows.map((row) => solveWith(factor, row));
  const active: number[] = [];
  const excess = (k: number): number => dot(rows[k], x) - levels[k];
  let entering = -1;
  for (let step = 0; step < 20 + 10 * rows.length; step++) {
    if (entering < 0) {
      let deepest = 1e-13 * Math.sqrt(dot(x, x)) + 1e-15;
      rows.forEach((row, k) => {
        const depth = excess(k) / Math.sqrt(dot(row, row));
        if (depth > deepest && !active.includes(k)) [deepest, entering] = [depth, k];
      });
      if (entering < 0) return { x, multipliers };
    }
    const gram = cholesky(
      Float64Array.from(active.flatMap((i) => active.map((j) => dot(rows[i], images[j])))),
      active.length,
    );
    if (!gram) return undefined;
    const shares = solveWith(
      gram,
      Float64Array.from(active, (k) => dot(rows[k], images[entering])),
    );
    const direction = images[entering].map((entry, i) =>
      active.reduce((rest, k, p) => rest - shares[p] * images[k][i], entry),
    );
    const rate = dot(rows[entering], direction);
    const full = rate > 1e-12 * dot(rows[entering], images[entering]) ? excess(entering) / rate : Infinity;
    const partial = active.map((k, p) => (shares[p] > 1e-12 ? multipliers[k] / shares[p] : Infinity));
    const length = Math.min(full, ...partial);
    if (length === Infinity) return undefined;
    if (full < Infinity) direction.forEach((entry, i) => (x[i] -= length * entry));
    active.forEach((k, p) => (multipliers[k] = Math.max(0, multipliers[k] - length * shares[p])));
    multipliers[entering] += length;
    if (length === full) {
      active.push(entering);
      entering = -1;
    } else {
      active.splice(partial.indexOf(length), 1);
    }
  }
  return undefined;
}
