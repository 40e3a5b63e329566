import { stationarityGap, type OracleProblem, type Polyhedron } from "../../../solver/forms/oracle/problem";
import type { OracleMethod, OracleRun, OracleStep } from "../../../solver/methods/bundle/oracle-method";
import type { OptionSpec } from "../../../solver/methods/method";

/** A value and a gradient. */
type Piece = [number, number[]];

export interface TestProblem extends OracleProblem {
  readonly oracle: (x: Float64Array, subgradient: Float64Array) => { value: number; error?: number };
  readonly optimum: number;
}

export const range = (n: number) => Array.from({ length: n }, (_, i) => i + 1);
export const sum = (terms: number[]) => terms.reduce((a, b) => a + b, 0);
const inner = (a: number[], b: number[]) => sum(a.map((entry, j) => entry * b[j]));

/** The maximum of smooth pieces. */
export function maxOf(start: number[], optimum: number, pieces: (x: number[]) => Piece[]): TestProblem {
  const oracle = (x: Float64Array, subgradient: Float64Array) => {
    const [value, gradient] = pieces([...x]).reduce((a, b) => (b[0] > a[0] ? b : a));
    subgradient.set(gradient);
    return { value };
  };
  return { oracle, start: Float64Array.from(start), optimum, isConvex: true };
}

/** Each row is [lower limit, coefficients, upper limit]. */
export function polyhedron(lower: number[], upper: number[], rows: [number, number[], number][] = []): Polyhedron {
  const n = lower.length;
  return {
    lower: Float64Array.from(lower),
    upper: Float64Array.from(upper),
    rows: {
      rows: rows.length,
      cols: n,
      start: Int32Array.from({ length: rows.length + 1 }, (_, i) => i * n),
      column: Int32Array.from({ length: rows.length * n }, (_, k) => k % n),
      value: Float64Array.from(rows.flatMap((row) => row[1])),
    },
    rowLower: Float64Array.from(rows, (row) => row[0]),
    rowUpper: Float64Array.from(rows, (row) => row[2]),
  };
}

const separable = (x: number[], squares: number[], linear: number[], constant: number): Piece => [
  constant + sum(x.map((v, j) => squares[j] * v * v + linear[j] * v)),
  x.map((v, j) => 2 * squares[j] * v + linear[j]),
];

const SHOR_SITES = "00000 21113 12112 14122 32101 02101 11111 10121 00210 11200".split(" ");
const SHOR_WEIGHTS = [1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5];
const HILBERT = range(50).map((i) => range(50).map((j) => 1 / (i + j - 1)));
const MAXQUAD = range(5).map((k) => {
  const off = (i: number, j: number) =>
    i === j ? 0 : Math.exp(Math.min(i, j) / Math.max(i, j)) * Math.cos(i * j) * Math.sin(k);
  const diagonal = (i: number) => (i / 10) * Math.abs(Math.sin(k)) + sum(range(10).map((j) => Math.abs(off(i, j))));
  const A = range(10).map((i) => range(10).map((j) => (i === j ? diagonal(i) : off(i, j))));
  return { A, b: range(10).map((i) => Math.exp(i / k) * Math.sin(i * k)) };
});

