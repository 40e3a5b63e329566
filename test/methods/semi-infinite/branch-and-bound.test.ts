import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { expectOptimum, solveWithLog } from "../../support/problems";
import { FIT, SPIKE } from "./problems";

const method = "sip-branch-and-bound";

function largestError(c) {
  const errors = Array.from({ length: 20_001 }, (_, k) => {
    const t = k / 10_000 - 1;
    return Math.abs(t ** 6 - c.reduceRight((sum, coefficient) => sum * t + coefficient, 0));
  });
  return Math.max(...errors);
}

describe(method, () => {
  it.each([
    ["minimizing", FIT, 1 / 32],
    ["maximizing", FIT.replace("minimize r", "maximize -r"), -1 / 32],
  ])("closes in on the optimum from both sides when %s", async (_name, text, optimum) => {
    const rows = (await solveWithLog(text, { method })).rows.filter(({ phase }) => phase === 2);
    expect(rows.length).toBeGreaterThan(5);
    rows.forEach(({ lower, upper }, k) => {
      expect(lower).toBeLessThanOrEqual(optimum + 1e-12);
      expect(upper).toBeGreaterThanOrEqual(optimum - 1e-12);
      expect(lower).toBeGreaterThanOrEqual(rows[k - 1]?.lower ?? -Infinity);
      expect(upper).toBeLessThanOrEqual(rows[k - 1]?.upper ?? Infinity);
    });
    expect(rows.at(-1).upper - rows.at(-1).lower).toBeLessThan(1e-8);
  });

  it.each([2, 4, 8])("leaves a feasible design when cancelled after %i passes", async (passes) => {
    const cancelled = (name) => {
      const controller = new AbortController();
      const onProgress = (event) => event.iteration === passes && controller.abort();
      return solve(FIT, { method: name, signal: controller.signal, onProgress });
    };
    const result = await cancelled(method);
    expect(result).toMatchObject({ status: "cancelled", certified: true, violation: 0 });
    expect(largestError(result.variables.c)).toBeLessThanOrEqual(result.variables.r);
    const { variables } = await cancelled("exchange");
    expect(largestError(variables.c)).toBeGreaterThan(variables.r);
  });

  it("is not misled by a spike that no grid sees, even in its first pass", async () => {
    const { rows } = await solveWithLog(SPIKE, { method });
    expect(rows[0].phase).toBe(2);
    for (const { upper } of rows) expect(upper).toBeGreaterThanOrEqual(1.5);
  });

  it("ends phase 1 at the centre of a box, or with a margin where that centre stays infeasible", async () => {
    expect((await solveWithLog(FIT, { method })).messages.join()).toContain("the centre of the box");
    const simplex = "var x[3] >= 0\nmaximize x[1] + 2 * x[2]\nsum(x) <= 1 + (t - 0.3)^2 for t in [0, 1]";
    expect((await solveWithLog(simplex, { method })).messages.join()).toContain("a solution with a margin");
    await expectOptimum(simplex, 2, { method });
  });
});
