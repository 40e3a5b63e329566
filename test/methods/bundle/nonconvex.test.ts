import { describe, expect, it } from "vitest";
import { contains } from "../../../solver/forms/oracle/region";
import { minimizeNonconvex, NONCONVEX_BUNDLE, type InexactStep } from "../../../solver/methods/bundle/nonconvex";
import { CONVEX, maxOf, minimizeWith, NONCONVEX, stubRun, sum, type TestProblem } from "./support";
import { blurred, ISOLATED, NEAR_EDGE, rescaled, trueError } from "./variants";

const CASES = Object.entries({ ...NONCONVEX, lq: CONVEX.lq });

async function trace(problem: TestProblem, options: Record<string, boolean | string>) {
  const steps: (InexactStep & { calls: number })[] = [];
  let calls = 0;
  const oracle: TestProblem["oracle"] = (x, slope) => (calls++, problem.oracle(x, slope));
  const { run } = stubRun({ options, maxSteps: 300 });
  await minimizeNonconvex({ ...problem, oracle }, run, (step) => steps.push({ ...step, calls }));
  return steps;
}

describe("nonconvex-bundle", () => {
  it.each(CASES)("solves %s with either upkeep, from inside the region", async (_, problem) => {
    for (const cut_upkeep of ["recent", "local"]) {
      const { value, gap, calls } = await minimizeWith(NONCONVEX_BUNDLE, problem, { options: { cut_upkeep } });
      expect(gap).toBeLessThanOrEqual(1e-8);
      expect(value).toBeCloseTo(problem.optimum, 6);
      expect(calls.filter(({ x }) => problem.region && !contains(problem.region, x, 1e-10))).toEqual([]);
    }
  });

  it.each(CASES)("solves %s in other units", async (_, problem) => {
    for (const scaled of [rescaled(problem, 1e5, 1), rescaled(problem, 1, 1e4), rescaled(problem, 1, 1e-4)])
      expect((await minimizeWith(NONCONVEX_BUNDLE, scaled)).gap).toBeLessThanOrEqual(1e-6);
  });

  it("takes no noise step on a convex function with an exact oracle", async () => {
    for (const problem of [CONVEX.lq, CONVEX.cb2, CONVEX.shor]) {
      const steps = await trace(problem, { convexify: false });
      expect(steps.map(({ kind }) => kind)).not.toContain("noise");
      expect(Math.min(...steps.map(({ solution }) => solution.aggregate.error))).toBeGreaterThan(-1e-13);
    }
  });

  it.each(CASES)("ends on a noisy %s, with an error that falls with the noise", async (_, problem) => {
    for (const noise of [1e-2, 1e-4, 1e-6]) {
      const { x, steps } = await minimizeWith(NONCONVEX_BUNDLE, blurred(problem, noise));
      expect(steps.length).toBeLessThan(2000);
      expect(trueError(problem, x)).toBeLessThan(10 * noise);
    }
  });

  it.each([false, true])("meets too low a value at the centre with a noise step (convexify %s)", async (convexify) => {
    const oracle: TestProblem["oracle"] = (x, slope) => {
      const { value } = CONVEX.lq.oracle(x, slope);
      // The safeguard takes any contradiction for curvature, unless the oracle admits to it.
      return x[0] === -0.5 ? { value: value - 1, error: convexify ? 1 : 0 } : { value };
    };
    const steps = await trace({ ...CONVEX.lq, oracle }, { convexify });
    const k = steps.findIndex(({ kind }) => kind === "noise");
    expect(k).toBeGreaterThan(0);
    expect(steps[k + 1].t).toBe(10 * steps[k].t);
    expect(steps[k + 1].centre).toBe(steps[k].centre);
    expect(steps[k].calls).toBe(steps[k - 1].calls);
  });

  it.each(CASES)("never raises the centre's value on %s, and tests only a sound decrease", async (_, problem) => {
    for (const convexify of [false, true]) {
      const steps = await trace(blurred(problem, 1e-5), { convexify });
      steps.forEach(({ kind, centre, t, solution: { predictedDecrease, aggregate } }, k) => {
        if (k > 0) expect(centre.value).toBeLessThanOrEqual(steps[k - 1].centre.value);
        if (kind === "noise") return;
        const least = Math.max(Math.abs(aggregate.error), (t * sum([...aggregate.slope].map((g) => g * g))) / 2);
        expect(predictedDecrease).toBeGreaterThanOrEqual(least * (1 - 1e-6) - 1e-13);
      });
    }
  });

  it("restarts the local bundle at the first null step", async () => {
    const steps = await trace(NONCONVEX["ferrier-sum"], { cut_upkeep: "local" });
    const sizes = steps
      .slice(2, 60)
      .flatMap(({ cuts }, k) => (steps[k].kind === "serious" && steps[k + 1].kind === "null" ? [cuts] : []));
    expect(new Set(sizes)).toEqual(new Set([2]));
  });

  it("does not call it critical where the bare method mistakes curvature for noise", async () => {
    const options = { convexify: false };
    const { value, gap } = await minimizeWith(NONCONVEX_BUNDLE, NONCONVEX["ferrier-sum"], { options });
    expect(value).toBeGreaterThan(1e-3);
    expect(gap).toBeGreaterThan(1e-4);
  });

  it("charges for distance when a far plane passes through the centre", async () => {
    // The first step lands on a flat stretch that is level with the start, so its cut has no slope and no miss.
    const shelf = maxOf([0], -0.02, ([x]) => [
      x < -0.04 ? [0, [0]] : [Math.abs(x + 0.02) - 0.02, [Math.sign(x + 0.02)]],
    ]);
    const { value, gap } = await minimizeWith(NONCONVEX_BUNDLE, shelf);
    expect(value).toBeCloseTo(-0.02, 7);
    expect(gap).toBeLessThanOrEqual(1e-8);
  });

  it("shortens steps that leave the domain, and ends if all do", async () => {
    expect((await minimizeWith(NONCONVEX_BUNDLE, NEAR_EDGE)).value).toBeCloseTo(NEAR_EDGE.optimum, 6);
    const stuck = await minimizeWith(NONCONVEX_BUNDLE, ISOLATED);
    expect([stuck.value, stuck.gap, stuck.steps.length < 1000]).toEqual([1, 1, true]);
  });
});
