import { Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { solveWithLog } from "../../support/problems";
import { boundedReal, normByBisection, parameters, randomMatrices, seededPlant } from "./plants";

const method = "kyp-cutting-plane";
const KELLEY = 'option kyp_master = "kelley"\n';

async function optimum(text, options = { method }) {
  const run = await solveWithLog(text, options);
  expect(run.result.status, run.messages.join("\n")).toBe("optimal");
  return { ...run, value: run.result.objective, last: run.rows.at(-1) };
}

/** After the paper's recipe: P has a cost, and each multiplier enters S and R. */
function randomProblem(n, p, seed = 1) {
  const draw = randomMatrices(seed);
  const { A, B } = seededPlant(seed, n, 2, 2, 1);
  const S = Array.from({ length: p }, () => draw(n, 2, 2 / Math.sqrt(n)).to2DArray());
  const names = S.map((_, i) => `S${i}`);
  const sum = names.map((name, i) => `x[${i + 1}] * ${name}`).join(" + ");
  const small = new Matrix(B).div(Math.sqrt(n)).to2DArray();
  return `${parameters({ A, B: small, ...Object.fromEntries(names.map((name, i) => [name, S[i]])) })}
var P[${n}, ${n}] symmetric
var x[${p}]
minimize sum(x) - trace(P)
subject to
  kyp: [A' * P + P * A + eye(${n}), P * B + (${sum}); B' * P + (${sum})', (sum(x) - 1) * eye(2)] >> 0
`;
}

const LAG = `param A = [-1, 1; 0, -2]
param B = [0, 1]
param C = [1, 0]'
var P[2, 2] symmetric
var g
`;
/** The gain of 1 / ((s + 1)(s + 2)) is 1/2, so this asks g >= 1/4. */
const GAIN = "  gain: [A' * P + P * A + C' * C, P * B; B' * P, -g] << 0\n";

describe.each([
  ["the analytic centre", ""],
  ["Kelley's master", KELLEY],
])("KYP cuts with %s", (_, option) => {
  it.each([
    [1, 6, 2, 2, 0.3],
    [2, 12, 3, 2, 0.01],
    [3, 8, 2, 4, 1e-4],
  ])("find the H-infinity norm of seeded plant %i", async (...shape) => {
    const plant = seededPlant(...shape);
    const { value, last } = await optimum(option + boundedReal(plant));
    expect(Math.sqrt(value) / normByBisection(plant)).toBeCloseTo(1, 6);
    expect(last["value cuts"]).toBe(0);
  });

  it.each([1e-4, 1e5])("keep their relative accuracy when the output is scaled by %d", async (scale) => {
    const { A, B, C, D } = seededPlant(4, 6, 2, 2);
    const [scaledC, scaledD] = [C, D].map((rows) => Matrix.mul(rows, scale).to2DArray());
    const { value } = await optimum(option + boundedReal({ A, B, C: scaledC, D: scaledD }));
    expect(Math.sqrt(value) / scale / normByBisection({ A, B, C, D })).toBeCloseTo(1, 6);
  });

  it("reach an optimum of zero", async () => {
    const { value } = await optimum(`${option}${LAG}minimize g\nsubject to\n${GAIN.replace("+ C' * C", "- C' * C")}`);
    expect(value).toBeCloseTo(0, 8);
  });

  it("agree with the interior-point method when P has a cost", async () => {
    const text = randomProblem(6, 3);
    const reference = await optimum(text, { method: "interior-point" });
    expect((await optimum(option + text)).value).toBeCloseTo(reference.value, 5);
  });

  it("take two blocks beside a matrix inequality, a cone, a row and an equality", async () => {
    const text = `${LAG}var W[2, 2] symmetric
var y[3]
minimize g + y[1] + y[2] - trace(W)
subject to
${GAIN}  other: [A' * W + W * A + eye(2), W * B; B' * W, y[3]] >> 0
  plain: [y[1], 1; 1, g] >> 0
  cone: norm([y[1] - 2, y[3]]) <= y[2]
  row: y[3] >= 0.5
  tie: y[1] + y[3] == 2 * g + 1
`;
    const reference = await optimum(text, { method: "interior-point" });
    expect((await optimum(option + text)).value).toBeCloseTo(reference.value, 6);
  });

  it("move eigenvalues off the imaginary axis", async () => {
    // At ω the inequality is G² + 2 G + r >= 0 with G = 1 / (1 - ω²), which takes the value -1.
    const text = `param A = [0, 1; -1, 0]
param B = [0, 1]
param C = [1, 0]'
var P[2, 2] symmetric
var r
minimize r
subject to
  kyp: [A' * P + P * A + C' * C, P * B + C'; B' * P + C, r] >> 0
`;
    expect((await optimum(option + text)).value).toBeCloseTo(1, 6);
  });

  it("prove that a gain bound is too low", async () => {
    const { result } = await solveWithLog(`${option}${LAG}minimize g\nsubject to\n${GAIN}  cap: g <= 0.2`, { method });
    expect(result.status).toBe("infeasible");
  });

  it("find that the objective falls without end", async () => {
    const { result } = await solveWithLog(`${option}${LAG}maximize g\nsubject to\n${GAIN}`, { method });
    expect(result.status).toBe("unbounded");
  });
});

describe("KYP cuts", () => {
  it("show both kinds of cut, drop some, and enclose the optimum between monotone bounds", async () => {
    const { rows, last, value } = await optimum(randomProblem(10, 5));
    expect(Math.min(last["value cuts"], last["feasibility cuts"], last.dropped)).toBeGreaterThan(0);
    const [upper, lower] = ["upper", "lower"].map((key) => rows.map((row) => row[key]).filter(Number.isFinite));
    expect(lower.length).toBeGreaterThan(10);
    expect(upper).toEqual([...upper].sort((a, b) => b - a));
    expect(lower).toEqual([...lower].sort((a, b) => a - b));
    expect(lower.at(-1)).toBeLessThanOrEqual(value + 1e-9);
    rows.forEach((row, k) => expect(row.Riccati - (rows[k - 1]?.Riccati ?? 0)).toBeLessThanOrEqual(1));
  });

  it("take more iterations for more multipliers and more digits, but not for more states", async () => {
    const count = async (n, p, tol = 1e-8) => (await optimum(randomProblem(n, p), { method, tol })).rows.length;
    const base = await count(8, 3);
    expect(await count(32, 3)).toBeLessThan(1.5 * base);
    expect(await count(8, 9)).toBeGreaterThan(1.8 * base);
    expect(await count(8, 3, 1e-3)).toBeLessThan(0.7 * base);
  });

  it("solve a regulator without multipliers in one Riccati solve, though a stable mode is uncontrollable", async () => {
    const { value, last } = await optimum(`param A = [0, 0; 0, -1]
param B = [1, 0]
var P[2, 2] symmetric
maximize trace(P)
subject to
  kyp: [A' * P + P * A + eye(2), P * B; B' * P, 4] >> 0`);
    expect(value).toBeCloseTo(2 + 0.5, 8);
    expect(last.Riccati).toBe(1);
  });

  it("say so when the pair is not stabilizable, or the corner is always singular", async () => {
    const model = (A, corner) => `param A = ${A}
param B = [1, 0]
var P[2, 2] symmetric
maximize P[1, 1]
subject to
  kyp: [A' * P + P * A + eye(2), P * B; B' * P, ${corner}] >> 0`;
    for (const [text, reason] of [
      [model("[-1, 0; 0, 1]", 1), /stabiliz/],
      [model("[-1, 0; 0, -1]", 0), /singular/],
    ]) {
      const { result, messages } = await solveWithLog(text, { method });
      expect(result.iterations).toBe(0);
      expect(messages.join()).toMatch(reason);
    }
  });

  it("turn an undamped mode that no input reaches into a contradiction", async () => {
    const text = `param A = [0, 2, 0; -2, 0, 0; 0, 0, -1]
param B = [0, 0, 1]
param C = [1, 0, 1]'
var P[3, 3] symmetric
var g
minimize g
subject to
${GAIN}`;
    expect((await solveWithLog(text, { method })).result.status).toBe("infeasible");
  });
});
