import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { expectOptimum, solveWithLog } from "../../support/problems";
import { chainModel, chainPlant, SPREAD } from "../../support/robust-lqr";

const NEWTON = { method: "kyp-newton" };

/** The trace of the inverse of the weakest actuator's LQR solution, from the Hamiltonian's sign function. */
function closedForm(n) {
  const { A, driven } = chainPlant(n);
  let sign = Matrix.zeros(2 * n, 2 * n)
    .setSubMatrix(A, 0, 0)
    .setSubMatrix(Matrix.eye(n).neg(), n, 0);
  sign.setSubMatrix(new Matrix(A).transpose().neg(), n, n).set(driven, n + driven, -((1 - SPREAD) ** 2));
  for (let k = 0; k < 40; k++) sign = sign.add(inverse(sign)).div(2);
  const stable = Matrix.eye(2 * n).sub(sign);
  return stable
    .subMatrix(0, n - 1, 0, n - 1)
    .mmul(inverse(stable.subMatrix(n, 2 * n - 1, 0, n - 1)))
    .trace();
}

const OSCILLATOR = "param A = [0, 1; -1, -0.2]\nparam B = [0, 1]\nparam C = [1, 0]\nvar P[2, 2] symmetric\nvar g\n";
const GAIN = "subject to\n  kyp: [A' * P + P * A + C * C', P * B; B' * P, -g] << 0\n";
const SQUARED_PEAK = 1 / (0.04 * 0.99);

async function expectAsInteriorPoint(text) {
  const { result } = await solveWithLog(text, { method: "interior-point" });
  return expectOptimum(text, result.objective, NEWTON, 1e-6);
}

describe("kyp-newton", () => {
  it.each([6, 20])("finds the robust LQR's closed form with %i states", async (n) => {
    const { variables } = await expectOptimum(chainModel(n), closedForm(n), NEWTON);
    expect(variables.lambda).toBeCloseTo(1 / SPREAD - 1, 3);
  });

  it("is feasible at every step after phase one", async () => {
    const text = `${OSCILLATOR}minimize g\n${GAIN}  P >> 0`;
    const { result } = await solveWithLog(text, NEWTON);
    expect(result.objective).toBeCloseTo(SQUARED_PEAK, 5);
    for (const short of [2, 4, 6]) {
      const stopped = await solveWithLog(text, { ...NEWTON, maxIterations: result.iterations - short });
      const { P, g } = stopped.result.variables;
      expect(g).toBeGreaterThan(SQUARED_PEAK);
      expect(Math.min(P[0][0], P[0][0] * P[1][1] - P[0][1] ** 2)).toBeGreaterThan(0);
    }
  });

  it("lets P >> 0 decide the optimum", async () => {
    // 2 P + P² <= 1 - mu has a root up to mu = 2, and one that is not negative up to mu = 1.
    const text = `var P[2, 2] symmetric
var mu
param A = diag([1, 2])
maximize mu
subject to
  [A' * P + P * A + (mu - 1) * eye(2), P; P, -eye(2)] << 0
`;
    await expectOptimum(text, 2, NEWTON);
    await expectOptimum(`${text}  P >> 0`, 1, NEWTON);
  });

  it("takes about as many steps with 12 multipliers as with 2", async () => {
    const steps = [];
    for (const p of [2, 12]) {
      const { iterations } = await expectAsInteriorPoint(`param p = ${p}
param A[i in 1..5, j in 1..5] = sin(i * i + 3 * i * j) - (if i == j then 3 else 0)
param B[i in 1..5, j in 1..p] = cos(i * j * j + i) / p
param C[i in 1..p, j in 1..5] = sin(2 * i * j + j * j)
var P[5, 5] symmetric
var d[p]
minimize sum(d)
subject to
  [A' * P + P * A + C' * C, P * B; B' * P, -diag(d)] << 0`);
      steps.push(iterations);
    }
    expect(steps[1]).toBeLessThan(2 * steps[0]);
    expect(steps[1]).toBeLessThan(70);
  });

  it("takes equalities, cones, plain LMIs and a quadratic objective", async () => {
    await expectAsInteriorPoint(
      `${OSCILLATOR}var y[3]\nminimize g + y[1]^2 + y[2]\n${GAIN}  y[1] + y[3] == g\n  norm(y) <= 20\n  [y[2], 1; 1, y[3]] >> 0`,
    );
  });

  it("solves one Riccati equation when P is the only variable", async () => {
    const text =
      "param A = [0, 1; 0, 0]\nparam B = [0, 1]\nvar P[2, 2] symmetric\nmaximize trace(P)\nsubject to\n  [A' * P + P * A + eye(2), P * B; B' * P, 1] >> 0";
    await expectOptimum(text, 2 * Math.sqrt(3), NEWTON);
  });

  it.each([
    ["infeasible", `minimize g\n${GAIN}  g <= 20`],
    ["infeasible", `var free\nminimize g\n${GAIN}  g <= 20\n  free >= 1\n  P >> 0`],
    ["unbounded", `maximize g\n${GAIN}`],
  ])("proves a problem %s", async (status, text) => {
    expect((await solveWithLog(OSCILLATOR + text, NEWTON)).result.status).toBe(status);
  });

  it("names a nearly singular Gramian", async () => {
    const { result, messages } = await solveWithLog(
      `param A = diag([-k for k in 1..20])\nparam B = ones(20)\nparam C = ones(20)\nvar P[20, 20] symmetric\nvar g\nminimize g\n${GAIN}`,
      NEWTON,
    );
    expect(result.status).not.toBe("optimal");
    expect(messages.join("\n")).toContain("Gramian");
  });
});
