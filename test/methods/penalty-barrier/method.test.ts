import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { PENALTIES } from "../../../solver/methods/penalty-barrier/penalties";
import { expectOptimum, solveWithLog } from "../../support/problems";

const method = "penalty-barrier";

const dense = (n, k, options = "") => `${options}
param phase[i in 1..${n}, j in 1..${n}] = i * j + mod((i + j)^3, 101)
var y[${k}] in [-1, 1]
maximize sum(cos(q^2) * y[q] for q in 1..${k})
subject to
  sum(y[q] * sin(q * phase) for q in 1..${k}) << eye(${n})`;

describe("penalty-barrier", () => {
  it.each(Object.keys(PENALTIES))("has the right derivatives of the penalty %s, and solves with it", async (name) => {
    const { value, slope, bend } = PENALTIES[name];
    expect([value(0) + 1, slope(0)]).toEqual([1, -1]);
    for (const t of [-0.7, 0.2, 0.5, 3]) {
      expect((value(t + 1e-6) - value(t - 1e-6)) / 2e-6).toBeCloseTo(slope(t), 5);
      expect((slope(t + 1e-6) - slope(t - 1e-6)) / 2e-6).toBeCloseTo(bend(t), 4);
    }
    const { objective } = await solve(dense(10, 6), { method: "interior-point" });
    await expectOptimum(dense(10, 6, `option penalty = "${name}"`), objective, { method }, 1e-6);
  });

  it("starts anywhere, passes through infeasible points, and reports only true bounds", async () => {
    const text = "var x[2] start -1000\nminimize x[1] + 4 * x[2]\nsubject to\n[x[1], 1; 1, x[2]] >> 0";
    const { result, rows } = await solveWithLog(text, { method });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(4, 6)]);
    expect(rows.some((row) => row["primal res"] > 0)).toBe(true);
    const bounds = rows.map((row) => row["dual objective"]).filter(Number.isFinite);
    expect(Math.max(...bounds)).toBeCloseTo(4, 4);
    expect(Math.max(...bounds)).toBeLessThan(4 + 1e-7);
  });

  it("never lets the dual value fall, given fresh Hessians", async () => {
    const { rows } = await solveWithLog(dense(10, 6, "option frozen_steps = 1"), { method });
    const bounds = rows.map((row) => -row["dual objective"]).filter(Number.isFinite);
    expect(bounds.length).toBeGreaterThan(10);
    expect(bounds.filter((bound, k) => bound < bounds[k - 1] - 1e-7)).toEqual([]);
  });

  it("needs a far larger p than the plain penalty path", async () => {
    const text = "var x[2]\nminimize x[1] + 4 * x[2]\nsubject to\n[x[1], 1; 1, x[2]] >> 0";
    const last = async (options) => (await solveWithLog(options + text, { method })).rows.at(-1).p;
    expect(await last("")).toBeGreaterThan(30 * (await last("option multiplier_clip = 1\n")));
  });

  it("factors far less often than it evaluates, whatever the size", async () => {
    for (const text of [dense(8, 5), dense(30, 40)]) {
      const { result, rows } = await solveWithLog(text, { method });
      expect(result.status).toBe("optimal");
      expect(rows.at(-1).Hessians).toBeLessThan(Math.min(20, rows.at(-1).gradients / 10));
    }
  });

  it.each([
    ["a quadratic objective", "var x[2]\nminimize sumsq(x)\nsubject to\n[x[1], 1; 1, x[2]] >> 0", 2],
    ["log-sum-exp", "var x[2]\nminimize log(sum(exp(x)))\nsubject to\n[x[1], 1; 1, x[2]] >> 0", 1 + Math.LN2],
    ["a second-order cone", "var x[2]\nminimize sum(exp(x))\nsubject to\nnorm(x) <= 1", 2 * Math.exp(-Math.SQRT1_2)],
    ["dependent equalities", "var x[3] >= 0\nminimize [1, 2, 3]' * x\nsubject to\nsum(x) == 1\n2 * sum(x) == 2", 1],
    ["an unbounded set of optima", "var x[2] >= 1\nminimize x[1]", 1],
    ["large multipliers", "var x[2]\nminimize x[1]\nsubject to\n[x[1], 1; 1, x[2]] >> 0\nx[2] <= 1e-3", 1000],
  ])("takes %s", (_, text, optimum) => expectOptimum(text, optimum, { method }, 1e-6));

  it.each([
    ["infeasible", "var x[2]\nminimize x[1]\nsubject to\n[x[1], 1; 1, x[2]] >> 0\nsum(x) <= 1"],
    ["infeasible", "var x[2]\nminimize x[1]\nsubject to\nsum(x) == 1\nsum(x) == 2"],
    ["unbounded", "var x[2]\nmaximize x[1]\nsubject to\n[x[1], 1; 1, x[2]] >> 0"],
  ])("ends %s", async (status, text) => expect((await solve(text, { method })).status).toBe(status));
});
