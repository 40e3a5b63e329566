import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { sparseFromDense } from "../../../solver/linalg/sparse";
import { INTERIOR_POINT } from "../../../solver/methods/interior-point/method";
import { fallbackFor } from "../../../solver/methods/registry";
import { LinearProgram } from "../../../solver/methods/simplex/linear-program";
import { solveLinear } from "../../../solver/methods/simplex/solve";
import { checkedContradiction } from "../../../solver/verify/contradiction";
import { Random } from "../../linalg/random";
import { closeTo, expectOptimum, problemOf, solveWithLog } from "../../support/problems";
import { cone, objective, optimalityError, plant, plantInfeasible } from "../interior-point/problems";

const method = "simplex";

describe("the simplex method", () => {
  it("ends at a vertex, where the interior-point method ends inside the optimal face", async () => {
    const text = "var x[2] >= 0\nmaximize x[1] + x[2]\nx[1] + x[2] <= 1";
    const { result, rows } = await solveWithLog(text, { method });
    expect([result.status, result.variables.x.toSorted()]).toEqual(["optimal", [0, 1]]);
    expect(rows.at(-1).objective).toBe(1);
    expect((await solve(text)).variables.x).toEqual(closeTo([0.5, 0.5]));
  });

  it.each([
    ["var x\nminimize abs(x - 1) + abs(x - 2) + abs(x - 7)", 6],
    ["var x[2]\nminimize norm(x - [1, 3], 1) + 5\nmax(x) <= 0", 9],
    ["var x[2]\nmaximize min(x)\nnorm(x, inf) <= 2\nx[1] == 1.5", 1.5],
    ["var x in [-1e12, 1e12]\nvar y >= 0\nminimize 0.1 * x + 0.7 * y\n0.3 * x + y >= 1\nx >= 1\nx >= 2", 1 / 3],
    ["var x\nminimize 3", 3],
    ["var x <= 1e25\nmaximize x", 1e25],
  ])("solves %j", (text, optimum) => expectOptimum(text, optimum, { method }));

  it.each([
    ["var x[2] >= 0\nminimize x[1]\nsum(x) <= -1", "infeasible"],
    ["var x\nminimize x\nx >= 2\nx <= 1", "infeasible"],
    ["var x\nminimize x\n0 * x >= 1", "infeasible"],
    ["var x[3]\nminimize x[3]\nx[1] + x[2] == 1\nx[1] + x[2] == 2", "infeasible"],
    ["var x[2] >= 0\nmaximize x[1]\nx[1] - x[2] <= 1", "unbounded"],
    ["var x >= 0\nmaximize x", "unbounded"],
    ["var x[3]\nminimize x[3]\nx[1] + x[2] == 1", "unbounded"],
  ])("proves that %j is %s", async (text, status) => expect((await solve(text, { method })).status).toBe(status));

  it.each([
    ["var x[2]\nminimize abs(x[1])\nnorm(x) <= 1", 3],
    ["var x\nminimize max(x^2, 1)", 2],
    ["var X[2, 2] symmetric\nminimize trace(X)\nX >> 0", 3],
  ])("refuses %j at line %i", async (text, line) => {
    const { findings } = await solve(text, { method });
    expect(findings).toMatchObject([{ severity: "error", line, message: expect.stringContaining("simplex") }]);
    expect(fallbackFor(INTERIOR_POINT, problemOf(text))).toBeUndefined();
  });

  it("is what follows the interior-point method on a linear program", () => {
    expect(fallbackFor(INTERIOR_POINT, problemOf("var x\nminimize abs(x)"))?.id).toBe(method);
  });

  it("finds planted optima and contradictions", () => {
    const check = async (seed, n) => {
      const random = new Random(seed);
      const cones = [cone("zero", n >> 2), cone("nonnegative", 3 * n)];
      const dense = random.vector((3 * n + (n >> 2)) * n).map((entry) => (random.below(n) < 2 ? entry : 0));
      const { problem, optimum } = plant(cones, dense, n, 0, random);
      const outcome = await solveLinear(problem, { tol: 1e-8 });
      expect(optimalityError(problem, outcome)).toBeLessThan(1e-8);
      expect(objective(problem, outcome.x)).toBeCloseTo(optimum, 8);
      const infeasible = plantInfeasible(cones, n, random);
      expect(checkedContradiction(infeasible, (await solveLinear(infeasible, { tol: 1e-8 })).z)).toBeDefined();
    };
    return fc.assert(fc.asyncProperty(fc.integer(), fc.integer({ min: 1, max: 20 }), check), { seed: 1, numRuns: 40 });
  });

  it("goes on from slice to slice, and stops between two when told", async () => {
    const random = new Random(3);
    const { problem, optimum } = plant([cone("nonnegative", 600)], random.vector(600 * 200), 200, 0, random);
    const slices = [];
    const outcome = await solveLinear(problem, { tol: 1e-8, onSlice: (pivots) => slices.push(pivots) > 0 });
    expect(slices.length).toBeGreaterThan(1);
    expect(objective(problem, outcome.x)).toBeCloseTo(optimum, 6);
    const stopped = await solveLinear(problem, { tol: 1e-8, onSlice: () => false });
    expect(stopped).toMatchObject({ kind: "interrupted", iterations: slices[0] });
  });
});

describe("a linear program that is kept", () => {
  const n = 60;
  const filled = (count, value) => new Float64Array(count).fill(value);
  const rowsOf = (dense) => {
    const count = dense.length / n;
    return { matrix: sparseFromDense(dense, count, n), lower: filled(count, -Infinity), upper: filled(count, 1) };
  };

  it("is solved again in far fewer pivots than afresh, after each kind of change", async () => {
    const random = new Random(7);
    const cost = random.vector(n);
    const dense = random.vector(400 * n);
    const create = async () => {
      const program = await LinearProgram.create({ cost, lower: filled(n, -10), upper: filled(n, 10) });
      program.addRows(rowsOf(dense));
      return program;
    };
    const kept = await create();
    expect(kept.solve()).toBe("optimal");
    const { x, rowMultipliers } = kept.solution();
    const active = rowMultipliers.findIndex((multiplier) => multiplier < 0);
    const slack = [...rowMultipliers.keys()].filter((i) => i > active && rowMultipliers[i] === 0).slice(0, 20);
    const changes = [
      (program) => program.removeRows(slack),
      (program) => program.addRows(rowsOf(x.map((entry, j) => (j === 0 ? 1.2 / entry : 0)))),
      (program) => program.setRowBounds(active, -Infinity, 0.9),
      (program) => program.setColumnBounds(1, x[1] + 0.02, 10),
      (program) => program.setCosts(cost.with(2, cost[2] + 0.1)),
    ];
    for (const [k, change] of changes.entries()) {
      const fresh = await create();
      for (const earlier of changes.slice(0, k + 1)) earlier(fresh);
      change(kept);
      expect([kept.solve(), fresh.solve(), kept.rowCount]).toEqual(["optimal", "optimal", fresh.rowCount]);
      expect([...kept.solution().x]).toEqual(closeTo([...fresh.solution().x]));
      expect(kept.pivots).toBeLessThan(fresh.pivots / 5);
      fresh.dispose();
    }
    kept.dispose();
  });
});
