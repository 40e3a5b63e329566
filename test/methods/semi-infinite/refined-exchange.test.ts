import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { expectOptimum, solveWithLog } from "../../support/problems";
import { FIT, recordSubproblems } from "./problems";

const method = "refined-exchange";
const fixed = (lipschitz, more = {}) => ({ method, options: { lipschitz, adapt_lipschitz: false, ...more } });

async function firstValue(text, options) {
  return (await solveWithLog(text, { ...options, maxIterations: 1 })).rows[0].objective;
}

describe(method, () => {
  it("lies between the plain value and the optimum, and tends to the plain one as L grows", async () => {
    const plain = await firstValue(FIT, { method: "exchange" });
    const [tight, looser, loosest] = await Promise.all([14, 100, 1e7].map((L) => firstValue(FIT, fixed(L))));
    expect(tight).toBeLessThan(1 / 32);
    expect(looser).toBeLessThan(tight - 1e-4);
    expect(plain).toBeLessThan(looser - 1e-5);
    expect(loosest).toBeCloseTo(plain, 7);
  });

  // With the true L, the parabola of any index is the constraint itself; its top is that of the set's nearest point.
  it.each([
    ["inside a box", "for y[2] in [0, 1]", 0],
    ["on a side of a box", "for y[2] in [0, [1, 0.5]]", -0.04],
    ["on a slanted face", "for y[2] where y >= 0 and y[1] + y[2] <= 1", -0.045],
  ])("needs one subproblem for a paraboloid with its top %s", async (_name, set, top) => {
    const text = `var x\nminimize x\nx >= -sumsq(y - [0.6, 0.7]) ${set}`;
    expect((await expectOptimum(text, top, fixed(2, { first_points: 1 }))).iterations).toBe(1);
  });

  it("climbs off the search grid to the points of contact", async ({ onTestFinished }) => {
    const records = recordSubproblems(onTestFinished);
    const { result, messages } = await solveWithLog(FIT, { ...fixed(14, { search_points: 11 }), tol: 1e-6 });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(1 / 32, 6)]);
    expect(messages.join()).not.toContain("Neither the grid");
    const { points } = records.findLast(({ isRefined }) => isRefined);
    for (const contact of [-0.866, -0.5, 0.5, 0.866]) expect(points).toContainEqual(expect.closeTo(contact, 2));
  });

  it("takes fewer iterations than plain exchange on the paper's example", async () => {
    const text = `param a = 5 * pi / 6
      param q = sqrt(3)
      param b = q * exp(2)
      def right(t) = if t <= 2 then (1 + q - q * exp(t)) / 2 else 5 * t^2 - (20 + b / 2) * t + (41 + q + b) / 2
      def h(t) = if t <= -a then t + a else if t <= 0 then sin(t + a) else right(t)
      var c[0..7]
      minimize max(abs(sum(c[k] * t^k for k in 0..7) - h(t)) for t in [-5, 5])`;
    const refined = await expectOptimum(text, 0.46505255, fixed(23));
    const plain = await expectOptimum(text, 0.46505255, { method: "exchange" });
    expect(refined.iterations).toBeLessThan(plain.iterations);
  });

  it("does not call the answer optimal when a fixed L cuts the optimum off", async () => {
    const { result, messages } = await solveWithLog(FIT, fixed(0.3));
    expect(result.status).toBe("inaccurate");
    expect(result.objective).toBeGreaterThan(1 / 32 + 1e-4);
    expect(result.bounds.lower).toBeLessThan(1 / 32 + 1e-9);
    expect(messages.join()).toContain("`lipschitz` is too small");
  });

  it("does not call a problem infeasible because its parabolas are", async () => {
    const text = "var x\nminimize x\nx <= 1.1\nx >= sin(t) for t in [0, 6]";
    expect((await solve(text, fixed(0.01))).status).toBe("inaccurate");
    await expectOptimum(text, 1, { method, options: { lipschitz: 0.01 } });
  });

  it("raises an L that is too small", async () => {
    const { result, rows } = await solveWithLog(FIT, { method, options: { lipschitz: 0.01 } });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(1 / 32, 7)]);
    expect(rows.at(-1)["largest L"]).toBeGreaterThan(1);
  });
});
