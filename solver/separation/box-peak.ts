// Local search in two or more dimensions, or under conditions: Newton steps on differenced quadratic models.
import { clamp, largestMagnitude } from "../base/vectors";
import { cholesky, identity } from "../linalg/dense";
import { solveSmallQp } from "../linalg/small-qp";
import type { Box } from "../model/graph";

export interface Terrain extends Box {
  /** Each must be at most zero. */
  limits(point: Float64Array): Float64Array;
}

/** In units of the scan's cell. */
const DIFFERENCE_STEP = 1e-3;

interface Jet {
  gradient: Float64Array;
  hessian: Float64Array;
}

/** Derivatives of each entry of f, in units of `scale`. The stencil stays inside the box, where f is defined. */
function jets(
  f: (point: Float64Array) => ArrayLike<number>,
  point: Float64Array,
  scale: Float64Array,
  box: Box,
): Jet[] {
  const n = point.length;
  const h = DIFFERENCE_STEP;
  const centre = point.map((t, i) => clamp(t, box.lower[i] + h * scale[i], box.upper[i] - h * scale[i]));
  const near = (i: number, a: number, j = i, b = 0): ArrayLike<number> =>
    f(
      centre.map((t, k) =>
        clamp(t + h * scale[k] * ((k === i ? a : 0) + (k === j ? b : 0)), box.lower[k], box.upper[k]),
      ),
    );
  const middle = f(centre);
  const result = Array.from(middle, (): Jet => ({ gradient: new Float64Array(n), hessian: new Float64Array(n * n) }));
  const [ahead, behind] = [1, -1].map((side) => Array.from(point, (_, i) => near(i, side)));
  for (let i = 0; i < n; i++) {
    result.forEach(({ gradient, hessian }, k) => {
      gradient[i] = (ahead[i][k] - behind[i][k]) / (2 * h);
      hessian[i * n + i] = (ahead[i][k] - 2 * middle[k] + behind[i][k]) / (h * h);
    });
    for (let j = 0; j < i; j++) {
      const [both, neither] = [near(i, 1, j, 1), near(i, -1, j, -1)];
      result.forEach(({ hessian }, k) => {
        hessian[i * n + j] = hessian[j * n + i] =
          ((both[k] - 2 * middle[k] + neither[k]) / (h * h) - hessian[i * n + i] - hessian[j * n + j]) / 2;
      });
    }
  }
  for (const { gradient, hessian } of result) {
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++)
        if (scale[j] > 0) gradient[i] += (hessian[i * n + j] * (point[j] - centre[j])) / scale[j];
  }
  return result;
}

/** The limits to first order, then the sides of the box, as rows on a step. */
function stepRows(
  terrain: Terrain,
  point: Float64Array,
  scale: Float64Array,
  limitJets: readonly Jet[],
): { rows: Float64Array[]; levels: number[] } {
  const rows = limitJets.map(({ gradient }) => gradient);
  const levels = Array.from(terrain.limits(point), (value) => -value);
  point.forEach((t, i) => {
    for (const [sign, room] of [
      [1, terrain.upper[i] - t],
      [-1, t - terrain.lower[i]],
    ]) {
      rows.push(point.map((_, k) => (k === i ? sign : 0)));
      levels.push(scale[i] > 0 ? room / scale[i] : 0);
    }
  });
  return { rows, levels };
}

function stepped(terrain: Terrain, point: Float64Array, scale: Float64Array, step: Float64Array): Float64Array {
  return point.map((t, i) => {
    const moved = t + scale[i] * step[i];
    const end = [terrain.lower[i], terrain.upper[i]].find((side) => Math.abs(moved - side) < 1e-11 * scale[i]);
    return end ?? clamp(moved, terrain.lower[i], terrain.upper[i]);
  });
}

/** A point of the terrain near the given one, if there is one within `reach` cells. */
export function projected(
  terrain: Terrain,
  start: Float64Array,
  scale: Float64Array,
  reach: number,
): Float64Array | undefined {
  let point = start;
  for (let round = 0; round < 25; round++) {
    if (terrain.limits(point).every((value) => value <= 0)) return point;
    const { rows, levels } = stepRows(terrain, point, scale, jets(terrain.limits, point, scale, terrain));
    const step = solveSmallQp(identity(point.length), new Float64Array(point.length), rows, levels)?.x;
    if (!step || !(largestMagnitude(step) <= reach) || levels.some(Number.isNaN)) return undefined;
    if (largestMagnitude(step) < 1e-12)
      return terrain.limits(point).every((value, k) => value <= 1e-11 * largestMagnitude(rows[k])) ? point : undefined;
    point = stepped(terrain, point, scale, step);
  }
  return undefined;
}

/** Climbs from a point of the terrain to a local maximum of f, until a step gains less than `accuracy`. */
export function boxPeak(
  f: (point: Float64Array) => number,
  terrain: Terrain,
  start: Float64Array,
  scale: Float64Array,
  accuracy: number,
): Float64Array {
  const n = start.length;
  let point = start;
  let value = f(point);
  let multipliers: Float64Array = new Float64Array(0);
  let damping = 0;
  for (let round = 0; round < 60; round++) {
    const [own, ...limitJets] = jets((t) => [f(t), ...terrain.limits(t)], point, scale, terrain);
    const { rows, levels } = stepRows(terrain, point, scale, limitJets);
    const size = largestMagnitude(own.gradient) + largestMagnitude(own.hessian);
    if (!(size > 0 && size < Infinity)) break;
    const curvature = own.hessian.map((entry, k) =>
      limitJets.reduce((sum, { hessian }, p) => sum + (multipliers[p] ?? 0) * hessian[k], -entry),
    );
    // Across a wall that holds the point, curvature is of no concern: stiffening it there spares the damping.
    rows.forEach((row, p) => {
      const length = row.reduce((sum, entry) => sum + entry * entry, 0);
      if (!(multipliers[p] > 0 && levels[p] <= 1e-9 * Math.sqrt(length))) return;
      for (let k = 0; k < n * n; k++) curvature[k] += (100 * size * row[Math.floor(k / n)] * row[k % n]) / length;
    });
    let gain = 0;
    for (let attempt = 0; attempt < 30 && gain <= 0; attempt++) {
      const shift = damping + 1e-9 * size;
      const factor = cholesky(
        curvature.map((entry, k) => entry + (k % (n + 1) === 0 ? shift : 0)),
        n,
      );
      const solution =
        factor &&
        solveSmallQp(
          factor,
          own.gradient.map((entry) => -entry),
          rows,
          levels,
        );
      if (solution && own.gradient.reduce((sum, entry, i) => sum + entry * solution.x[i], 0) <= accuracy) return point;
      const next =
        solution && largestMagnitude(solution.x) <= 8
          ? projected(terrain, stepped(terrain, point, scale, solution.x), scale, 8)
          : undefined;
      gain = next ? f(next) - value : 0;
      if (next && solution && gain > 0)
        [point, value, multipliers, damping] = [next, value + gain, solution.multipliers, damping / 8];
      else [gain, damping] = [0, Math.max(4 * damping, 1e-3 * size)];
    }
    if (gain <= 0) break;
  }
  return point;
}
