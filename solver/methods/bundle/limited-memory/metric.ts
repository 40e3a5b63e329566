// The compact forms of Byrd, Nocedal and Schnabel (1994) for an inverse Hessian D. R is the upper triangle of S'U,
// and C is its diagonal.
import { setScaled } from "../../../linalg/vector";
import { type Pair, type PairStore, project } from "./pairs";

/** out := D v, for a positive definite D. */
export type Metric = (out: Float64Array, v: Float64Array) => void;

/** A pivot this small beside its terms is rounding error. */
const LEAST_PIVOT = 1e-10;

function addPair(out: Float64Array, { s, u }: Pair, ofStep: number, ofChange: number): void {
  for (let j = 0; j < out.length; j++) out[j] += ofStep * s[j] + ofChange * u[j];
}

/** D = scale I + [S, scale U] [R^-T (C + scale U'U) R^-1, -R^-T; -R^-1, 0] [S, scale U]'. Every pair has s'u > 0. */
export function bfgsMetric(store: PairStore, pairs: readonly Pair[], scale: number): Metric {
  const m = pairs.length;
  const [p, q] = [new Float64Array(m), new Float64Array(m)];
  return (out, v) => {
    const along = pairs.map((pair) => project(pair, v));
    for (let i = m - 1; i >= 0; i--) {
      let sum = along[i][0];
      for (let k = i + 1; k < m; k++) sum -= store.su(pairs[i], pairs[k]) * p[k];
      p[i] = sum / store.su(pairs[i], pairs[i]);
    }
    setScaled(out, scale, v);
    pairs.forEach((pair, i) => {
      let sum = -scale * along[i][1];
      for (let k = 0; k < m; k++) sum += scale * store.uu(pair, pairs[k]) * p[k];
      for (let k = 0; k < i; k++) sum -= store.su(pairs[k], pair) * q[k];
      q[i] = p[i] + sum / store.su(pair, pair);
      addPair(out, pair, q[i], -scale * p[i]);
    });
  };
}

/** L diag(pivots) L' of a small symmetric matrix that grows by a row at a time. */
class GrowingFactor {
  private readonly rows: number[][] = [];
  private readonly pivots: number[] = [];

  /** The row of L and the pivot that these entries, and this one on the diagonal, would add. */
  border(entries: number[], diagonal: number): { row: number[]; pivot: number } {
    const solved = this.forward(entries);
    const row = solved.map((entry, k) => entry / this.pivots[k]);
    return { row, pivot: row.reduce((rest, entry, k) => rest - entry * solved[k], diagonal) };
  }

  append({ row, pivot }: { row: number[]; pivot: number }): void {
    this.rows.push(row);
    this.pivots.push(pivot);
  }

  solve(right: number[]): number[] {
    const z = this.forward(right).map((entry, k) => entry / this.pivots[k]);
    for (let i = z.length - 1; i > 0; i--) for (let k = 0; k < i; k++) z[k] -= this.rows[i][k] * z[i];
    return z;
  }

  private forward(z: number[]): number[] {
    for (let i = 1; i < z.length; i++) for (let k = 0; k < i; k++) z[i] -= this.rows[i][k] * z[k];
    return z;
  }
}

/**
 * D = I - (U - S) (U'U - R - R' + C)^-1 (U - S)'. An update multiplies det D by the ratio of its pivots in the middle
 * matrices of D^-1 and of D, so a pair whose pivots are not both positive is left out: it would make D indefinite or larger.
 */
export function sr1Metric(store: PairStore, pairs: readonly Pair[], scale = 1): Metric {
  const [middle, middleOfInverse] = [new GrowingFactor(), new GrowingFactor()];
  const used: Pair[] = [];
  for (const pair of pairs) {
    const curvature = store.su(pair, pair);
    const next = middle.border(
      used.map((older) => scale * store.uu(older, pair) - store.su(older, pair)),
      scale * store.uu(pair, pair) - curvature,
    );
    const nextOfInverse = middleOfInverse.border(
      used.map((older) => store.su(pair, older) - store.ss(older, pair) / scale),
      curvature - store.ss(pair, pair) / scale,
    );
    if (!(next.pivot > LEAST_PIVOT * scale * store.uu(pair, pair) && nextOfInverse.pivot > LEAST_PIVOT * curvature))
      continue;
    middle.append(next);
    middleOfInverse.append(nextOfInverse);
    used.push(pair);
  }
  return (out, v) => {
    const weights = middle.solve(used.map((pair) => project(pair, v)).map(([sv, uv]) => scale * uv - sv));
    setScaled(out, scale, v);
    used.forEach((pair, i) => addPair(out, pair, weights[i], -scale * weights[i]));
  };
}
