import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { closeTo, expectOptimum, solveWithLog } from "../../support/problems";

function fit(target, degree, term = "t^k", interval = "[-1, 1]") {
  return `var c[0..${degree}]\nvar r\nminimize r\nfit: abs(${target} - sum(c[k] * ${term} for k in 0..${degree})) <= r for t in ${interval}`;
}

describe("newton-exchange", () => {
  it.each([
    ["as many contacts as unknowns", fit("t^6", 5), 1 / 32],
    [
      "a contact that moves with the variables",
      "var x[2]\nminimize x[1] + 2 * x[2]\nx[1] * cos(t) + x[2] * sin(t) >= -1 for t in [0, 3]",
      -Math.sqrt(5),
    ],
    [
      "a quadratic cost",
      "var x[2]\nminimize sumsq(x - [3, 4])\nx[1] * cos(t) + x[2] * sin(t) <= 1 for t in [0, 3]",
      16,
    ],
    ["a matrix inequality", "var x\nminimize x\n[x, sin(3 * t); sin(3 * t), 4] >> 0 for t in [0, 1]", 0.25],
    [
      "two indices",
      "var x[3]\nmaximize [1, 2, 2]' * x\nx' * [cos(s) * cos(t), cos(s) * sin(t), sin(s)] <= 1 for s in [0, 1.4], t in [0, 1.5]",
      3,
    ],
  ])("finishes by Newton steps with %s", async (_name, text, optimum) => {
    const { result, messages } = await solveWithLog(text);
    expect(result).toMatchObject({
      status: "optimal",
      method: "newton-exchange",
      certified: true,
      violation: 0,
      objective: closeTo(optimum, 7),
    });
    expect(messages.join()).toContain("Newton's method solved");
    expect(result.iterations).toBeLessThanOrEqual((await solve(text, { method: "exchange" })).iterations);
  });

  it("places the contacts far more exactly than an exchange of points can", async () => {
    const { constraints } = await expectOptimum(fit("t^6", 5), 1 / 32);
    expect(constraints[0].active.map(({ at }) => at.t)).toEqual(
      closeTo(
        [6, 5, 4, 3, 2, 1, 0].map((k) => Math.cos((k * Math.PI) / 6)),
        6,
      ),
    );
  });

  it("solves a degenerate problem, where Newton's method has no regular system", () =>
    expectOptimum("var a, b\nminimize a\na + b * (s - t) >= -(s - t)^2 for s in [0, 1], t in [0, 1]", 0));

  it("solves in powers whose sizes differ by 28 orders of magnitude", async () => {
    const { objective } = await solve(fit("sqrt(t)", 14, "chebyshev(k, (2 * t - 101) / 99)", "[1, 100]"));
    await expectOptimum(fit("sqrt(t)", 14, "t^k", "[1, 100]"), objective);
  });
});

describe.each(["newton-exchange", "exchange"])("%s in a basis beyond double precision", (method) => {
  it.each([
    ["1 / (1 + 10 * t)", 22, 0, 1],
    ["abs(t - 0.5)", 22, 0, 1],
    ["sqrt(t)", 30, 1, 100],
  ])("claims nothing false about %s at degree %i", async (target, degree, a, b) => {
    const truth = await solve(fit(target, degree, `chebyshev(k, (2 * t - ${a + b}) / ${b - a})`, `[${a}, ${b}]`));
    const { status, objective, bounds } = await solve(fit(target, degree, "t^k", `[${a}, ${b}]`), {
      method,
      maxIterations: 80,
    });
    expect(truth.status).toBe("optimal");
    expect(bounds.lower ?? -Infinity).toBeLessThan(truth.objective + 1e-8);
    expect(status !== "optimal" || Math.abs(objective - truth.objective) < 1e-6).toBe(true);
  });
});
