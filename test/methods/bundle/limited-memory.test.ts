import { dot } from "../../../solver/base/vectors";
import fc from "fast-check";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it, vi } from "vitest";
import { stationarityGap } from "../../../solver/forms/oracle/problem";
import { setScaled } from "../../../solver/linalg/vector";
import { LIMITED_MEMORY_BUNDLE } from "../../../solver/methods/bundle/limited-memory/method";
import { bfgsMetric, sr1Metric } from "../../../solver/methods/bundle/limited-memory/metric";
import { OPTIONS } from "../../../solver/methods/bundle/limited-memory/options";
import { PairStore } from "../../../solver/methods/bundle/limited-memory/pairs";
import { bestMix } from "../../../solver/methods/bundle/limited-memory/triangle";
import { cb2, problemsOfSize } from "./limited-memory-problems";

async function minimize(problem, { tol = 1e-6, most = 20_000, options = {}, watch = (step) => step } = {}) {
  let steps = 0;
  const outcome = await LIMITED_MEMORY_BUNDLE.minimize(problem, {
    tol,
    option: (spec) => options[spec.name] ?? spec.default,
    log: () => undefined,
    step: (step) => (watch(step), ++steps < most && step.value > -1e100),
  });
  const error = Math.abs(outcome.value - problem.least) / Math.max(1, Math.abs(problem.least));
  return { ...outcome, steps, error, gap: stationarityGap(outcome.x, outcome.value, outcome.cut) };
}

const N = 5;
const vectors = (count, length) =>
  fc.array(
    fc.array(
      fc.integer({ min: -999, max: 999 }).map((k) => k / 317),
      { minLength: length, maxLength: length },
    ),
    {
      minLength: count,
      maxLength: count,
    },
  );

/** Keeps the last three of the pairs with clear curvature. */
function storeOf(steps, changeOf) {
  const store = new PairStore(N, 3, 3);
  steps.forEach((step, i) => {
    const [s, u] = [Float64Array.from(step), Float64Array.from(changeOf(step, i))];
    if (dot(s, u) > 1) store.kept = store.draft(s, u);
  });
  return store;
}
const columnsOf = ({ s, u }) => [Matrix.columnVector([...s]), Matrix.columnVector([...u])];
const outer = (a, b) => a.mmul(b.transpose());
const leastEigenvalue = (matrix) => Math.min(...new EigenvalueDecomposition(matrix).realEigenvalues);
function dense(metric) {
  const image = (unit) => {
    const out = new Float64Array(N);
    metric(out, Float64Array.from(unit));
    return [...out];
  };
  return new Matrix(Matrix.eye(N).to2DArray().map(image));
}

describe("the compact forms", () => {
  it("equal dense BFGS updates", () => {
    const property = fc.property(vectors(8, N), vectors(8, N), (steps, changes) => {
      const store = storeOf(steps, (_, i) => changes[i]);
      let expected = Matrix.eye(N).mul(0.7);
      for (const [s, u] of store.kept.map(columnsOf)) {
        const left = Matrix.eye(N).sub(outer(s, u).div(s.dot(u)));
        expected = left
          .mmul(expected)
          .mmul(left.transpose())
          .add(outer(s, s).div(s.dot(u)));
      }
      const found = dense(bfgsMetric(store, store.kept, 0.7));
      expect(Matrix.sub(found, expected).norm()).toBeLessThan(1e-10 * expected.norm());
    });
    fc.assert(property, { seed: 1 });
  });

  it("equal dense SR1 updates, less those that would enlarge the matrix or make it indefinite", () => {
    let [taken, skipped] = [0, 0];
    const property = fc.property(vectors(5, N), vectors(5, N), (steps, noise) => {
      const store = storeOf(steps, (step, i) => step.map((entry, j) => (1.3 + j) * entry + 2 * noise[i][j]));
      let expected = Matrix.eye(N);
      for (const [s, u] of store.kept.map(columnsOf)) {
        const v = expected.mmul(u).sub(s);
        const next = Matrix.sub(expected, outer(v, v).div(v.dot(u)));
        if (v.dot(u) > 0 && leastEigenvalue(next) > 0) [expected, taken] = [next, taken + 1];
        else skipped++;
      }
      const found = dense(sr1Metric(store, store.kept));
      expect(Matrix.sub(found, expected).norm()).toBeLessThan(1e-9);
      expect(leastEigenvalue(found)).toBeGreaterThan(0);
    });
    fc.assert(property, { seed: 2 });
    expect(Math.min(taken, skipped)).toBeGreaterThan(20);
  });
});

it("aggregates at least as well as a search over the triangle", () => {
  const property = fc.property(vectors(3, 2), vectors(1, 3), fc.boolean(), (slopes, [raw], repeats) => {
    if (repeats) slopes[2] = slopes[0];
    const [rows, costs] = [new Matrix(slopes), raw.map((cost) => Math.abs(cost) / 4)];
    const gram = outer(rows, rows);
    const valueOf = (mix) =>
      mix.reduce((sum, p, i) => sum + p * mix.reduce((row, q, k) => row + q * gram.get(i, k), 2 * costs[i]), 0);
    const mix = bestMix((i, k) => gram.get(i, k), costs);
    let least = Infinity;
    for (let i = 0; i <= 60; i++)
      for (let k = 0; i + k <= 60; k++) least = Math.min(least, valueOf([i / 60, k / 60, 1 - (i + k) / 60]));
    expect(Math.min(...mix)).toBeGreaterThanOrEqual(-1e-15);
    expect(mix[0] + mix[1] + mix[2]).toBeCloseTo(1, 12);
    expect(valueOf(mix)).toBeLessThanOrEqual(least + 1e-12);
  });
  fc.assert(property, { seed: 3 });
});

