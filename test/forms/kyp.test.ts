import { describe, expect, it } from "vitest";
import { kypFormIn, kypOf } from "../../solver/forms/kyp/recognise";
import { kypCandidate } from "../../solver/methods/kyp/on-model";
import { laterMethodsFor, METHODS } from "../../solver/methods/registry";
import { AffinePasses } from "../../solver/model/affine-passes";
import { Evaluator } from "../../solver/model/evaluate";
import { Magnitudes, VARIABLE_SIZES } from "../../solver/model/magnitude";
import { verify } from "../../solver/verify/verify";
import { closeTo, expectOptimum, problemOf, solveWithLog } from "../support/problems";

const DATA = `param A = [-1, 2, 0; 0, -3, 1; 0.5, 0, -2]
param At = A'
param B = [1, 0, 2]
param C = [1, 1, 0]'
param F = [A, B]
param G = [eye(3), zeros(3)]
var P[3, 3] symmetric
var g
`;
const PLAIN = "[A' * P + P * A + C' * C, P * B; B' * P, -g] << 0";
const textOf = (constraints, objective = "minimize g") => `${DATA}${objective}\nsubject to\n${constraints}`;
const read = (...parts) => kypOf(problemOf(textOf(...parts)).instance);

function dataOf({ problem }) {
  const [{ A, B, M, isDefinite }] = problem.blocks;
  const at = (g) => {
    const full = new Float64Array(M.order ** 2);
    M.denseAt(full, Float64Array.of(g));
    return [...full].map((entry) => entry + 0);
  };
  return { A: [...A], B: [...B], M: [at(0), at(1)], isDefinite };
}

