import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { explainEscape, looksDivergent } from "../../solver/diagnose/escape";
import { assess } from "../../solver/verify/assess";
import { checkedRay } from "../../solver/verify/ray";
import { problemOf } from "../support/problems";
import { bench, hiddenBasis, problemText, rowScale } from "./escape-support";

const HYPERBOLA = "[x, 1; 1, y] >> 0";

function solved(...parts) {
  return bench.solve(problemOf(problemText(...parts)).instance);
}

async function findingsOf(...parts) {
  const solution = await solved(...parts);
  return looksDivergent(solution) ? explainEscape(solution, bench) : [];
}

describe("an optimum at infinity", () => {
  it.each([
    ["approaches 1 as `y` goes to +inf,", ["var x, y, z", "minimize x + z", HYPERBOLA, "z >= 1"]],
    ["approaches 0 as `b` goes to +inf,", ["var a, b", "minimize a", "a + b * t^2 >= t for t in [0, 1]"]],
    ["approaches 5 as `x` goes to -inf,", ["var x, z", "maximize 5 - exp(x) - (z - 3)^2"]],
    ["approaches 0 as `x` goes to +inf,", ["var x >= 0", "minimize 1 / x"]],
    ["approaches 0 as `X[2, 2]` goes", ["var X[2, 2] symmetric", "minimize X[1, 1]", "X >> 0", "X[1, 2] == 1"]],
  ])("%s", async (words, parts) => {
    expect(await findingsOf(...parts)).toMatchObject([
      { code: "not-attained", message: expect.stringContaining(words) },
    ]);
  });

  it.each(["minimize -log(x)", "maximize sqrt(x)"])("%s has no limit", async (objective) => {
    const message = expect.stringMatching(/`x` goes to \+inf.*not a proof/);
    expect(await findingsOf("var x", objective)).toMatchObject([{ code: "unbounded", message, constraints: ["x"] }]);
  });

  it("names both variables along a parabola", async () => {
    const [finding] = await explainEscape(await solved("var x, y", "minimize x", "[1, x; x, y] >> 0"), bench);
    expect(finding.message).toContain("without end as `x` goes to -inf and `y` goes to +inf");
  });

  it.each([
    ["var x, y", "minimize x + 1e-8 * y", HYPERBOLA],
    ["var x, y", "minimize x + 1e-14 * y", HYPERBOLA],
    ["var x, y", "minimize x", HYPERBOLA, "x >= 1e-5"],
    ["var x, y", "minimize x", HYPERBOLA, "y <= 1e9"],
    ["var x, y", "minimize x", "[1, x; x, y] >> 0", "y <= 1e12"],
    ["var x", "minimize -log(x) + 1e-11 * x"],
    ["var x", "minimize exp(-x)", "x <= 100"],
    ["var x", "minimize (x - 50)^8"],
    ["var x", "minimize max(0, 500 - x)^2"],
  ])("is not claimed for a minimizer far away: %s, %s, %s", async (...parts) => {
    expect(await explainEscape(await solved(...parts), bench)).toEqual([]);
  });

  it("is not suspected of large monomial coefficients", async () => {
    const fit = "abs(sum(c[k] * t^k for k in 0..10) - abs(t - 0.5)) <= r for t in [0, 1]";
    const solution = await solved("var c[0..10], r", "minimize r", fit);
    expect(Math.max(...solution.verdict.point.x)).toBeGreaterThan(1e3);
    expect(looksDivergent(solution)).toBe(false);
  });

  it("is found in a hidden basis, and not once a floor is added", async () => {
    const property = fc.asyncProperty(hiddenBasis, rowScale, fc.boolean(), async (head, scale, isFinite) => {
      const curve = isFinite ? `${scale} * ${HYPERBOLA}` : `${scale} * (x + y * t^2 - t) >= 0 for t in [0, 1]`;
      expect(await findingsOf(head, "minimize x", curve)).toMatchObject([{ code: "not-attained" }]);
      expect(await explainEscape(await solved(head, "minimize x", curve, "x >= 0.001"), bench)).toEqual([]);
    });
    await fc.assert(property, { seed: 4, numRuns: 12, endOnFailure: true });
  });
});

describe("a ray", () => {
  it("is refused if it is huge only in an unknown that costs nothing, and a far bound stops the rest", () => {
    const rayOf = (...bounds) => {
      const { instance } = problemOf(problemText("var x, y", "maximize x", "y >= 0", ...bounds));
      return checkedRay(instance, assess(instance, new Float64Array(2)), Float64Array.of(1, 1e16), 1e-6);
    };
    expect(rayOf("x <= 1")).toBeUndefined();
    expect(rayOf()).toBeDefined();
  });
});
