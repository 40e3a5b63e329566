import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { verify } from "../../../solver/verify/verify";
import { closeTo, expectOptimum, problemOf, solveWithLog } from "../../support/problems";

describe.each(["proximal-bundle", "fast-bundle", "nonconvex-bundle"])("%s on a model", (method) => {
  const solves = (text, objective) => expectOptimum(text, objective, { method }, 1e-6);

  it("minimizes an eigenvalue", () => solves("var a, b\nminimize lambda_max([1 + a, b - 2; b - 2, 3 - a])", 2));

  it("maximizes", () => solves("var x[2]\nmaximize min(x[1] + 1, x[2], 5 - x[1] - x[2])", 2));

  it("follows the peak of a continuum", () =>
    solves("var a, b\nminimize max(abs(t^2 - a - b * t) for t in [0, 1]) + 1", 1.125));

  it("finds a start in the domain", () => solves("var x >= 0\nminimize max(x, 2 * x - 3) - log(x)", 1));

  it("gives the multipliers of the cone solver", async () => {
    const text =
      "var x[3] >= 0\nminimize norm(x - [3, -1, 2]) + abs(x[1])\nbudget: x[1] + 2 * x[3] <= 2\nlink: x[1] - x[3] == 0.1";
    const reference = await solve(text);
    const { constraints, attributes } = await solves(text, reference.objective);
    const duals = (results) => results.map(({ dual }) => dual);
    expect(duals([...constraints, ...attributes])).toEqual(
      closeTo(duals([...reference.constraints, ...reference.attributes]), 3),
    );
  });

  it("is not fooled by a flat function", async () => {
    const { status, objective } = await solve("var x, y\nminimize abs(x) + 1e-9 * abs(y - 1e12) - 1", { method });
    expect(status === "inaccurate" || Math.abs(objective + 1) < 1e-5).toBe(true);
  });

  it("is not fooled by a flat valley along a kink", async () => {
    const text = "var x, y\nminimize max(x - y, 1e-8 * y";
    expect((await solve(`${text})`, { method })).status).not.toBe("optimal");
    const { status, objective } = await solve(`${text}, -5)`, { method, maxIterations: 3000 });
    expect(status !== "optimal" || Math.abs(objective + 5) < 1e-5).toBe(true);
  });

  it("proves linear constraints infeasible", async () => {
    const { status, findings } = await solve("var x[2]\nminimize norm(x)\na: sum(x) >= 2\nb: sum(x) <= 1", { method });
    expect([status, findings[0].constraints]).toEqual(["infeasible", ["a", "b"]]);
  });

  it("proves a function unbounded", async () => {
    expect((await solve("var x, y\nminimize max(x - y, -2 * x - y)", { method })).status).toBe("unbounded");
  });

  it("refuses a nonlinear constraint at its line", async () => {
    const { findings } = await solve("var x[2]\nminimize max(x)\nball: norm(x) <= 1", { method });
    expect(findings).toMatchObject([{ code: "method-does-not-fit", line: 3 }]);
  });

  it("asks for another start where the objective is undefined", async () => {
    const { findings } = await solve("var x start -1\nminimize abs(x) - log(x)", { method });
    expect(findings).toMatchObject([{ code: "value", line: 2 }]);
  });
});

it("calls a stall inaccurate, and a cut-off run a limit", async () => {
  const text = "param n = 30\nvar x[n] start [i for i in 1..n]\nminimize sum(abs(x - sum(x) / 7 - 1)) - 5 + norm(x)";
  expect((await solve(text, { method: "limited-memory-bundle", tol: 1e-15 })).status).toBe("inaccurate");
  expect((await solve(text, { method: "proximal-bundle", maxIterations: 3 })).status).toBe("limit");
});

it("rejects a cut that is large, about another point, or that a probe refutes", () => {
  const statusOf = (objective, slope, value) => {
    const evidence = { kind: "subgradients", cut: { slope, error: 0 }, value, isConvex: true, multipliers: [] };
    const { instance } = problemOf(`var x\nminimize ${objective} - 2`);
    return verify(instance, { x: Float64Array.of(0), evidence, iterations: 1 }, 1e-8).status;
  };
  expect(statusOf("abs(x)", Float64Array.of(1e-9), -2)).toBe("optimal");
  expect(statusOf("abs(x)", Float64Array.of(1e-3), -2)).toBe("inaccurate");
  expect(statusOf("abs(x)", Float64Array.of(0), -2.1)).toBe("inaccurate");
  expect(statusOf("1e-9 * abs(x - 1e9)", Float64Array.of(-1e-9), -1)).toBe("inaccurate");
});

it("lets auto reformulate what it can, and says why it does not", async () => {
  expect((await solve("var x[2]\nminimize max(abs(x - 1)) + sumsq(x)")).method).toBe("interior-point");
  const { result, messages } = await solveWithLog("var x, y start 2\nminimize abs(x - 1)^(y^2 + 1) + abs(y)");
  expect([result.status, result.method, result.objective]).toEqual(["optimal", "nonconvex-bundle", closeTo(0)]);
  expect(messages[1]).toContain("variable exponent");
});
