import { describe, expect, it } from "vitest";
import { listMethods, solve } from "../../solver/index";

const TWO = "random d ~ discrete([3, 5]) | var x >= 0";

/** A problem with " | " between its lines, its value or status, and the methods that stop short of it and say so. */
const CASES = [
  ["", "optimal"],
  ["minimize 3", 3, ["proximal-bundle", "fast-bundle", "nonconvex-bundle", "limited-memory-bundle"]],
  ["minimize 3 | 2 <= 1", "infeasible"],
  ["var x | minimize x", "unbounded"],
  ["var x | minimize 0 * x", 0],
  ["var x | minimize abs(x - 1) + 2", 2],
  ["var x >= 1 | minimize x | 1 <= 2 | x - x == 0 | x <= inf", 1],
  ["var x >= 1 | minimize x | 0 * x >= 1", "infeasible"],
  ["var x >= 1 | minimize x | x >= inf", "infeasible"],
  ["var x >= 1 | minimize x | x * t <= -inf for t in [0, 1]", "infeasible"],
  ["var x in [2, 2] | minimize x^2", 4],
  ["var x | minimize x | x >= t * s for t in [2, 2], s in [0, 1]", 2],
  ["var x | minimize x | x >= sum(y) for y[8] in [1, 1]", 8],
  ["var x >= 1 | minimize x | t <= 0.5 for t in [0, 1]", "infeasible", ["bilevel-restriction"]],
  ["var x >= 1 | minimize x | x * sum(y) <= inf + x for y[8] in [0, 1]", 1],
  ["var x >= 0 | maximize x | [x * sum(y), x * y[1]] <= [inf, 2] for y[8] in [0, 1]", 2],
  ["var x, y >= 0 | minimize x + 2 * y | x + y == 1 | 2 * x + 2 * y == 2", 1, ["analytic-center"]],
  ["var x, y >= 0 | minimize x + 2 * y | x + y == 1 | 2 * x + 2 * y == 3", "infeasible"],
  ["var X[1, 1] psd | minimize trace(X) | X[1, 1] == 2", 2],
  ["var x >= 1 | minimize lambda_max(x * eye(1))", 1],
  ["var X[2, 2] psd | maximize X[1, 2] | diag(X) == 1 | trace(X) == 2", 1, ["analytic-center"]],
  ["var X[2, 2] psd | maximize X[1, 2] | diag(X) == 1 | trace(X) == 3", "infeasible"],
  ["var x | minimize lambda_max(x * eye(2))", "unbounded", ["nonlinear"]],
  ["var x >= 1 | minimize x | [1, 2; 2, 1] >> 0", "infeasible", ["spectral-bundle"]],
  ["var P[1, 1] symmetric | var g | minimize g | [1 - 2 * P, P; P, -g] << 0", 1],
  ["var k integer | minimize k", "unbounded"],
  ["var k integer, in [0.2, 0.8] | minimize k", "infeasible"],
  ["var k, j integer, >= 0 | minimize k + 2 * j | k + j == 3 | 2 * k + 2 * j == 6", 3],
  ["random d ~ discrete([3], [1]) | recourse y >= 0 | minimize expect(2 * y) | y >= d", 6],
  [`${TWO} | minimize x | x >= d`, 5],
  [`${TWO} | recourse y >= 0 | minimize x + expect(y) | d <= 4`, "infeasible", ["two-stage-bundle"]],
  [`${TWO} | recourse y | minimize x + expect(y) | y <= d`, "unbounded"],
];

const textOf = (lines) => lines.replaceAll(" | ", "\n");

describe("a degenerate problem", () => {
  it.each(CASES)("%j is settled by every method that accepts it", async (lines, expected, shortfalls = []) => {
    const faults = [];
    for (const method of ["auto", ...listMethods().map(({ id }) => id)]) {
      const { status, objective, findings } = await solve(textOf(lines), { method });
      if (method !== "auto" && findings.some(({ code }) => code === "method-does-not-fit")) continue;
      if (shortfalls.includes(method) && status === "inaccurate") continue;
      const isRight =
        typeof expected === "string"
          ? status === expected
          : status.endsWith("optimal") && Math.abs(objective - expected) < 1e-5;
      if (!isRight) faults.push(`${method}: ${status} ${objective}`);
    }
    expect(faults).toEqual([]);
  });

  it.each([
    ["x >= sqrt(t) for t in [-1, 1]", "t = -1"],
    ["x >= log(y[1]) for y[8] in [-1, 1]", "y = [-1, 0,"],
    ["x >= sqrt(y[1] + y[2]) for y[8] where norm(y) <= 1", "y = [-0.707, -0.707, 0,"],
    ["x >= log(y[1]) for y[8] where y <= 1", "y = [-"],
  ])("%s is refused with the index at which it has no value", async (constraint, index) => {
    const { status, findings } = await solve(`var x\nminimize x\nlimit: ${constraint}`);
    expect(status).toBe("invalid");
    expect(findings).toMatchObject([{ line: 3, message: expect.stringContaining(`\`limit\` at ${index}`) }]);
  });

  it.each([
    "var x, a | minimize x | a == 0.5 | x >= log(a + y[1]) for y[8] in [-1, 1]",
    "var x, a start 1 | minimize x | a == 1 | x >= log(y[1] + 0.5) for y[2] where sumsq(y) <= a^2",
  ])("%s is not called solved, since part of its set has no value", async (text) => {
    expect((await solve(textOf(text))).status).toBe("inaccurate");
  });

  it.each([
    ["x >= sqrt(y[1] + y[2] + 2) for y[8] where norm(y) <= 1", Math.sqrt(2 + Math.SQRT2)],
    ["x >= sqrt(y[1] - y[2]) for y[8] in [0, 1] where y[1] >= y[2]", 1],
    ["x >= 1 | x * sumsq(y) <= inf for y[8] in [0, 1]", 1],
  ])("%s is solved without a warning", async (constraints, value) => {
    const result = await solve(textOf(`var x | minimize x | ${constraints}`));
    expect(result).toMatchObject({ status: "optimal", objective: expect.closeTo(value, 6), findings: [] });
  });
});
