import { dot } from "../../../solver/base/vectors";
import { describe, expect, it } from "vitest";
import { BundleDescent, DESCENT_SHARE } from "../../../solver/methods/bundle/core/descent";
import { PROXIMAL_BUNDLE } from "../../../solver/methods/bundle/proximal";
import { CONVEX, maxOf, minimizeWith, polyhedron, range, signedRandom, sum, type TestProblem } from "./support";

const solve = (...rest: [TestProblem, Parameters<typeof minimizeWith>[2]?]) => minimizeWith(PROXIMAL_BUNDLE, ...rest);
const minus = (a: Float64Array, b: Float64Array) => a.map((entry, j) => entry - b[j]);
const PROBLEMS = Object.entries(CONVEX);

function evaluate({ oracle }: TestProblem, x: Float64Array) {
  const slope = new Float64Array(x.length);
  return { x, value: oracle(x, slope).value, slope, uncertainty: 0 };
}

function rescaled(problem: TestProblem, height: number, units: number[]): TestProblem {
  const unit = (j: number) => units[j % units.length];
  const oracle = (x: Float64Array, subgradient: Float64Array) => {
    const inUnits = x.map((entry, j) => entry * unit(j));
    const { value, slope } = evaluate(problem, inUnits);
    subgradient.set(slope.map((g, j) => height * g * unit(j)));
    return { value: height * value };
  };
  return { ...problem, oracle, start: problem.start.map((x, j) => x / unit(j)), optimum: height * problem.optimum };
}

/** Each iteration of a run with the fixed weight `rho`. */
function iterations(problem: TestProblem, rho: number, capacity: number) {
  const descent = new BundleDescent(evaluate(problem, problem.start), undefined, { tol: 0, capacity, fixedT: 1 / rho });
  const records = [];
  for (let next = descent.propose(); next && next.predictedDecrease > 1e-7; next = descent.propose()) {
    const { centre } = descent;
    const { predictedDecrease: v, step, aggregate } = next;
    const [trial, size] = [evaluate(problem, next.trial), descent.bundle.cuts.length];
    const eta = centre.value - v + (rho * dot(step, step)) / 2;
    if (records.push({ centre, trial, v, step, eta, aggregate, size, isSerious: descent.absorb(trial, v) }) > 400)
      break;
  }
  return records;
}

describe.each([100, 2])("a fixed weight and at most %i cuts", (capacity) => {
  const rho = 10;
  it.each(["rosen-suzuki", "shor", "maxquad"] as const)("obeys the lemmas on %s", (name) => {
    const records = iterations(CONVEX[name], rho, capacity);
    expect(records.filter((record) => !record.isSerious).length).toBeGreaterThan(3);
    expect(Math.max(...records.map(({ size }) => size)) > 2).toBe(capacity > 2);
    records.slice(0, -1).forEach(({ centre, trial, v, step, eta, aggregate, isSerious }, k) => {
      const [next, slack] = [records[k + 1], 1e-10 * (1 + v)];
      expect(centre.value - eta).toBeGreaterThanOrEqual(v / 2 - slack);
      expect(next.centre.value).toBeLessThanOrEqual(centre.value);
      const plane = (y: Float64Array) => centre.value - aggregate.error + dot(aggregate.slope, minus(y, centre.x));
      expect(Math.max(...records.map(({ trial: { x, value } }) => plane(x) - value))).toBeLessThan(1e-8);
      if (isSerious) return;
      const apart = trial.slope.map((g, j) => g + rho * step[j]);
      const mu = Math.min(1, ((1 - DESCENT_SHARE) * rho * v) / dot(apart, apart));
      expect(next.eta - eta).toBeGreaterThanOrEqual(((1 - DESCENT_SHARE) * mu * v) / 2 - slack);
    });
  });

  it("shrinks the error by a fixed factor at each descent step of a strongly convex function", () => {
    // Every piece of shor has a weight of 1 or more, so it grows at least like the squared distance.
    const factor = 1 - (DESCENT_SHARE * Math.min(1 / rho, 1)) / 2;
    const descents = iterations(CONVEX.shor, rho, capacity).filter(({ isSerious }) => isSerious);
    expect(descents.length).toBeGreaterThan(3);
    for (const { centre, trial } of descents) {
      expect(trial.value - CONVEX.shor.optimum).toBeLessThan(factor * (centre.value - CONVEX.shor.optimum));
    }
  });
});

