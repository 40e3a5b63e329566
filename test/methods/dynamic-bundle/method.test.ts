import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { closeTo, expectOptimum, solveWithLog } from "../../support/problems";

const method = "dynamic-bundle";

const weights = (n) => `param n = ${n}
param W[i in 1..n, j in 1..n] = round(2 * cos(i * j + i + j) + 1)`;
const TRIPLES = "for i in 1..n, j in i+1..n, k in j+1..n";
const APEXES = "for i in 1..n, j in i+1..n, k in 1..n where k != i and k != j";

const metric = (n, more = "") => `${weights(n)}
var x[n, n] symmetric, >= 0, <= 1
maximize sum(W[i, j] * x[i, j] for i in 1..n, j in i+1..n)
subject to
  perimeter: x[i, j] + x[i, k] + x[j, k] <= 2 ${TRIPLES}
  triangle: x[i, j] <= x[i, k] + x[j, k] ${APEXES}
  ${more}`;

const triangles = (n, more = "") => `${weights(n)}
var X[n, n] psd
maximize sum(W[i, j] * (1 - X[i, j]) / 2 for i in 1..n, j in i+1..n)
subject to
  unit: diag(X) == 1
  perimeter: X[i, j] + X[i, k] + X[j, k] >= -1 ${TRIPLES}
  triangle: X[i, j] - X[i, k] - X[j, k] >= -1 ${APEXES}
  ${more}`;

const referenceOf = async (text) => (await solve(text, { method: "interior-point" })).objective;

describe("dynamic-bundle", () => {
  it.each([
    ["polyhedral", metric(12)],
    ["polyhedral", metric(7, "x[1, 2] + 2 * x[3, 4] == 1.3")],
    ["spectral", triangles(12)],
    ["spectral", triangles(7, "X[1, 2] + X[3, 4] == 0.3")],
  ])("agrees with the interior-point method, on the %s model (%#)", async (model, text) => {
    const { result, messages } = await solveWithLog(text, { method });
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(await referenceOf(text), 5);
    expect(messages.join("\n")).toContain(`with the ${model} model`);
  });

  it("solves problems that have nothing to dualize but the trace, or nothing at all", async () => {
    await expectOptimum("var x[2] >= -1, <= 2\nminimize x[1] - 3 * x[2] + 5", -2, { method });
    await expectOptimum("var X[2, 2] psd\nminimize 2 * X[1, 2] + 1\nsubject to\n  2 * trace(X) == 6", -2, { method });
  });

  it("gives the point of a small linear program", async () => {
    const text =
      "var x[2] >= 0, <= 9\nmaximize 3 * x[1] + 2 * x[2]\nsubject to\n  x[1] + x[2] <= 4\n  2000 * x[1] + 1000 * x[2] <= 6000";
    expect((await expectOptimum(text, 10, { method })).variables.x).toEqual(closeTo([2, 2]));
  });

  it.each([metric(12, "x[1, 2] + x[1, 3] + x[2, 3] >= 2.5"), triangles(7, "X[1, 2] + X[1, 3] + X[2, 3] <= -1.2")])(
    "proves a family infeasible (%#)",
    async (text) => {
      const { result, messages } = await solveWithLog(text, { method });
      expect(result.status).toBe("infeasible");
      expect(messages.join("\n")).toContain("the dual falls without end");
    },
  );

  it.each([metric(7, "x[1, 2] + x[3, 4] == 1.5"), triangles(7, "X[1, 2] + X[3, 4] <= -1.5")])(
    "finds a feasible point without an objective (%#)",
    async (text) => {
      expect((await solve(text.replace(/maximize.*\n/, ""), { method })).status).toBe("optimal");
    },
  );

  it.each([metric(12), triangles(12)])("has a valid bound when it is interrupted (%#)", async (text) => {
    const [early, later] = [
      await solve(text, { method, maxIterations: 1 }),
      await solve(text, { method, maxIterations: 3 }),
    ];
    expect(early.status).toBe("limit");
    expect(later.bounds.upper).toBeLessThan(early.bounds.upper);
    expect(later.bounds.upper).toBeGreaterThanOrEqual((await referenceOf(text)) - 1e-6);
  });

  it.each([
    ["var x >= 0, <= 1\nvar y >= 0\nminimize x + y", 2, "`y` has no upper bound"],
    ["var x >= 0, <= 1\nminimize x^2", 2, "the objective is not linear"],
    ["var x[2] >= 0, <= 1\nminimize x[1]\nsubject to\n  ball: norm(x) <= 1", 4, "`ball` is not linear"],
    ["var X[2, 2] psd\nminimize trace(X)\nsubject to\n  X[1, 1] == 1", 1, "do not fix the trace of `X`"],
    ["var X[2, 2] psd\nvar y >= 0, <= 1\nminimize y\nsubject to\n  trace(X) == 1", 2, "beside the psd matrix"],
    ["var X[2, 2] psd\nvar Y[2, 2] psd\nminimize trace(X + Y)", 2, "other than that of one psd variable"],
  ])("refuses at the line, with the reason (%#)", async (text, line, reason) => {
    const { findings } = await solve(text, { method });
    expect(findings).toMatchObject([{ severity: "error", line, message: expect.stringContaining(reason) }]);
  });
});