describe("the KYP pattern", () => {
  it("has the stable reading of the plain spelling", () => {
    const form = read(PLAIN);
    const constant = [-1, -1, 0, 0, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    expect(dataOf(form)).toEqual({
      A: [-1, 2, 0, 0, -3, 1, 0.5, 0, -2],
      B: [1, 0, 2],
      M: [constant, constant.with(15, 1)],
      isDefinite: false,
    });
    expect(form.sources[0]).toMatchObject({ signOfData: 1, signOfP: -1 });
  });

  it.each([
    "[-A' * P - P * A - C' * C, -P * B; -B' * P, g] >> 0",
    "[At * P + P * At' + C' * C, P * B; B' * P, -g] << 0",
    "[A' * P, P * B; B' * P, 0] << [-P * A - C' * C, zeros(3); zeros(3)', g]",
    "[(A - eye(3))' * P + P * (A - eye(3)) + 2 * P + C' * C, P * B; (P * B)', -g] << 0",
    "[-g, B' * P; P * B, A' * P + P * A + C' * C] << 0",
    "F' * P * G + G' * P * F + [C' * C, zeros(3); zeros(3)', -g] << 0",
    `${PLAIN}\nP >> 0`,
  ])("is the same in %s", (spelling) => expect(dataOf(read(spelling))).toEqual(dataOf(read(PLAIN))));

  it.each(["trace(C' * C * P)", "dot(C' * C, P)", "C * P * C'"])("has the weight of %s", (cost) => {
    expect([...read(PLAIN, `minimize g + ${cost}`).problem.blocks[0].cost]).toEqual([-1, -1, 0, -1, -1, 0, 0, 0, 0]);
  });

  it.each([
    [`${PLAIN}\ntrace(P) <= 4`, "minimize g", "also stands in"],
    [PLAIN, "minimize g + P[1, 2]", "indefinite"],
    [PLAIN, "minimize g + P[1, 2]^2", "not linear"],
    ["A' * P * A - P << -g * eye(3)", "minimize g", "discrete-time"],
    ["A' * P + P * A + g * P << 0", "minimize g", "not affine"],
    [`${PLAIN}\nP >> eye(3)\nP << 9 * eye(3)`, "minimize g", "two limits"],
  ])("is missed by %s with %s", (constraints, objective, reason) => {
    expect(read(constraints, objective).reason).toContain(reason);
  });

  it("is not suspected in other matrix inequalities", () => {
    expect(read("P >> g * eye(3)\nA' * P * A >> 0")).toBeUndefined();
  });

  it.each([
    [`${PLAIN}\n2 * P >> 3 * eye(3)`, "maximize trace(P) - 3 * g"],
    ["[-g, B' * P; P * B, A' * P + P * A + C' * C] << 0\ng^2 <= 50", "minimize g + trace(P)"],
    ["A' * P + P * A + eye(3) << 0\nP >> 0\ng >= 1", "minimize g + trace(P)"],
  ])("gives the interior-point method's optimum and duals for %s", async (constraints, objective) => {
    const text = textOf(`${constraints}\ng <= 40`, objective);
    const { result: peer } = await solveWithLog(text, { method: "interior-point" });
    const method = read(constraints, objective).sources[0].limit ? "kyp-newton" : "kyp-cutting-plane";
    const result = await expectOptimum(text, peer.objective, { method }, 1e-6);
    expect(result.constraints[0].dual).toEqual(closeTo(peer.constraints[0].dual, 2));
  });
});

it("passes weights backward as the adjoint of the expression", () => {
  const { instance } = problemOf(
    textOf("[A' * P / 3 - (A .* P)', g * B; sum(P) * C, P[2, 1] - g] + trace(P) * ones(4, 4) <= 0"),
  );
  const { expression } = instance.blocks[0];
  const weights = new Float64Array(16).map((_, k) => Math.sin(k + 1));
  const valueAt = (x) => new Evaluator(x).value(expression).reduce((sum, entry, k) => sum + entry * weights[k], 0);
  const zero = new Float64Array(instance.unknowns);
  const differences = [...zero].map((_, j) => valueAt(zero.with(j, 1)) - valueAt(zero));
  expect([...new AffinePasses(instance.unknowns).backward(expression, weights)]).toEqual(closeTo(differences, 12));
});

it("sizes single entries of a block as it sizes the whole", () => {
  const { instance } = problemOf(textOf("2 * (F' * P * G + G' * P * F) + [A' * P + P * A, P * B; B' * P, -g] << 0"));
  const { expression } = instance.blocks[0];
  const values = new Evaluator(new Float64Array(instance.unknowns).map((_, j) => 3 * Math.sin(j + 1)));
  const whole = new Magnitudes(values, VARIABLE_SIZES.actual).of(expression);
  const single = new Magnitudes(values, VARIABLE_SIZES.actual);
  expect(whole.map((_, k) => single.ofEntry(expression, k))).toEqual(whole);
});

describe("the verifier of KYP outcomes", () => {
  // Two scalar regulators side by side: P = I, with the gain I and the state covariance I / 2.
  const regulator = (weight) =>
    problemOf(`var P[2, 2] symmetric\nparam A = zeros(2, 2)\nmaximize trace(P)
subject to [A' * P + P * A + ${weight} * eye(2), P; P, eye(2)] >> 0`).instance;
  const Z = [0.5, 0, -0.5, 0, 0, 0.5, 0, -0.5, -0.5, 0, 0.5, 0, 0, -0.5, 0, 0.5];
  const statusOf = (instance, kind, P, matrix) => {
    const dual = { others: { z: new Float64Array(0), matrices: [] }, blocks: [{ Z: Float64Array.from(matrix) }] };
    const outcome = { kind, P: [Float64Array.from(P)], dual };
    return verify(instance, kypCandidate(instance, kypFormIn(instance), outcome, 0), 1e-8).status;
  };

  it.each([
    ["the optimum", [1, 0, 0, 1], Z, "optimal"],
    ["an infeasible P of the same cost", [1, 1e-4, 1e-4, 1], Z, "inaccurate"],
    ["a gap", [1, 0, 0, 0.9999], Z, "inaccurate"],
    ["a Z that leaves a slope", [1, 0, 0, 1], Z.map((entry) => 0.999 * entry), "inaccurate"],
    ["an indefinite Z that closes the gap", [1, 0, 0, 0.9], Z.with(15, 0.4), "inaccurate"],
  ])("judges %s", (_, P, matrix, status) => expect(statusOf(regulator(1), "point", P, matrix)).toBe(status));

  it("takes a contradiction only if it cancels P and leaves a negative constant", () => {
    const corner = Z.map((_, k) => Number(k === 0));
    expect(statusOf(regulator(-1), "infeasible", [], corner)).toBe("infeasible");
    expect(statusOf(regulator(1), "infeasible", [], corner)).toBe("inaccurate");
    expect(statusOf(regulator(-2), "infeasible", [], Z)).toBe("inaccurate");
  });
});

describe("auto on KYP problems", () => {
  const gain = (n, inputs, limit = "") => `param n = ${n}
param A = -diag([1 + k / n for k in 1..n])
param B = eye(n)[:, 1..${inputs}] + 1 / n
var P[n, n] symmetric
var g[3] >= 1
minimize sum(g)
subject to
  [A' * P + P * A + eye(n), P * B; B' * P, -sum(g) / 4 * eye(${inputs})] << 0
  ${limit}`;
  const claimants = (text) => {
    const problem = problemOf(text);
    return METHODS.filter(({ id, claim }) => id.startsWith("kyp") && claim(problem, 1e-8)).map(({ id }) => id);
  };

  it("goes by size, conditioning and limits", () => {
    expect(claimants(gain(10, 10))).toEqual([]);
    expect(claimants(gain(30, 30))).toEqual(["kyp-newton"]);
    expect(claimants(gain(30, 1))).toEqual(["kyp-cutting-plane"]);
    expect(claimants(gain(30, 1, "P >> 0"))).toEqual(["kyp-cutting-plane"]);
    expect(claimants(gain(30, 1, "P >> eye(n)"))).toEqual(["kyp-newton"]);
  });

  it("moves on to the interior-point method only where that fits in memory", () => {
    const newton = METHODS.find(({ id }) => id === "kyp-newton");
    const after = (text) => laterMethodsFor(newton, problemOf(text), true).map(({ id }) => id);
    expect(after(gain(30, 1))).toEqual(["kyp-cutting-plane", "interior-point"]);
    expect(after(gain(160, 1))).toEqual(["kyp-cutting-plane"]);
  });

  it("says why, and shows Slater's condition without expanding P", async () => {
    const { result, messages } = await solveWithLog(gain(30, 30));
    expect(result).toMatchObject({ status: "optimal", method: "kyp-newton", slater: { holds: true } });
    expect(messages.join("\n")).toContain("a Riccati equation eliminates `P`");
  });
});
