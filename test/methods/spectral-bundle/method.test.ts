import { describe, expect, it } from "vitest";
import { solve } from "../../../solver/index";
import { SPECTRAL_BUNDLE } from "../../../solver/methods/spectral-bundle/method";
import { expectOptimum, problemOf, solveWithLog } from "../../support/problems";

const method = "spectral-bundle";
const pair = (objective: string, ...rows: string[]) =>
  ["var x", "var y", `minimize ${objective}`, "subject to", "  [x, 1; 1, y] >> 0", ...rows].join("\n");
const cycleCut = (n: number) =>
  `var X[${n}, ${n}] psd\nmaximize sum((1 - X[i, mod(i, ${n}) + 1]) / 2 for i in 1..${n})\nsubject to\n  diag(X) == 1`;
const cycleBound = (n: number) => (n * (1 + Math.cos(Math.PI / n))) / 2;

describe("spectral-bundle", () => {
  it("bounds the cut of an odd cycle", () => expectOptimum(cycleCut(121), cycleBound(121), { method }));

  it("takes isolated nodes out of the matrix", async () => {
    const text = cycleCut(15).replace("X[15, 15]", "X[60, 60]").replace("maximize", "maximize X[40, 40] +");
    const { result, messages } = await solveWithLog(text, { method });
    expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(1 + cycleBound(15), 6)]);
    expect(messages).toContain("The dual matrix has the constant trace 15.");
  });

  it("finds the theta number of an odd cycle, from an isolated top eigenvalue", async () => {
    const text =
      "var X[25, 25] psd\nmaximize sum(X)\nsubject to\n  trace(X) == 1\n  X[i, mod(i, 25) + 1] == 0 for i in 1..25";
    const cosine = Math.cos(Math.PI / 25);
    await expectOptimum(text, (25 * cosine) / (1 + cosine), { method });
  });

  it("takes several blocks, bounds, equalities and inequalities", async () => {
    await expectOptimum(pair("x + 2 * y", "  [1, x; x, 9] >> 0", "  x + y == 3", "  x - y <= 1", "  y <= 5"), 4, {
      method,
    });
  });

  it("raises a trace bound that is too small", async () => {
    const text = "option first_trace_bound = 0.001\nvar x\nminimize x\nsubject to\n  [1, x; x, 4] >> 0";
    await expectOptimum(text, -2, { method });
  });

  it.each([
    ["infeasible", pair("x", "  x + y <= 1")],
    ["infeasible", pair("x", "  x + y <= 3", "  x + y >= 4")],
    ["infeasible", pair("x", "  x <= 3", "  y <= 3", "  x + y >= 7")],
    ["infeasible", "var X[3, 3] psd\nminimize trace(X)\nsubject to\n  diag(X) == 1\n  X[1, 2] == 2"],
    ["unbounded", pair("-x")],
    ["unbounded", "var x\nvar y\nminimize lambda_max([x, 1; 1, y])"],
  ])("proves %s: %j", async (status, text) => expect((await solve(text, { method })).status).toBe(status));

  it.each(["x^2", "norm([x, y])"])("refuses the objective %s", async (objective) => {
    const { findings } = await solve(pair(objective), { method });
    expect(findings.map(({ code }) => code)).toContain("method-does-not-fit");
  });

  it("logs only valid bounds, and keeps the best when it is stopped", async () => {
    const chords = cycleCut(31).replace("(1 - X", "(2 + sin(i)) * (1 - X");
    const optimum = (await solve(chords, { method: "interior-point" })).objective;
    const { result, rows } = await solveWithLog(`option max_iterations = 3\n${chords}`, { method });
    expect(rows).toHaveLength(3);
    for (const { upper } of rows) expect(upper).toBeGreaterThanOrEqual(optimum);
    expect(result.bounds.upper).toBeCloseTo(rows[2].upper, 4);
  });

  it("claims a large sparse problem only at a loose tolerance", () => {
    const [small, large] = [problemOf(cycleCut(301)), problemOf(cycleCut(2001))];
    expect(SPECTRAL_BUNDLE.claim(large, 1e-4)).toContain("constant trace");
    expect(SPECTRAL_BUNDLE.claim(large, 1e-8)).toBeUndefined();
    expect(SPECTRAL_BUNDLE.claim(small, 1e-4)).toBeUndefined();
  });
});
