import { describe, expect, it } from "vitest";
import { closeTo, expectOptimum, solveWithLog } from "../../support/problems";

/** The best fit of t^6 by lower powers leaves T6 / 32. */
const FIT = "var c[0..5]\nvar r\nminimize r\nfit: abs(t^6 - sum(c[k] * t^k for k in 0..5)) <= r for t in [-1, 1]";

describe.each(["exchange", "regularized-exchange"])("%s", (method) => {
  it("finds the points of contact and their multipliers", async () => {
    const { constraints } = await expectOptimum(FIT, 1 / 32, { method }, 1e-8);
    const expected = [6, 5, 4, 3, 2, 1, 0].map((k) => ({
      at: { t: closeTo(Math.cos((k * Math.PI) / 6), 3) },
      multiplier: closeTo(k % 6 === 0 ? 1 / 12 : 1 / 6, 3),
    }));
    expect(constraints[0].active).toEqual(expected);
  });

  it.each([
    ["a second-order cone", "var p[2], r\nminimize r\nnorm([2 * cos(t), sin(t)] - p) <= r for t in [0, 2 * pi]", 2],
    ["a matrix inequality", "var x\nminimize x\n[x, sin(3 * t); sin(3 * t), 4] >> 0 for t in [0, 1]", 0.25],
    ["a union", "var x\nminimize x\nx >= sin(t) for t in [0, 1] union [2, 3]", Math.sin(2)],
    ["a box", "var x\nminimize x\nx >= y[1] * (1 - y[1]) + sin(y[2]) for y[2] in [0, [1, 3]]", 1.25],
    ["a family", "var x[2]\nminimize sum(x)\nx[i] >= i * t - t^2 for i in 1..2, t in [0, 2]", 1.25],
    ["a vector of inequalities", "var x[2]\nminimize sum(x)\nx >= [1, 2] * t - t^2 for t in [0, 2]", 1.25],
    ["a maximum in the objective", "var a, b\nminimize max(abs(t^2 - a - b * t) for t in [0, 1])", 0.125],
    ["a minimum in the objective", "var a\nmaximize min(t^2 - a * t for t in [-1, 1]) + a", 1],
    ["an identity", "var a, b\nminimize a\na + b * t == 2 - t for t in [0, 1]", 2],
  ])("solves %s", (_name, text, objective) => expectOptimum(text, objective, { method }));
});

describe("exchange", () => {
  it("climbs by lower bounds, and keeps its working set small", async () => {
    const { rows } = await solveWithLog(FIT, { method: "exchange" });
    rows.slice(1).forEach((row, k) => expect(row.objective).toBeGreaterThan(rows[k].objective - 1e-9));
    expect(Math.max(...rows.map(({ objective }) => objective))).toBeLessThan(1 / 32 + 1e-9);
    expect(rows.at(-1).points).toBeLessThan(10 + rows.length - 4);
    expect(rows.at(-1).points).toBeLessThanOrEqual(14);
  });

  it("cuts off the rays of unbounded subproblems", () =>
    expectOptimum(FIT, 1 / 32, { method: "exchange", options: { first_points: 0 } }));
});

describe("regularized-exchange", () => {
  const method = "regularized-exchange";

  it("solves a problem of which every grid is unbounded, from an empty working set", async () => {
    const text =
      "var c[0..2]\ndef p(t) = c[0] + c[1] * t + c[2] * t^2\nminimize p(1 / pi)\np(t) >= exp(t) for t in [0, 1]";
    await expectOptimum(text, Math.exp(1 / Math.PI), { method, options: { first_points: 0 } });
  });

  it("ends each outer step within its gamma, as epsilon falls", async () => {
    const { rows } = await solveWithLog(FIT, { method });
    const lastOfSteps = rows.filter((row, k) => rows[k + 1]?.epsilon !== row.epsilon);
    expect(lastOfSteps.length).toBeGreaterThan(20);
    for (const { violation, gamma } of lastOfSteps) expect(violation).toBeLessThanOrEqual(1.01 * gamma);
  });

  it("tends to the solution of least norm", async () => {
    const { variables } = await expectOptimum(
      "var x, y in [-50, 90]\nminimize x + 2 * y\nx + 2 * y >= 5 * sin(t) for t in [0, 3]",
      5,
      { method },
    );
    expect([variables.x, variables.y]).toEqual(closeTo([1, 2], 0));
  });
});
