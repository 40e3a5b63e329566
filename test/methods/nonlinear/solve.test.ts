import { describe, expect, it } from "vitest";
import { linearize } from "../../../solver/forms/program/linearize";
import { solve } from "../../../solver/index";
import { solveConic } from "../../../solver/methods/interior-point/solve";
import { solveProgram } from "../../../solver/methods/solve-program";
import { verify } from "../../../solver/verify/verify";
import { closeTo, expectOptimum, solveWithLog } from "../../support/problems";
import { CONVEX, INFEASIBLE, NONCONVEX, UNBOUNDED } from "./problems";
import { programOf } from "./programs";

const TIGHT = { tol: 1e-10 };

async function expectLocalOptimum(text, optimum, accuracy = 1e-9) {
  const { status, objective } = await solve(text, TIGHT);
  expect(status).toBe("locally_optimal");
  expect(Math.abs(objective - optimum)).toBeLessThanOrEqual(accuracy * Math.max(1, Math.abs(optimum)));
}

describe("a convex problem", () => {
  it.each(CONVEX)("is solved with %s", async (_name, optimum, text) => {
    expect((await expectOptimum(text, optimum, TIGHT, 1e-10)).method).toBe("nonlinear");
  });

  it.each(INFEASIBLE)("is proved infeasible: %j", async (text) => {
    expect((await solve(text)).status).toBe("infeasible");
  });

  it.each(UNBOUNDED)("is shown to be unbounded: %j", async (text) => {
    expect((await solve(text)).status).toBe("unbounded");
  });

  it("fits a logistic regression in a norm ball", async () => {
    // The samples are the six unit vectors, so the best weights point along the labels.
    const text = `param y = [1, -1, 1, 1, -1, 1]
      var w[6]
      minimize sum(log(1 + exp(-y .* w)))
      subject to
        norm(w) <= 2`;
    await expectOptimum(text, 6 * Math.log1p(Math.exp(-2 / Math.sqrt(6))), TIGHT, 1e-10);
  });

  it("agrees with the cone solver on a matrix variable", async () => {
    const text = `param B = [sin(i * j) for i in 1..10, j in 1..10]
      var X[10, 10] psd
      minimize trace(B * X)
      subject to
        diag(X) == 1`;
    const { objective } = await solve(text, { ...TIGHT, method: "interior-point" });
    await expectOptimum(text, objective, { ...TIGHT, method: "nonlinear" }, 1e-9);
  });

  it("is solved on a chain of ten thousand variables", async () => {
    const text = `param n = 10000
      var u[n]
      minimize sum(cosh(u[2..n] - u[1..n-1]))
      subject to
        u[1] == 0
        u[n] == n - 1`;
    await expectOptimum(text, 9999 * Math.cosh(1), TIGHT, 1e-10);
  }, 60_000);

  it("has a linearization that bounds it from below, far from its solution too", async () => {
    const { program } = programOf("var x, t\nminimize t - x\nsubject to\nnorm([exp(x); 1]) <= t\n-9 <= x <= 9");
    const solved = await solveProgram(program, TIGHT);
    const cost = (outcome, conic) => conic.c.reduce((sum, entry, j) => sum + entry * outcome.x[j], conic.constant);
    for (const far of [-5, 5]) {
      const conic = linearize(program, new Float64Array(program.columns).fill(far));
      expect(cost(await solveConic(conic, TIGHT), conic)).toBeLessThan(cost(solved, solved.conic));
    }
  });

  it("is not called optimal where its slope is tiny but lasts", async () => {
    const text = "var x start 1\nmaximize log(1e12 + x)\nsubject to\nx <= 1e13";
    const { instance, program } = programOf(text);
    const x = Float64Array.of(1);
    const evidence = {
      kind: "multipliers",
      program,
      conic: linearize(program, x),
      x,
      z: new Float64Array(program.rows.length),
    };
    expect(verify(instance, { x, evidence, iterations: 0 }, 1e-8).status).toBe("inaccurate");
  });
});

describe("a nonconvex problem", () => {
  it.each(NONCONVEX)("is solved: %s", (_name, optimum, text) => expectLocalOptimum(text, optimum));

  it.each([-2, 2])("ends in the valley of its start, %d", async (start) => {
    const { program } = programOf("var x\nminimize (x^2 - 1)^2");
    const outcome = await solveProgram(program, { ...TIGHT, start: Float64Array.of(start) });
    expect(outcome.x[0]).toBeCloseTo(Math.sign(start), 9);
  });

  it("is solved with a product of two long sums", () =>
    expectLocalOptimum("var x[40], y[40] in [-1, 1] start 0\nminimize sum(x) * sum(y)", -1600));

  it("hangs a chain of a thousand links as a catenary", () => {
    // With span 2 and length 2 sinh(1) the curve is cosh(x) - cosh(1).
    const text = `param n = 1001
      var x[n] start [2 * (i - 1) / (n - 1) for i in 1..n]
      var y[n] start [-0.5 * sin(pi * (i - 1) / (n - 1)) for i in 1..n]
      minimize sum(y) / (n - 1)
      subject to
        (x[i+1] - x[i])^2 + (y[i+1] - y[i])^2 == (2 * sinh(1) / (n - 1))^2  for i in 1..n-1
        [x[1], y[1], x[n], y[n]] == [0, 0, 2, 0]`;
    return expectLocalOptimum(text, (1 / Math.sinh(1) - Math.cosh(1)) / 2, 1e-5);
  });

  it("stalls at the least violation when it has no feasible point", async () => {
    const { program, start } = programOf("var x start 3\nminimize x\nsubject to\n(x - 1)^2 + sin(x - 1)^2 == -1");
    const outcome = await solveProgram(program, { ...TIGHT, start });
    expect([outcome.kind, outcome.x[0]]).toEqual(["stalled", closeTo(1, 5)]);
  });

  it("converges on rows that nearly repeat", async () => {
    const text =
      "var x, y start 1\nminimize -x - y\nsubject to\nx * y * exp(-(t - 0.5)^2) + cosh(x - y) <= 5 for t in [0, 1]";
    const { program, start } = programOf(text, [0, 0.5, 0.5 + 1e-12, 0.5 + 1e-7, 0.5 - 1e-5, 0.501, 1]);
    const outcome = await solveProgram(program, { ...TIGHT, start });
    expect([outcome.kind, ...outcome.x]).toEqual(["converged", ...closeTo([2, 2], 9)]);
  });
});

it("stops at the limit on iterations, in the restoration phase too", async () => {
  const { rows } = await solveWithLog(INFEASIBLE[1]);
  const limit = rows.length - 6;
  const { result } = await solveWithLog(INFEASIBLE[1], { maxIterations: limit });
  expect([result.status, result.iterations]).toEqual(["limit", limit]);
});