describe("proximal-bundle", () => {
  it("solves the ten classical problems in fewer calls than the best published count", async () => {
    let calls = 0;
    for (const [name, problem] of PROBLEMS) {
      const { gap, value, callsToThreshold } = await solve(problem);
      expect(gap, name).toBeLessThanOrEqual(1e-8);
      expect(value, name).toBeCloseTo(problem.optimum, 6);
      calls += callsToThreshold;
    }
    expect(calls).toBeLessThan(742);
  });

  it.each([
    [1e6, [1]],
    [1e-4, [1]],
    [1, [1e4]],
    [1, [1e-4]],
    [1, [100, 0.01, 1, 10, 0.1]],
  ])("solves them with values times %s and variables in units of %s", async (height, units) => {
    for (const [name, problem] of PROBLEMS) {
      const { gap, callsToThreshold } = await solve(rescaled(problem, height, units));
      expect(gap, name).toBeLessThan(1e-7);
      expect(callsToThreshold, name).toBeLessThan(1000);
    }
  });

  it("follows its options", async () => {
    const { steps } = await solve(CONVEX.shor, { maxSteps: 50, options: { max_cuts: 2, fixed_weight: 4 } });
    expect(steps.slice(1).map(({ cells }) => cells.slice(1))).toEqual(Array(49).fill([4, 2]));
  });

  it("projects onto a simplex without leaving it", async () => {
    const target = range(60).map((i) => (i <= 4 ? 1 : -i / 10));
    const distance = maxOf(Array(60).fill(1 / 60), 0, (x) => {
      const d = x.map((entry, j) => entry - target[j]);
      return [[sum(d.map((entry) => entry ** 2)), d.map((entry) => 2 * entry)]];
    });
    const region = polyhedron(Array(60).fill(0), Array(60).fill(Infinity), [[1, Array(60).fill(1), 1]]);
    const { x, gap, calls } = await solve({ ...distance, region });
    expect(gap).toBeLessThanOrEqual(1e-8);
    x.forEach((entry, j) => expect(entry).toBeCloseTo(j < 4 ? 0.25 : 0, 4));
    for (const call of calls) expect([Math.min(0, ...call.x), sum([...call.x])]).toEqual([0, expect.closeTo(1, 12)]);
  });

  it("shortens a step that leaves the domain", async () => {
    const { x, gap, calls } = await solve(maxOf([5], 0, ([y]) => [[100 * y - Math.log(y), [100 - 1 / y]]]));
    expect(calls.some(({ value }) => Number.isNaN(value))).toBe(true);
    expect(x[0]).toBeCloseTo(0.01, 5);
    expect(gap).toBeLessThanOrEqual(1e-8);
  });

  it("lets the steps grow on an unbounded function", async () => {
    const { value, calls } = await solve(maxOf([0, 1], 0, ([x, y]) => [[Math.abs(y) - x, [-1, Math.sign(y)]]]));
    expect(value).toBeLessThan(-1e20);
    expect(calls.length).toBeLessThan(100);
  });

  it.each([1e-2, 1e-4, 1e-6])("ends within the order of a noise of %s, known or not", async (noise) => {
    for (const [name, problem] of PROBLEMS) {
      for (const error of [undefined, noise]) {
        const random = signedRandom(5);
        const oracle: TestProblem["oracle"] = (x, g) => ({
          value: problem.oracle(x, g).value + noise * random(),
          error,
        });
        const { x, cut, steps } = await solve({ ...problem, oracle });
        expect(steps.length, name).toBeLessThan(1000);
        expect(evaluate(problem, x).value - problem.optimum, name).toBeLessThan(5 * noise);
        if (error) expect(cut?.error).toBeGreaterThan(error);
      }
    }
  });
});