export const CONVEX = {
  cb2: maxOf([1, -0.1], 1.952224493871, ([x, y]) => [
    [x * x + y ** 4, [2 * x, 4 * y ** 3]],
    separable([x, y], [1, 1], [-4, -4], 8),
    [2 * Math.exp(y - x), [-2 * Math.exp(y - x), 2 * Math.exp(y - x)]],
  ]),
  dem: maxOf([1, 1], -3, (x) => [
    separable(x, [0, 0], [5, 1], 0),
    separable(x, [0, 0], [-5, 1], 0),
    separable(x, [1, 1], [0, 4], 0),
  ]),
  lq: maxOf([-0.5, -0.5], -Math.SQRT2, (x) => [separable(x, [0, 0], [-1, -1], 0), separable(x, [1, 1], [-1, -1], -1)]),
  mifflin1: maxOf([0.8, 0.6], -1, (x) => [separable(x, [0, 0], [-1, 0], 0), separable(x, [20, 20], [-1, 0], -20)]),
  "rosen-suzuki": maxOf([0, 0, 0, 0], -44, (x) => [
    separable(x, [1, 1, 2, 1], [-5, -5, -21, 7], 0),
    separable(x, [11, 11, 12, 11], [5, -15, -11, -3], -80),
    separable(x, [11, 21, 12, 21], [-15, -5, -21, -3], -100),
    separable(x, [11, 11, 12, 1], [15, -15, -21, -3], -50),
  ]),
  shor: maxOf([0, 0, 0, 0, 1], 22.60016209577, (x) =>
    SHOR_SITES.map((site, i) => {
      const d = x.map((v, j) => v - Number(site[j]));
      return [SHOR_WEIGHTS[i] * inner(d, d), d.map((v) => 2 * SHOR_WEIGHTS[i] * v)];
    }),
  ),
  maxquad: maxOf(Array(10).fill(1), -0.8414083345964, (x) =>
    MAXQUAD.map(({ A, b }) => {
      const Ax = A.map((row) => inner(row, x));
      return [inner(x, Ax) - inner(b, x), Ax.map((v, j) => 2 * v - b[j])];
    }),
  ),
  maxq: maxOf(
    range(20).map((i) => (i <= 10 ? i : -i)),
    0,
    (x) => x.map((v, i) => [v * v, x.map((_, j) => (i === j ? 2 * v : 0))]),
  ),
  goffin: maxOf(
    range(50).map((i) => i - 25.5),
    0,
    (x) => x.map((v, i) => [50 * v - sum(x), x.map((_, j) => (i === j ? 49 : -1))]),
  ),
  mxhilb: maxOf(Array(50).fill(1), 0, (x) =>
    HILBERT.map((row) => {
      const value = inner(row, x);
      return [Math.abs(value), value < 0 ? row.map((v) => -v) : row];
    }),
  ),
};

const nonconvex = (problem: TestProblem, limit: number, rows?: [number, number[], number][]): TestProblem => {
  const upper = [...problem.start].fill(limit);
  const lower = upper.map((v) => -v);
  return { ...problem, isConvex: false, region: polyhedron(lower, upper, rows) };
};

export const NONCONVEX = {
  "crescent-box": nonconvex(
    maxOf([-1.5, 2], 0, (x) => [separable(x, [1, 1], [0, -1], 0), separable(x, [-1, -1], [0, 3], 0)]),
    3,
  ),
  "ferrier-sum": nonconvex(
    maxOf(
      range(5).map((i) => 1 / i ** 2),
      0,
      (x) => {
        const h = x.map((v, i) => (i + 1) * v * v - 2 * v + sum(x));
        const signs = h.map(Math.sign);
        return [[inner(h, signs), x.map((v, i) => signs[i] * (2 * (i + 1) * v - 2) + sum(signs))]];
      },
    ),
    10,
  ),
  "rosenbrock-kink-cut": nonconvex(
    maxOf([-1.2, 1], 0.1458980337503, (x) => [8, -8].map((s) => separable(x, [1 + s, 0], [-2, -s], 1))),
    2,
    [[-Infinity, [1, 1], 1]],
  ),
};

interface Settings {
  tol?: number;
  maxSteps?: number;
  options?: Record<string, OptionSpec["default"]>;
}

export function stubRun({ tol = 1e-8, maxSteps = 3000, options = {} }: Settings = {}) {
  const steps: OracleStep[] = [];
  const lines: string[] = [];
  const run: OracleRun = {
    tol,
    option: (spec) => options[spec.name] ?? spec.default,
    log: (text) => void lines.push(text),
    step: (step) => steps.push({ ...step, x: step.x.slice() }) < maxSteps && step.value > -1e20,
  };
  return { run, steps, lines };
}

/** Runs a method, and records each oracle call. `callsToThreshold` counts those up to an error of 1e-6 (1 + |f|). */
export async function minimizeWith(method: OracleMethod, problem: TestProblem, settings?: Settings) {
  const { run, steps, lines } = stubRun(settings);
  const calls: { x: Float64Array; value: number; slope: Float64Array }[] = [];
  const oracle = (x: Float64Array, subgradient: Float64Array) => {
    const answer = problem.oracle(x, subgradient);
    calls.push({ x: x.slice(), value: answer.value, slope: subgradient.slice() });
    return answer;
  };
  const outcome = await method.minimize({ ...problem, oracle }, run);
  const gap = outcome.cut ? stationarityGap(outcome.x, outcome.value, outcome.cut) : Infinity;
  const hit = calls.findIndex(({ value }) => value - problem.optimum <= 1e-6 * (1 + Math.abs(value)));
  return { ...outcome, gap, steps, lines, calls, callsToThreshold: hit < 0 ? Infinity : hit + 1 };
}

/** Seeded numbers in (-1, 1). */
export function signedRandom(seed: number) {
  let state = (seed * 7919 + 104729) % 2147483647;
  return () => (2 * (state = (state * 48271) % 2147483647)) / 2147483647 - 1;
}