describe("limited-memory-bundle", () => {
  it.each(Object.entries(problemsOfSize(50)))("solves %s with 50 unknowns", async (_, problem) => {
    expect((await minimize(problem)).error).toBeLessThan(3e-4);
  });

  it.each([cb2, problemsOfSize(2).lq])("proves a small minimum with a valid cut", async (problem) => {
    const { x, value, cut, gap, error } = await minimize(problem, { tol: 1e-8 });
    expect(Math.max(gap, error)).toBeLessThanOrEqual(1e-8);
    for (let k = 0; k < 200; k++) {
      const move = Float64Array.of(Math.cos(k), Math.sin(k)).map((entry) => entry * 0.9 ** k);
      const there = problem.oracle(
        x.map((entry, j) => entry + move[j]),
        new Float64Array(2),
      ).value;
      expect(there).toBeGreaterThanOrEqual(value - cut.error + dot(cut.slope, move) - 1e-14);
    }
  });

  it("keeps the point at null steps, and w positive and not rising in a run of them", async () => {
    const steps = [];
    await minimize(problemsOfSize(20).lq, { most: 1500, watch: (step) => steps.push({ ...step, x: step.x.join() }) });
    const nulls = steps.map((step, i) => [steps[i - 1], step]).filter(([before, { cells }]) => before && cells[1] > 0);
    expect(nulls.length).toBeGreaterThan(100);
    expect(steps.every(({ cells }) => cells[0] > 0)).toBe(true);
    for (const [before, after] of nulls) {
      expect(after.x).toBe(before.x);
      if (after.cells[1] > 1) expect(after.cells[0]).toBeLessThanOrEqual(before.cells[0] * (1 + 1e-9));
    }
  });

  it("solves with every variant, each by its own path", async () => {
    const variants = [
      { metric_updates: "bfgs" },
      { scaling_formula: "ss/su" },
      { max_stored_pairs: 7 },
      ...OPTIONS.scaling.choices.map((choice) => ({ metric_scaling: choice })),
    ];
    // A curvature near 1 lets the scale fall inside the interval.
    const { maxq } = problemsOfSize(10);
    const oracle = (x, g) => {
      const { value } = maxq.oracle(x, g);
      setScaled(g, 1 / 8, g);
      return { value: value / 8 };
    };
    const runs = await Promise.all(variants.map((options) => minimize({ ...maxq, oracle }, { options })));
    for (const { error } of runs) expect(error).toBeLessThan(1e-4);
    expect(new Set(runs.map(({ x }) => x.join())).size).toBe(variants.length);
  });

  it("stores more pairs only near the end", async () => {
    const steps = [];
    await minimize(problemsOfSize(30).maxq, { watch: (step) => steps.push(step) });
    expect(steps.find(({ cells }) => cells[2] > 7).gap).toBeLessThan(1e-2);
    expect(Math.max(...steps.map(({ cells }) => cells[2]))).toBe(15);
  });

  it("takes under 100 vectors for 100,000 unknowns, and none once it has started", async () => {
    const n = 100_000;
    const problem = problemsOfSize(n).maxq;
    const allocated = [];
    let total = 0;
    const construct = (target, [size]) => ((total += size >= n ? size : 0), new target(size));
    vi.stubGlobal("Float64Array", new Proxy(Float64Array, { construct }));
    await minimize(problem, { most: 12, watch: () => allocated.push(total) }).finally(() => vi.unstubAllGlobals());
    expect(allocated[0] / n).toBeGreaterThan(14);
    expect(allocated[0] / n).toBeLessThan(100);
    expect(allocated[11]).toBe(allocated[0]);
  });

  it("shortens a step that leaves the domain", async () => {
    const oracle = ([x], g) => ((g[0] = 100 - 1 / x), { value: 100 * x - Math.log(x) });
    const { x } = await minimize({ oracle, start: Float64Array.of(1), isConvex: true }, { tol: 1e-8 });
    expect(x[0]).toBeCloseTo(0.01, 5);
  });

  it("follows a function that falls without end", async () => {
    const oracle = ([x, y], g) => (g.set([-1, Math.sign(y)]), { value: Math.abs(y) - x });
    const { value } = await minimize({ oracle, start: Float64Array.of(0, 1), isConvex: true }, { most: 500 });
    expect(value).toBeLessThan(-1e24);
  });

  it("ends on a noisy oracle", async () => {
    const problem = problemsOfSize(10).lq;
    let calls = 0;
    const oracle = (x, g) => ({ value: problem.oracle(x, g).value + 1e-3 * Math.sin((++calls) ** 2) });
    const { steps, error } = await minimize({ ...problem, oracle }, { tol: 1e-8 });
    expect(steps).toBeLessThan(5000);
    expect(error).toBeLessThan(1e-2);
  });
});
