import { describe, expect, it } from "vitest";
import { runToEnd } from "../../solver/base/steps";
import { solve } from "../../solver/index";
import { certify } from "../../solver/verify/certify";
import { expectOptimum, problemOf, solveWithLog } from "../support/problems";

const SPIKE = "exp(-((t - 0.7137) / 1e-7)^2)";

describe.each(["auto", "exchange", "regularized-exchange"])("%s", (method) => {
  it.each([
    ["a constraint", `var x\nminimize x\nx >= t / 2 + ${SPIKE} for t in [0, 1]`, 1.35685],
    ["the objective", `var x\nminimize max(abs(x - ${SPIKE}) for t in [0, 1])`, 0.5],
    ["a matrix", `var x\nminimize x\n[x, 1 + ${SPIKE}; 1 + ${SPIKE}, 1] >> 0 for t in [0, 1]`, 4],
  ])("takes a spike in %s back from the proof into its loop", async (_name, text, optimum) => {
    const { result, messages } = await solveWithLog(text, { method });
    expect(result).toMatchObject({ status: "optimal", certified: true, violation: 0 });
    expect(messages.join()).toContain("The proof found a violation");
    expect(result.bounds.lower).toBeLessThanOrEqual(optimum + 1e-12);
    expect(result.bounds.upper).toBeGreaterThanOrEqual(optimum);
    expect(result.bounds.upper - result.bounds.lower).toBeLessThan(1e-7);
  });

  it("finds that a spike makes the problem infeasible", async () => {
    expect((await solve(`var x <= 0.9\nminimize x\nx >= ${SPIKE} for t in [0, 1]`, { method })).status).toBe(
      "infeasible",
    );
  });
});

describe("certification", () => {
  it("bounds the violation of an infeasible point from above, and closely", () => {
    const { instance } = problemOf(`var x\nx >= ${SPIKE} for t in [0, 1]`);
    const { violation, unproved } = runToEnd(certify(instance, Float64Array.of(0.25), 1e-8));
    expect([unproved, violation >= 0.75, violation < 0.76]).toEqual([[], true, true]);
  });

  it.each(["t", "log(1 + t)"])("does not take a large number to top %s on a half-line", async (rising) => {
    const { status, objective } = await solve(`var x\nminimize x\nx >= ${rising} for t in [0, inf]`);
    expect([status, objective]).not.toContain("optimal");
  });

  it("gives no upper bound without an interior point", async () => {
    const { certified, bounds } = await expectOptimum(
      "var a, b\nminimize b\na == 0\na + b * t >= t^2 for t in [0, 1]",
      1,
    );
    expect([certified, bounds.upper]).toEqual([true, null]);
  });

  it("names the constraint and the region that it could not prove", async () => {
    const { certified, findings, bounds } = await solve(
      "var x\nminimize x\nwave: x >= sin(t)^2 + cos(t)^2 - 1 / (1 + t) for t in [0, inf]",
    );
    expect([certified, bounds.upper]).toEqual([false, null]);
    expect(findings).toContainEqual(
      expect.objectContaining({
        code: "uncertified",
        line: 3,
        constraints: ["wave"],
        message: expect.stringContaining("from t = "),
      }),
    );
  });
});
