import { describe, expect, it } from "vitest";
import { contains } from "../../../solver/forms/oracle/region";
import { FAST_BUNDLE, minimizeFast, type OuterStep } from "../../../solver/methods/bundle/fast";
import { CONVEX, minimizeWith, polyhedron, signedRandom, stubRun, sum, type TestProblem } from "./support";
import { blurred, ISOLATED, NEAR_EDGE, rescaled, trueError } from "./variants";

/** The paper's setting: a weight of 1 and no restart. */
async function outerSteps(problem: TestProblem, options: Record<string, string | number>, maxSteps: number) {
  const steps: OuterStep[] = [];
  const { run } = stubRun({ maxSteps, options: { fixed_weight: 1, restart_momentum: false, ...options } });
  await minimizeFast(problem, run, (step) => steps.push(step));
  return steps;
}

const VARIANTS = ["nesterov", "guler"].flatMap((momentum) =>
  ["descent", "schedule"].map((inner_rule) => ({ momentum, inner_rule })),
);

describe("fast-bundle", () => {
  it.each(Object.entries(CONVEX))("solves %s, and returns its best point with a valid cut", async (_, problem) => {
    const { x, value, gap, cut, calls } = await minimizeWith(FAST_BUNDLE, problem);
    expect(gap).toBeLessThanOrEqual(1e-8);
    expect(Math.abs(value - problem.optimum)).toBeLessThan(1e-7 * (1 + Math.abs(value)));
    expect(value).toBe(Math.min(...calls.map((call) => call.value)));
    for (const call of calls) {
      const plane = value - cut!.error + sum([...cut!.slope].map((g, j) => g * (call.x[j] - x[j])));
      expect(plane).toBeLessThanOrEqual(call.value + 1e-12);
    }
  });

  it.each(VARIANTS)("converges with $momentum momentum and the $inner_rule rule", async (options) => {
    for (const problem of [CONVEX.shor, CONVEX.maxquad])
      expect((await minimizeWith(FAST_BUNDLE, problem, { options })).gap).toBeLessThanOrEqual(1e-8);
  });

  it.each(VARIANTS)("keeps the rate bound with $momentum momentum and the $inner_rule rule", async (options) => {
    // Both are least at the origin.
    for (const problem of [CONVEX.maxq, CONVEX.mxhilb]) {
      const steps = await outerSteps(problem, options, 300);
      const reach = (options.momentum === "guler" ? 1 : 2) * sum([...problem.start].map((v) => v * v));
      expect(steps.length).toBeGreaterThan(10);
      let errors = 0;
      steps.forEach(({ value, lambda, modelError }, i) => {
        errors += lambda ** 2 * modelError;
        expect(value).toBeLessThanOrEqual(reach / (i + 2) ** 2 + errors / lambda ** 2);
        if (i > 0) expect(lambda * (lambda - 1)).toBeCloseTo(steps[i - 1].lambda ** 2, 8);
        if (options.inner_rule === "schedule") expect(modelError).toBeLessThanOrEqual(0.2 / (i + 2));
      });
    }
  });

  it.each(["nesterov", "guler"])("extrapolates its centres by the %s formula", async (momentum) => {
    const steps = await outerSteps(CONVEX.mxhilb, { momentum, inner_rule: "schedule" }, 20);
    expect(steps.length).toBeGreaterThan(5);
    for (let k = 1; k + 1 < steps.length; k++) {
      const [{ point, centre, lambda }, next] = [steps[k], steps[k + 1]];
      point.forEach((y, j) => {
        const push = (lambda - 1) * (y - steps[k - 1].point[j]) + (momentum === "guler" ? lambda * (y - centre[j]) : 0);
        expect(next.centre[j]).toBeCloseTo(y + push / next.lambda, 12);
      });
      expect(steps.map((step) => step.point)).not.toContainEqual(next.centre);
    }
  });

  it("needs about 200 outer steps on mxhilb, where no momentum leaves an error above 2e-3", async () => {
    const exact = { inner_rule: "schedule", inner_tolerance: 1e-7 };
    const steps = await outerSteps(CONVEX.mxhilb, exact, 400);
    const needed = steps.findIndex(({ value }) => value <= 1e-6) + 1;
    expect(needed).toBeGreaterThan(180);
    expect(needed).toBeLessThan(220);
    const plain = await outerSteps(CONVEX.mxhilb, { ...exact, momentum: "none" }, 400);
    expect(plain[needed - 1].value).toBeGreaterThan(2e-3);
  });

  it("restarts the momentum unless told not to", async () => {
    const falls = async (restart_momentum: boolean) => {
      const { steps } = await minimizeWith(FAST_BUNDLE, CONVEX.maxquad, {
        maxSteps: 100,
        options: { restart_momentum, fixed_weight: 10 },
      });
      return steps.some((step, k) => k > 0 && step.cells[1]! < steps[k - 1].cells[1]!);
    };
    expect([await falls(true), await falls(false)]).toEqual([true, false]);
  });

  it.each([
    [1e5, 1],
    [1e-4, 1],
    [1, 1e4],
    [1, 1e-4],
  ])("copes with values times %d and points times %d", async (valueScale, pointScale) => {
    for (const problem of [CONVEX.cb2, CONVEX.maxquad, CONVEX.mxhilb])
      expect((await minimizeWith(FAST_BUNDLE, rescaled(problem, valueScale, pointScale))).gap).toBeLessThan(1e-8);
  });

  it.each(VARIANTS)("calls the oracle only in the region ($momentum, $inner_rule)", async (options) => {
    // The largest square is least when the 20 entries share their sum of 30 equally.
    const random = signedRandom(3);
    const start = CONVEX.maxq.start.map(() => 6 + 4 * random());
    const region = polyhedron(Array(20).fill(1), Array(20).fill(10), [[30, Array(20).fill(1), Infinity]]);
    const { value, gap, calls } = await minimizeWith(FAST_BUNDLE, { ...CONVEX.maxq, start, region }, { options });
    expect(gap).toBeLessThanOrEqual(1e-8);
    expect(value).toBeCloseTo(2.25, 6);
    expect(calls.every(({ x }) => contains(region, x, 1e-10))).toBe(true);
  });

  it("shortens steps that leave the domain, and ends if all do", async () => {
    const { value, gap, calls } = await minimizeWith(FAST_BUNDLE, NEAR_EDGE);
    expect(calls.some((call) => !Number.isFinite(call.value))).toBe(true);
    expect(gap).toBeLessThanOrEqual(1e-8);
    expect(value).toBeCloseTo(NEAR_EDGE.optimum, 6);
    const stuck = await minimizeWith(FAST_BUNDLE, ISOLATED);
    expect([stuck.value, stuck.gap]).toEqual([1, 1]);
    expect(stuck.steps.length).toBeLessThan(1000);
  });

  it("ends near the minimum with a noisy oracle", async () => {
    const { x, steps } = await minimizeWith(FAST_BUNDLE, blurred(CONVEX.shor, 1e-4));
    expect(steps.length).toBeLessThan(1000);
    expect(trueError(CONVEX.shor, x)).toBeLessThan(1e-3);
  });
});
