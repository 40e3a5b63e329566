import { describe, expect, it } from "vitest";
import { expectOptimum, solveWithLog } from "../../support/problems";
import { SPIKE, recordSubproblems } from "./problems";

const method = "discretization";

/** With X = v v', this asks how far a unit vector can point along (1, 1) while |v[2]| <= |v[1]| / 2. */
const SDP = `var X[2, 2] psd
maximize sum(X)
trace(X) == 1
X[2, 2] <= (0.25 + (t - 0.3)^2) * X[1, 1] for t in [0, 1]`;
const OPTIMUM = 9 / 5;

describe(method, () => {
  it("grows its working set from three points by one dyadic point a solve", async ({ onTestFinished }) => {
    const records = recordSubproblems(onTestFinished);
    const { rows } = await solveWithLog(SDP, { method });
    expect(records[0].points).toEqual([0, 0.5, 1]);
    records.slice(1).forEach(({ points }, k) => {
      const before = records[k].points;
      expect(points.slice(0, before.length)).toEqual(before);
      expect(points.length).toBeLessThanOrEqual(before.length + 1);
      for (const t of points) expect((t * 2 ** rows[k].level) % 1).toBe(0);
    });
    expect(records.at(-1).points.length).toBeGreaterThan(3);
    expect(records.at(-1).points.length).toBeLessThan(20);
  });

  it("solves early subproblems only to their gap, in fewer steps", async () => {
    const { rows } = await solveWithLog(SDP, { method });
    const exact = await solveWithLog(SDP, { method, options: { gap_shrink: 1e-15 } });
    expect(rows.slice(0, 3).map(({ gap }) => gap)).toEqual([0.1, 0.01, 0.001]);
    expect(rows[0].steps).toBeLessThan(exact.rows[0].steps / 2);
    const error = Math.abs(rows[0].objective - exact.rows[0].objective);
    expect(error).toBeGreaterThan(1e-6);
    expect(error).toBeLessThan(0.1 * exact.rows[0].objective);
  });

  it("bounds the optimum by each dual value that it reports", async () => {
    const { result, rows } = await solveWithLog(SDP, { method });
    expect(result.objective).toBeCloseTo(OPTIMUM, 7);
    const bounds = rows.flatMap(({ upper }) => upper ?? []);
    expect(bounds.length).toBeGreaterThan(1);
    expect(Math.min(...bounds)).toBeGreaterThan(OPTIMUM - 1e-8);
  });

  it("moves a point that only the proof finds onto a dyadic grid", async ({ onTestFinished }) => {
    const records = recordSubproblems(onTestFinished);
    await expectOptimum(SPIKE, 1.5, { method });
    for (const t of records.at(-1).points) expect((t * 2 ** 36) % 1).toBe(0);
  });

  it.each([
    ["a second-order cone", "var p[2], r\nminimize r\nnorm([2 * cos(t), sin(t)] - p) <= r for t in [0, 6]", 2],
    ["a matrix inequality", "var x\nminimize x\n[x, sin(3 * t); sin(3 * t), 4] >> 0 for t in [0, 1]", 0.25],
  ])("solves %s", (_name, text, objective) => expectOptimum(text, objective, { method }));
});
