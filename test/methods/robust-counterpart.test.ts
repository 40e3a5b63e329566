import { describe, expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { solve } from "../../solver/index";
import { closeTo, expectOptimum, solveWithLog } from "../support/problems";

const METHOD = { method: "robust-counterpart" };
const N = 6;

function dataOf(seed) {
  const random = seededRandom(seed);
  const row = (shift) => Array.from({ length: N }, () => (shift + random()).toFixed(3)).join(", ");
  const matrix = (rows, shift) => `[${Array.from({ length: rows }, () => row(shift)).join("; ")}]`;
  return `param n = ${N}\nparam A = ${matrix(3, -0.2)}\nparam P = ${matrix(N, -0.5)}\nparam c = [${row(-0.3)}]\n`;
}

function model(seed, constraint, { objective = "maximize c' * x", kind = "" } = {}) {
  return `${dataOf(seed)}var x[n] in [-4, 4]${kind}\n${objective}\nsubject to\n  limit: ${constraint}\n`;
}

async function expectSame(robust, byHand, options = METHOD) {
  const reference = await solve(byHand);
  expect(reference.status).toBe("optimal");
  const result = await expectOptimum(robust, reference.objective, options, 1e-6);
  expect(result.method).toBe("robust-counterpart");
  return result;
}

const ROW = "(A[i, :]' + P * u)' * x <= 3 for i in 1..3,";
const byHand = (support) => `A[i, :] * x + ${support} <= 3 for i in 1..3`;

describe("against counterparts written by hand", () => {
  const supports = [
    ["a box", "u[n] in [-1, 1]", "norm(P' * x, 1)"],
    ["a box off the origin", "u[n] in [1, 2]", "1.5 * sum(P' * x) + 0.5 * norm(P' * x, 1)"],
    ["a ball", "u[n] where norm(u) <= 2", "2 * norm(P' * x)"],
    ["a quadratic form", "u[n] where u' * (4 * eye(n)) * u <= 1", "0.5 * norm(P' * x)"],
    ["a 1-norm ball", "u[n] where norm(u, 1) <= 1", "norm(P' * x, inf)"],
    ["a 3-norm ball", "u[n] where norm(u, 3) <= 1", "norm(P' * x, 1.5)"],
    ["a sum of powers", "u[n] where sum(u .^ 4) <= 16", "2 * norm(P' * x, 4 / 3)"],
    ["a simplex", "u[n] in [0, 1] where sum(u) == 1", "max(P' * x)"],
    ["a slice of a ball", "u[n] where norm(u) <= 1 and sum(u) == 0", "norm(P' * x - sum(P' * x) / n)"],
    ["a union", "u[n] where norm(u) <= 1 or norm(u, 1) <= 1.5", "max(norm(P' * x), 1.5 * norm(P' * x, inf))"],
  ];
  it.each(supports)("takes %s", async (_, set, support) => {
    for (const seed of [1, 2]) await expectSame(model(seed, `${ROW} ${set}`), model(seed, byHand(support)), {});
  });

  it("takes a ball within a box", async () => {
    const split = model(3, byHand("norm(w[:, i], 1) + 1.2 * norm(P' * x - w[:, i])"), {
      objective: "var w[n, 3]\nmaximize c' * x",
    });
    await expectSame(model(3, `${ROW} u[n] in [-1, 1] where norm(u) <= 1.2`), split);
  });

  it("takes a set of matrices", async () => {
    const robust = "u' * x[1..3] + sum(x) <= 1 for u[3] where lambda_max([u[1], u[2]; u[2], u[3]]) <= 1";
    const set = " and lambda_min([u[1], u[2]; u[2], u[3]]) >= -1";
    const hand = 'norm([x[1], x[2] / 2; x[2] / 2, x[3]], "nuc") + sum(x) <= 1';
    await expectSame(model(4, robust + set), model(4, hand));
  });

  it("agrees with the vertices of a budget set", async () => {
    const vertices = "A[i, :] * x + P[:, j]' * x + P[:, k]' * x <= 3 for i in 1..3, j in 1..n, k in 1..n where j < k";
    for (const seed of [5, 6, 7])
      await expectSame(model(seed, `${ROW} u[n] in [0, 1] where sum(u) == 2`), model(seed, vertices));
  });

  const BALL = "u[n] where norm(u) <= 1";
  const shapes = [
    ["a vector", `A * x + P[1..3, :] * (u .* x) <= 3 for ${BALL}`, byHand("norm(P[i, :]' .* x)")],
    ["two sides", `-1 <= (c + u / 9)' * x <= 1 for ${BALL}`, "abs(c' * x) + norm(x) / 9 <= 1"],
    ["abs", `2 * abs((c + u / 9)' * x - 1) <= 3 for ${BALL}`, "abs(c' * x - 1) + norm(x) / 9 <= 1.5"],
    ["a sum of abs", `norm(A * x + u[1], 1) <= 5 for ${BALL}`, "norm(A * x + s, 1) <= 5 for s in {-1, 1}"],
    ["a max over the set", `max(u' * x for ${BALL}) + sum(x) <= 2`, "norm(x) + sum(x) <= 2"],
    ["a convex term", `sumsq(x - 1) + u' * x <= 7 for ${BALL}`, "sumsq(x - 1) + norm(x) <= 7"],
    ["a smooth term", `sum(exp(x)) + u' * x <= 9 for ${BALL}`, "sum(exp(x)) + norm(x) <= 9"],
    [
      "an equality",
      `u[1] * (x[1] - x[2]) + u[2] * (x[3] - 1) == x[4] for ${BALL}`,
      "[x[1] - x[2], x[3] - 1, x[4]] == 0",
    ],
  ];
  it.each(shapes)("takes %s", (_, robust, hand) => expectSame(model(8, robust), model(8, hand)));

  it.each([
    ["maximize min((c + u / 4)' * x for u[n] where norm(u) <= 1)", "maximize c' * x - norm(x) / 4"],
    ["minimize max(abs(u' * x - 1) for u[n] in [1, 2])", "minimize abs(1.5 * sum(x) - 1) + norm(x, 1) / 2"],
  ])("takes the objective %s", (robust, hand) =>
    expectSame(model(9, "A * x <= 3", { objective: robust }), model(9, "A * x <= 3", { objective: hand })),
  );

  it.each([
    ["u[n] in [-1, 1]", "norm(P' * x, 1)"],
    [BALL, "norm(P' * x)"],
  ])("takes integer variables, with %s", (set, support) => {
    const whole = { kind: ", integer" };
    return expectSame(model(10, `${ROW} ${set}`, whole), model(10, byHand(support), whole), {});
  });

  it("leaves a constraint that is not affine in its index to the exchange method", async () => {
    const curve = "\n  curve: x[1] * cos(t) + x[2] * sin(t) <= 0.1 for t in [0, 2 * pi]";
    const disc = "\n  norm(x[1..2]) <= 0.1";
    await expectSame(model(11, `${ROW} ${BALL}${curve}`), model(11, byHand("norm(P' * x)") + disc), {});
  });
});

describe("the evidence", () => {
  const ball = (p) => `param c = [1, 2, 3, 4, 5, 6]\nvar x[6]\nmaximize c' * x\nsubject to
  limit: u' * x <= 1 for u[6] where norm(u, ${p}) <= 1`;

  it.each([2, 3])("has the worst case in a %i-norm ball, without a second solve", async (p) => {
    const { result, messages } = await solveWithLog(ball(p));
    const c = [1, 2, 3, 4, 5, 6];
    const norm = c.reduce((sum, entry) => sum + entry ** p, 0) ** (1 / p);
    expect([result.status, result.objective]).toEqual(["optimal", closeTo(norm)]);
    const { active } = result.constraints.find(({ name }) => name === "limit");
    expect(result.certified).toBe(true);
    const worst = c.map((entry) => entry / norm);
    expect(active).toMatchObject([{ at: { u: closeTo(worst, 5) }, multiplier: closeTo(norm, 5) }]);
    expect(messages.join()).not.toContain("worst cases alone");
  });

  it.each(["in [-1, 1]", "where norm(u) <= 1"])("shows a contradiction, for u %s", async (set) => {
    const text = `var x[6]\nminimize x[1]\nsubject to\n  sum(x) >= 7\n  u' * x <= 1 for u[6] ${set}`;
    expect(await solve(text)).toMatchObject({ status: "infeasible", method: METHOD.method });
  });

  it("finds the worst case of a slack row too", async () => {
    const result = await expectOptimum(`${ball(2)}\n  idle: u' * x <= 9 for u[6] where norm(u) <= 3`, Math.sqrt(91));
    expect(result.constraints.find(({ name }) => name === "idle").slack).toBeCloseTo(6, 5);
  });

  it("bounds the optimum over a cone, where no point is the worst", () =>
    expectOptimum("var x[6]\nminimize sum(x)\nsubject to\n  u' * x >= -1 for u[6] in [0, inf]", 0));

  it("shows a ray", async () => {
    const text = "var x[6]\nminimize sum(x)\nsubject to\n  u' * x <= 1 for u[6] where norm(u - 2) <= 1";
    expect(await solve(text)).toMatchObject({ status: "unbounded", method: METHOD.method });
  });
});

it.each([
  ["(u .^ 2)' * x <= 1 for u[n] in [0, 1]", "not affine in its index"],
  ["u' * exp(x) <= 9 for u[n] in [0, 1]", "not affine in the variables"],
  ["u' * x <= 1 for u[n] in [-2, 2] where norm(u) >= 1", "not a fixed set that cones describe"],
  ["sum(x) <= 1", "no constraint over a continuum"],
])("refuses %s", async (constraint, reason) => {
  const { status, findings } = await solve(model(1, constraint), METHOD);
  expect([status, findings[0].message]).toEqual(["invalid", expect.stringContaining(reason)]);
});
