import { describe, expect, it } from "vitest";
import { solve } from "../../solver/index";
import { verify } from "../../solver/verify/verify";
import { closeTo, expectOptimum, problemOf, solveWithLog } from "../support/problems";

const method = "row-generation";
const polygon = (sides) =>
  `side: cos(2 * pi * i / ${sides}) * x[1] + sin(2 * pi * i / ${sides}) * x[2] <= 1 for i in 1..${sides}`;
const FIT = `param A[i in 1..600, k in 1..4] = sin(i * k + k)
param b[i in 1..600] = cos(7 * i)
var x[4], t
fit: -t <= A[i, :] * x - b[i] <= t for i in 1..600`;

describe("the verifier", () => {
  it.each([1, 1e-9])("finds the one violated member of a million, on the scale %s", (scale) => {
    const { instance } = problemOf(`var x[1000], y[1000]
(if i == 617 then ${scale} else 1) * (x[i] + y[j] - 1) <= 0 for i in 1..1000, j in 1..1000`);
    // A thousand other members are violated within the tolerance.
    const x = new Float64Array(2000);
    [x[0], x[616]] = [0.5 + 1e-10, 0.5];
    x.fill(0.5, 1000);
    expect(verify(instance, { x, iterations: 0 }, 1e-8).status).toBe("optimal");
    const bad = x.slice().fill(0, 0, 616).fill(0.4, 1000);
    [bad[616], bad[1288]] = [0.55, 0.5];
    const { status, point } = verify(instance, { x: bad, iterations: 0 }, 1e-8);
    expect([status, point?.shortfalls.map(({ block }) => block.member.indices)]).toEqual([
      "inaccurate",
      [{ i: 617, j: 289 }],
    ]);
  });

  it("rejects a ray that one member cuts far out", () => {
    const statusWith = (slope) => {
      const { instance } = problemOf(`var x, y\nmaximize x
(if i == 700 then ${slope} else -1) * x + y <= 1e15 for i in 1..900`);
      const evidence = { kind: "ray", direction: Float64Array.of(1, 0) } as const;
      return verify(instance, { x: new Float64Array(2), evidence, iterations: 0 }, 1e-8).status;
    };
    expect([statusWith(0), statusWith(1e-3)]).toEqual(["unbounded", "inaccurate"]);
  });
});

describe("row-generation", () => {
  it.each([
    ["interior-point", `${FIT}\nminimize t + sumsq(x - 1)`],
    ["interior-point", `${FIT}\nminimize t\nnorm(x - 1) <= 1`],
    ["nonlinear", `${FIT}\nminimize t + sum(exp(-x))`],
    [
      "interior-point",
      `var x[2]\nminimize norm(x - [3; 1])\nx[1] + sin(i) * x[2] <= 2 + cos(i) and x[2] - x[1] <= i and x[1] + x[2] >= -i for i in 1..500`,
    ],
  ])("agrees with %s on the written-out problem", async (general, text) => {
    const whole = await solve(text, { method: general });
    const { constraints, slater } = await expectOptimum(text, whole.objective, { method });
    const [{ dual, slack, active = [] }, expected] = [constraints[0], whole.constraints[0]];
    expect(dual).toEqual(closeTo(expected.dual, 2));
    expect([slack, slater?.holds]).toEqual([closeTo(expected.slack), whole.slater?.holds]);
    expect(active.length).toBeGreaterThan(0);
    for (const { at, multiplier } of active) expect(multiplier).toEqual(dual?.[Number(at.i) - 1]);
  });

  it("is chosen for over a million rows, and holds few", async () => {
    const { result, rows } = await solveWithLog(`var x[2]\nminimize sumsq(x - [3; 4])\n${polygon(1_000_001)}`);
    expect(result).toMatchObject({ status: "optimal", method, objective: closeTo(16, 5) });
    expect(Math.max(...rows.map((row) => row.rows))).toBeLessThan(500);
    const [{ dual, active = [] }] = result.constraints;
    expect(dual).toBeUndefined();
    expect(active.reduce((sum, { multiplier }) => sum + Number(multiplier), 0)).toBeCloseTo(8, 3);
  });

  it("cuts the ray of a relaxation, or follows it", async () => {
    const text = (slope) =>
      `var x, y >= 0\nmaximize x\n(if i == 4321 then ${slope} else -1) * x + y <= 5 for i in 1..9000`;
    await expectOptimum(text(0.01), 500, { method });
    expect(await solve(text(0), { method })).toMatchObject({ status: "unbounded", findings: [{ code: "unbounded" }] });
  });

  it("names the members of a conflict, and an amount that suffices for all", async () => {
    const text = `var x[2]\nminimize sumsq(x)\nfar: x[1] + 0.3 * x[2] >= 3\n${polygon(900)}`;
    const [scanned, whole] = [await solve(text, { method }), await solve(text, { method: "interior-point" })];
    expect(scanned.status).toBe("infeasible");
    const [finding] = scanned.findings;
    expect(finding.constraints?.toSorted()).toEqual(["far", "side"]);
    expect(JSON.stringify(finding)).toMatch(/i = \d+/);
    expect(finding.relaxation).toEqual(whole.findings[0].relaxation);
    expect(finding.relaxation).toBeDefined();
  });

  it("sees that a family leaves a cone no interior", async () => {
    const text = `var x[2]\nminimize x[2]\nnorm(x) <= 1\nx[1] + 0 * x[2] >= (if i == 333 then 1 else -i) for i in 1..600`;
    expect((await solve(text, { method })).slater?.holds).not.toBe(true);
  });

  it("is named when a family is too large to write out", async () => {
    const { status, findings } = await solve(`var x[2]\nminimize sumsq(x)\n${polygon(3e6)}`, {
      method: "interior-point",
    });
    expect([status, findings]).toMatchObject(["invalid", [{ line: 3, message: expect.stringContaining(method) }]]);
  });
});
