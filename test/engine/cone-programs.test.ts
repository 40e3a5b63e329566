import { describe, expect, it } from "vitest";
import { solve } from "../../solver/index";
import { closeTo, expectOptimum } from "../support/problems";

describe("cone programs with known optima", () => {
  it.each([
    ["var x[2]\nminimize x' * [2, 1; 1, 2] * x - 6 * x[1]", -6],
    ["var x[2]\nmaximize sum(x)\nx' * [2, 1; 1, 2] * x <= 6", 2],
    ["var x[2]\nminimize sqrt(x' * [2, 1; 1, 2] * x)\nsum(x) == 2", Math.sqrt(6)],
    ["var x >= 0\nminimize x + 4 / x", 4],
    ["var x <= 0\nmaximize x + 4 / x", -4],
    ["var x >= 0\nminimize x^3 - 3 * x", -2],
    ["var x\nminimize x^4 + 4 * x", -3],
    ["var x\nminimize x^1.5 - 3 * x", -4],
    ["var x\nmaximize x^0.3 - 0.3 * x", 0.7],
    ["var x\nminimize x^-0.5 + x / 2", 1.5],
    ["var x, y >= 0\nmaximize sqrt(x * y)\nx + 4 * y <= 4", 1],
    ["var x\nvar y >= 0\nminimize (x^2 + 4) / y + y", 4],
    ["var x\nminimize (x - 1e6)^2 + 1", 1],
    ["var x\nminimize pos(abs(x) - 1)^2 - x", -1.25],
    ["var x[3]\nminimize norm(x - [1, 2, 3], 1) + 2 * norm(x, inf)", 5],
    ["var x\nmaximize min(x, 2 - x, 5)", 1],
    ["var x\nminimize lambda_max([x, 1; 1, -x])", 1],
    ["var x\nminimize norm([x, 3; 4, 0])", 4],
    ["var a, b\nminimize abs(a + im * b - 3 - 4 * im) + abs(a + im * b)", 5],
    ["var x\nmaximize x\n[2, im * x; -im * x, 2] >> 0", 2],
    ["var x[3]\nminimize x[1]\nx in soc\nx[2..3] == [3, 4]", 5],
    ["var x[2] <= [1, inf]\nmaximize x[1] - x[2]^2", 1],
    ["minimize 3", 3],
  ])("%j", async (text, objective) => {
    const { bounds, certified } = await expectOptimum(text, objective);
    expect(certified).toBe(true);
    expect(bounds.lower).toBeLessThanOrEqual(bounds.upper);
  });
});

describe("duals", () => {
  it.each([
    ["var x[2]\nmaximize 3 * x[1] + x[2]\nc: x <= 1", [3, 1]],
    ["var x\nminimize x^2\nc: x == 2", -4],
    ["var x[2]\nminimize x[1] - 2 * x[2]\nc: 0 <= x <= 1", [-1, 2]],
    ["var x[2]\nminimize x[1] + 2 * x[2]\nc: x[i] >= i for i in 1..2", [1, 2]],
    ["var x\nmaximize x\nc: 2 * abs(x) <= 1", 0.5],
    ["var x\nmaximize x\nc: x^2 <= 4", 0.25],
    ["var x, y\nminimize y - 2 * x\nc: x^2 <= y", 1],
    [
      "var x\nminimize x\nc: [x, 1; 1, x] >> 0",
      [
        [0.5, -0.5],
        [-0.5, 0.5],
      ],
    ],
    ["var x\nminimize x\nc: [x, 3, 4] in soc", [1, -0.6, -0.8]],
  ])("of %j", async (text, dual) => {
    expect((await solve(text)).constraints).toMatchObject([{ name: "c", line: 3, dual: closeTo(dual, 4) }]);
  });
});

describe("results", () => {
  it("give each variable in its declared shape", async () => {
    const { variables } = await solve(
      "var r, c[0..0], W[2, 1]\nvar P[2, 2] symmetric\nr == 1\nc == 2\nW == [3, 4]\nP == [5, 6; 6, 7]",
    );
    expect(variables).toEqual({
      r: closeTo(1),
      c: closeTo([2]),
      W: closeTo([[3], [4]]),
      P: closeTo([
        [5, 6],
        [6, 7],
      ]),
    });
  });

  it.each([
    ["var x, y\nx + y >= 2\nnorm([x, y]) <= 1", "infeasible"],
    ["var x\n1 <= 0", "infeasible"],
    ["var x, y\nminimize x\ny >= 1\ny <= 0", "infeasible"],
    ["var x, y\nminimize x - y\nx >= 0\ny >= x", "unbounded"],
    ["var x, y\nminimize -x\ny >= x * t + t^2 for t in [0, 1]", "unbounded"],
    ["var x\nt <= x <= t + 0.5 for t in [0, 1]", "infeasible"],
  ])("of %j say %s, with a finding", async (text, status) => {
    const result = await solve(text);
    expect([result.status, result.objective, result.findings[0].code]).toEqual([status, null, status]);
  });

  it("take parameters and options from the caller", async () => {
    const text = 'param a = 1\nparam b = [0, 0]\noption method = "exchange"\nvar x\nminimize x\nx >= a + sum(b)';
    const result = await expectOptimum(text, Math.PI + 3, { params: { a: "pi", b: [1, 2] }, method: "interior-point" });
    expect(result.method).toBe("interior-point");
    expect((await solve(text, { params: { c: 1 } })).findings).toMatchObject([{ code: "usage" }]);
  });

  it("name the line that a method cannot take, and the methods that can", async () => {
    const { status, findings } = await solve("var x\nx >= t for t in [0, 1]", { method: "interior-point" });
    expect([status, findings[0].line, findings[0].message]).toEqual([
      "invalid",
      2,
      expect.stringContaining("`exchange`"),
    ]);
  });

  it("name the index value at which a constraint is undefined", async () => {
    const { status, findings } = await solve("var x\nminimize x\nsinc: x >= sin(t) / t for t in [0, 1]");
    expect([status, findings[0].line, findings[0].message]).toEqual([
      "invalid",
      3,
      expect.stringContaining("`sinc` at t = 0"),
    ]);
  });

  it("keep the best point when stopped", async () => {
    const text = "var c[0..5]\nminimize max(abs(exp(t) - sum(c[k] * t^k for k in 0..5)) for t in [0, 1])";
    const stop = new AbortController();
    const onProgress = (event) => event.iteration === 1 && stop.abort();
    const cancelled = await solve(text, { method: "exchange", signal: stop.signal, onProgress });
    expect([cancelled.status, cancelled.objective > 0]).toEqual(["cancelled", true]);
    expect(await solve(text, { method: "exchange", maxIterations: 2 })).toMatchObject({
      status: "limit",
      iterations: 2,
    });
  });
});

it.each([1e2, 1e3, 1e4, 3e4, 1e5])(
  "solves a matrix inequality whose rows are scaled by 1/%f, 1 and as much",
  async (d) => {
    const matrix = `[(x - 2) / ${d}^2, -1 / ${d}, 0; -1 / ${d}, x - 2, -${d}; 0, -${d}, ${d}^2 * (x - 2)]`;
    const result = await solve(`var x\nminimize x\n${matrix} >> 0`);
    expect(result.status).toBe("optimal");
    expect(result.objective).toBeCloseTo(2 + Math.SQRT2, 6);
  },
);
