// An interior-point method finds a certificate only to about the square root of its tolerance. With the rank fixed,
// the certificate's equations are smooth, and Levenberg-Marquardt steps solve them to rounding error.
import { dot, euclideanNorm, largestMagnitude } from "../../base/vectors";
import type { Cone } from "../../forms/conic/problem";
import { certificateResidual } from "../../forms/faces/restrict";
import { combinations, coneRanges, innerProducts, type Slice } from "../../forms/faces/slice";
import { cholesky, multiply, solveLower, solveLowerTransposed, symmetricEigen } from "../../linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../linalg/packed";
import { transposed } from "../../model/operations";
import { allowedResidual } from "../../verify/reduction";

/** One cone's part of z, as a function of a few numbers that keeps it in the cone. */
interface Chart {
  readonly start: Float64Array;
  point(w: Float64Array): Float64Array;
  /** The gradient in w of a' point(w). */
  gradient(w: Float64Array, a: Float64Array): Float64Array;
}

/** Guesses of which parts of z are real, as shares of its largest. */
const RANK_GUESSES = [1e-2, 1e-4, 0.2, 1e-6];
const MOST_STEPS = 80;

function entrywiseChart(z: Float64Array, least: number): Chart {
  return { start: z.map((entry) => (entry > least ? Math.sqrt(entry) : 0)), point: (w) => w.map((root) => root * root), gradient: (w, a) => w.map((root, i) => 2 * root * a[i]) };
}

function secondOrderChart(z: Float64Array, least: number): Chart {
  if (z[0] <= least) return { start: new Float64Array(0), point: () => new Float64Array(z.length), gradient: (w) => w };
  if (z[0] - euclideanNorm(z, 1) > least) return { start: z, point: (w) => w, gradient: (_, a) => a };
  const gradient = (w: Float64Array, a: Float64Array): Float64Array => {
    const pull = a[0] / euclideanNorm(w);
    return w.map((entry, i) => a[i + 1] + pull * entry);
  };
  return { start: z.subarray(1), point: (w) => Float64Array.of(euclideanNorm(w), ...w), gradient };
}

/** Z = W'W, where W has as many rows as Z has real eigenvalues. */
function semidefiniteChart(z: Float64Array, order: number, least: number): Chart {
  const { values, vectors } = symmetricEigen(unpackSymmetric(z, order), order);
  const rank = values.filter((value) => value > least).length;
  return {
    start: vectors.subarray((order - rank) * order).map((entry, at) => entry * Math.sqrt(values[order - rank + Math.floor(at / order)])),
    point: (w) => packSymmetric(multiply(transposed(w, rank, order), w, order, rank, order), order),
    gradient: (w, a) => multiply(w, unpackSymmetric(a, order), rank, order, order).map((entry) => 2 * entry),
  };
}

function chartOf({ kind, size }: Cone, z: Float64Array, least: number): Chart {
  if (kind === "semidefinite") return semidefiniteChart(z, size, least);
  return kind === "second-order" ? secondOrderChart(z, least) : entrywiseChart(z, least);
}

function joinedChart({ cones }: Slice, z: Float64Array, least: number): Chart {
  let next = 0;
  const charts = coneRanges(cones).map(({ cone, first, end }) => {
    const chart = chartOf(cone, z.subarray(first, end), least);
    return { chart, first, end, from: next, to: (next += chart.start.length) };
  });
  const filled = (length: number, part: (entry: (typeof charts)[number]) => [Float64Array, number]): Float64Array => {
    const whole = new Float64Array(length);
    for (const entry of charts) whole.set(...part(entry));
    return whole;
  };
  return {
    start: filled(next, ({ chart, from }) => [chart.start, from]),
    point: (w) => filled(z.length, ({ chart, from, to, first }) => [chart.point(w.subarray(from, to)), first]),
    gradient: (w, a) => filled(next, ({ chart, from, to, first, end }) => [chart.gradient(w.subarray(from, to), a.subarray(first, end)), from]),
  };
}

function solved(slice: Slice, chart: Chart, axis: Float64Array): Float64Array {
  // The last equation keeps the size of z in the curved cones, where zero would otherwise be a solution.
  const equations = [...slice.rows, axis];
  const size = dot(axis, chart.point(chart.start));
  const count = equations.length;
  let w = chart.start;
  let best = { z: chart.point(w), error: Infinity, step: 0 };
  for (let step = 0; step < MOST_STEPS && step < best.step + 4; step++) {
    const z = chart.point(w);
    const residual = innerProducts(equations, [z]);
    residual[count - 1] -= size;
    const error = euclideanNorm(residual);
    if (error < best.error) best = { z, error, step: error < 0.9 * best.error ? step : best.step };
    const jacobian = equations.map((equation) => chart.gradient(w, equation));
    const gram = innerProducts(jacobian);
    const damping = error + 1e-15 * largestMagnitude(gram);
    const factor = cholesky(gram.map((entry, at) => entry + (at % (count + 1) === 0 ? damping : 0)), count);
    if (!factor || error === 0) break;
    solveLower(factor, count, residual);
    solveLowerTransposed(factor, count, residual);
    const [move] = combinations([residual], jacobian);
    w = w.map((entry, k) => entry - move[k]);
  }
  return best.z;
}

/** An exact certificate near a rough one, if there is one. `axis` is the identity of the curved cones. */
export function sharpened(slice: Slice, rough: Float64Array, axis: Float64Array): Float64Array | undefined {
  const size = largestMagnitude(rough);
  const z = rough.map((entry) => entry / size);
  for (const least of RANK_GUESSES) {
    const sharp = solved(slice, joinedChart(slice, z, least), axis);
    if (dot(axis, sharp) > 1e-3 && certificateResidual(slice, sharp) <= allowedResidual(slice)) return sharp;
  }
  return undefined;
}
