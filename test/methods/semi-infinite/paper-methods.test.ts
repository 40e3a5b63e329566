import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { expectOptimum } from "../../support/problems";
import { FIT, SPIKE } from "./problems";

describe.each(["refined-exchange", "discretization", "sip-branch-and-bound"])("%s", (method) => {
  it.each([
    ["a polynomial fit", FIT, 1 / 32],
    ["a union", "var x\nminimize x\nx >= sin(t) for t in [0, 1] union [2, 3]", Math.sin(2)],
    ["a box", "var x\nminimize x\nx >= y[1] * (1 - y[1]) + sin(y[2]) for y[2] in [0, [1, 3]]", 1.25],
    ["a single point", "var x\nminimize x\nx >= sin(t) for t in [1, 1]", Math.sin(1)],
    ["a family", "var x[2]\nminimize sum(x)\nx[i] >= i * t - t^2 for i in 1..2, t in [0, 2]", 1.25],
    ["a vector of inequalities", "var x[2]\nminimize sum(x)\nx >= [1, 2] * t - t^2 for t in [0, 2]", 1.25],
    ["a maximum in the objective", "var a, b\nminimize max(abs(t^2 - a - b * t) for t in [0, 1])", 0.125],
    ["a minimum in the objective", "var a\nmaximize min(t^2 - a * t for t in [-1, 1]) + a", 1],
    ["a weighted error", "var a, r\nminimize r\nabs(t - a) / (1 + t) <= r for t in [0, 1]", 1 / 3],
    ["an infinite slope", "var a, b\nminimize max(abs(sqrt(t) - a - b * t) for t in [0, 1])", 0.125],
    ["a kink at the peak", "var x\nminimize x\nx >= 1 - abs(t - 0.3) for t in [0, 1]", 1],
    [
      "a finite equation",
      "var x, y\nmaximize x + y\nx == 2 * y\nx * cos(t) + y * sin(t) <= 1 for t in [0, 2]",
      3 / 5 ** 0.5,
    ],
    ["a smooth cost", "var x\nminimize exp(x)\nx >= sin(t) for t in [0, 2]", Math.E],
    ["no interior point", "var x\nminimize x\nx * t >= t^2 for t in [0, 1]", 1],
    ["unbounded first grids", "var x, y\nmaximize y\ny * sin(18 * pi * t)^2 + x <= 1 for t in [0, 1]\nx >= 0", 1],
    ["a narrow spike", SPIKE, 1.5],
  ])("solves and proves %s", async (_name, text, objective) => {
    expect((await expectOptimum(text, objective, { method })).certified).toBe(true);
  });

  it.each([
    ["infeasible", "var x\nminimize x\nx >= sin(t) for t in [0, 2]\nx <= 0.9999"],
    ["infeasible", "var a, b\nminimize a\nabs(t^2 - a - b * t) <= 0.12 for t in [0, 1]"],
    ["unbounded", "var x, y\nminimize x - y\nx >= sin(t) - t * y for t in [0, 2]"],
  ])("ends as %s", async (status, text) => expect((await solve(text, { method })).status).toBe(status));
});

it.each([
  ["refined-exchange", "[x, t; t, 1] >> 0 for t in [0, 1]", "a matrix inequality"],
  ["refined-exchange", "x >= y[1] for y[2] where sumsq(y) <= 1", "curved boundary"],
  ["refined-exchange", "t * x^2 <= 1 for t in [0, 1]", "not affine"],
  ["discretization", "x >= exp(-t) for t in [0, inf]", "unbounded"],
  ["discretization", "x >= s for s in [0, 1], t in [0, 1] where s <= t", "no box"],
  ["sip-branch-and-bound", "x * t == t for t in [0, 1]", "an equation"],
  ["sip-branch-and-bound", "x >= exp(-t) for t in [0, inf]", "unbounded"],
])("%s refuses %s at its line", async (method, constraint, reason) => {
  const { findings } = await solve(`var x\nminimize x\n${constraint}`, { method });
  expect(findings).toMatchObject([{ code: "method-does-not-fit", line: 3, message: expect.stringContaining(reason) }]);
});
