import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { expectOptimum, solveWithLog } from "../../support/problems";

const method = "analytic-center";

const pencil = (n, rows = 0, options = "") => `${options}
param phase[i in 1..${n}, j in 1..${n}] = i * j + mod((i + j)^3, 101)
param G[r in 1..${rows + 1}, k in 1..6] = sin(r^2 * k + k)
var y[6]
maximize sum(cos(k^2) * y[k] for k in 1..6) + lambda_min(sin(phase) - sum(y[k] * sin((k + 1) * phase) for k in 1..6))
subject to
  norm(y) <= 1
  G * y <= ${rows > 0 ? 0.1 : 10}`;

describe("analytic-center", () => {
  it.each(["", "option cut_vectors = 1", 'option artificial_bound = "box"', "option cuts_per_unknown = 3"])(
    "keeps both bounds valid at each step %s",
    async (options) => {
      const { objective } = await solve(pencil(20), { method: "interior-point" });
      const { result, rows } = await solveWithLog(pencil(20, 0, options), { method });
      expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(objective, 6)]);
      expect(rows.filter((row) => Number.isFinite(row.upper + row.lower)).length).toBeGreaterThan(0.8 * rows.length);
      expect(rows.filter(({ lower, upper }) => lower > objective + 1e-7 || upper < objective - 1e-7)).toEqual([]);
    },
  );

  it("needs fewer iterations with cone cuts than with linear ones", async () => {
    const cones = await solveWithLog(pencil(20), { method, tol: 1e-5 });
    const linear = await solveWithLog(pencil(20, 0, "option cut_vectors = 1"), { method, tol: 1e-5 });
    expect(linear.rows.every((row) => row["new cones"] === 0)).toBe(true);
    expect(cones.rows.length).toBeLessThan(0.7 * linear.rows.length);
  });

  it("needs hardly more iterations for a larger matrix, and fewer with more rows", async () => {
    const count = async (n, rows) => (await solve(pencil(n, rows), { method, tol: 1e-4 })).iterations;
    const small = await count(60, 0);
    expect(await count(180, 0)).toBeLessThan(1.7 * small);
    expect(await count(60, 100)).toBeLessThan(small);
  });

  it.each(["ball", "box"])("enlarges the artificial %s to reach a far optimum", async (shape) => {
    const text = `option artificial_bound = "${shape}"\nvar x\nminimize lambda_max([x - 300, 1; 1, 300 - x])`;
    const { result, rows } = await solveWithLog(text, { method });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(1, 6)]);
    expect(rows.at(-1).radius).toBeGreaterThan(300);
    expect(rows.filter(({ lower }) => lower > 1 + 1e-7)).toEqual([]);
  });

  it.each([
    ["a plain matrix inequality", "var x[2]\nminimize x[1] + 4 * x[2]\nsubject to\n[x[1], 1; 1, x[2]] >> 0", 4],
    ["an equality", "var x[2]\nminimize lambda_max([x[1], 2; 2, x[2]])\nsubject to\nx[1] + x[2] == 6", 5],
    ["a far cone", "var x[2]\nminimize lambda_max(diag(x))\nsubject to\nnorm(x - [300, 40]) <= 1", 299],
    [
      "bounds that meet",
      "var x[2]\nminimize lambda_max([x[1], 2; 2, x[2]])\nsubject to\nx[1] >= 5\nx[2] >= 2\nx[2] <= 2",
      6,
    ],
    ["a matrix variable", "var X[4, 4] psd\nmaximize sum(X)\nsubject to\ndiag(X) == 1", 16],
  ])("takes %s", (_, text, optimum) => expectOptimum(text, optimum, { method }, 1e-6));

  it.each([
    ["infeasible", "var x[2]\nminimize x[1]\nsubject to\n[x[1], 1; 1, x[2]] >> 0\nsum(x) <= 1"],
    ["unbounded", "var x[2]\nminimize lambda_max([x[1], 1; 1, x[2]])"],
    ["invalid", "var x[2]\nminimize sumsq(x) + lambda_max(diag(x))"],
  ])("ends %s", async (status, text) => expect((await solve(text, { method })).status).toBe(status));
});
