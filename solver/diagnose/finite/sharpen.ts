// An interior-point method finds a certificate only roughly. With its rank fixed, its equations are smooth, and
// Levenberg-Marquardt steps solve them. Those of a first step can leave its face open to the fourth root of the
// rounding error, and only the equations of the next pin it down, so all steps are solved together.
import { euclideanNorm, largestMagnitude } from "../../base/vectors";
import { combinations, coneRanges, innerProducts, type Slice } from "../../forms/faces/slice";
import { cholesky, solveLower, solveLowerTransposed } from "../../linalg/dense";
import { chartOf, type Chart } from "./charts";

const MOST_STEPS = 100;

function joinedChart({ cones }: Slice, chain: readonly Float64Array[], least: readonly number[]): Chart {
  let next = 0;
  const charts = coneRanges(cones).map(({ cone, first, end }) => {
    const chart = chartOf(
      cone,
      chain.map((z) => z.subarray(first, end)),
      least,
    );
    return { chart, first, end, from: next, to: (next += chart.start.length) };
  });
  const filled = (
    length: number,
    part: (entry: (typeof charts)[number]) => [ArrayLike<number>, number],
  ): Float64Array => {
    const whole = new Float64Array(length);
    for (const entry of charts) whole.set(...part(entry));
    return whole;
  };
  return {
    start: filled(next, ({ chart, from }) => [chart.start, from]),
    isFree: filled(next, ({ chart, from }) => [chart.isFree, from]),
    point: (w, k) =>
      filled(chain[0].length, ({ chart, from, to, first }) => [chart.point(w.subarray(from, to), k), first]),
    gradient: (w, k, a) =>
      filled(next, ({ chart, from, to, first, end }) => [
        chart.gradient(w.subarray(from, to), k, a.subarray(first, end)),
        from,
      ]),
  };
}

/** Moves only the coordinates that `mask` marks, or all of them. */
function descended(
  { rows }: Slice,
  chart: Chart,
  steps: readonly number[],
  start: Float64Array,
  mask?: Float64Array,
): Float64Array {
  const count = steps.length * rows.length;
  let w = start;
  let best = { w, error: Infinity, step: 0 };
  for (let step = 0; step < MOST_STEPS && step < best.step + 4; step++) {
    const residual = innerProducts(
      steps.map((k) => chart.point(w, k)),
      rows,
    );
    const error = euclideanNorm(residual);
    if (error < best.error) best = { w, error, step: error < 0.9 * best.error ? step : best.step };
    const gradients = steps.flatMap((k) => rows.map((row) => chart.gradient(w, k, row)));
    const jacobian = mask ? gradients.map((gradient) => gradient.map((entry, at) => entry * mask[at])) : gradients;
    const gram = innerProducts(jacobian);
    const damping = (mask ? 1e-2 : 1) * error + 1e-15 * largestMagnitude(gram);
    const factor = cholesky(
      gram.map((entry, at) => entry + (at % (count + 1) === 0 ? damping : 0)),
      count,
    );
    if (!factor || error === 0) break;
    solveLower(factor, count, residual);
    solveLowerTransposed(factor, count, residual);
    const [move] = combinations([residual], jacobian);
    w = w.map((entry, at) => entry - move[at]);
  }
  return best.w;
}

/**
 * Exact certificates near a chain of rough ones, all in the rows of the first slice. Of certificate k, parts below
 * `least[k]` of its largest are taken to be zero.
 */
export function sharpened(first: Slice, rough: readonly Float64Array[], least: readonly number[]): Float64Array[] {
  const chain = rough.map((z) => {
    const size = largestMagnitude(z);
    return z.map((entry) => entry / size);
  });
  const chart = joinedChart(first, chain, least);
  const steps = chain.map((_, k) => k);
  const fitted = chain.length > 1 ? descended(first, chart, steps, chart.start, chart.isFree) : chart.start;
  const w = descended(first, chart, steps, fitted);
  return steps.map((k) => chart.point(w, k));
}
