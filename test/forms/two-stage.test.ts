import { dot } from "../../solver/base/vectors";
import { expect, test } from "vitest";
import { drawsOf } from "../../solver/forms/two-stage/draws";
import { twoStageOf, unknownsAt } from "../../solver/forms/two-stage/pose";
import { multiplySparse, sparseFromDense } from "../../solver/linalg/sparse";
import { solve } from "../../solver/index";
import { methodOnTwoStage } from "../../solver/methods/two-stage/on-model";
import { delegating } from "../../solver/engine/stages";
import { Evaluator } from "../../solver/model/evaluate";
import { verify } from "../../solver/verify/verify";
import { closeTo, expectOptimum, problemOf } from "../support/problems";

const NEWSVENDOR = `random d ~ discrete([3, 5, 7], [0.3, 0.4, 0.3])
var x >= 0
recourse y >= 0
minimize x - expect(2.5 * y)
y <= x
y <= d
cap: 2 * x <= 8`;

function posed(text) {
  const problem = problemOf(text);
  const draws = drawsOf(problem.instance.model, { seed: 1 });
  return { ...problem, draws, form: twoStageOf(problem.instance, draws) };
}

function stageIn({ core, randomEntries, scenarios }, s) {
  const stage = structuredClone(core);
  const values = new Float64Array(randomEntries.length);
  scenarios.entries(s, values);
  randomEntries.forEach(({ of, index }, k) => ((stage[of].value ?? stage[of])[index] = values[k]));
  return stage;
}

test("a product has each combination of possible outcomes once", () => {
  const { draws } = posed("random a[2] ~ discrete([1, 9, 2], [0.25, 0, 0.75])\nvar x\nx >= sum(a)");
  const all = [0, 1, 2, 3].map((s) => [...[...draws.bindings(s).values()][0], draws.probability(s)].join());
  expect([draws.count, draws.isSample]).toEqual([4, false]);
  expect(all.sort()).toEqual(["1,1,0.0625", "1,2,0.1875", "2,1,0.1875", "2,2,0.5625"]);
});

test("a sample has its laws' moments, and depends on the seed alone", () => {
  const { model } = problemOf(
    "random a ~ normal(2, 3)\nrandom b ~ uniform(1, 5)\nrandom c ~ discrete([0, 1], [0.8, 0.2])\nvar x\nx >= a + b + c",
  ).instance;
  const drawn = (scenarios, seed) => {
    const draws = drawsOf(model, { scenarios, seed });
    return Array.from({ length: draws.count }, (_, s) => [...draws.bindings(s).values()].map(([value]) => value));
  };
  const sample = drawn(20_000, 1);
  const mean = (f) => sample.reduce((sum, draw) => sum + f(draw), 0) / sample.length;
  const moments = [
    ([a]) => (a - 2) / 3,
    ([a]) => (a - 2) ** 2 / 9,
    ([, b]) => b,
    ([, , c]) => c,
    ([a, b]) => ((a - 2) * (b - 3)) / 3,
  ];
  expect(moments.map(mean)).toEqual(closeTo([0, 1, 3, 0.2, 0], 1));
  expect(drawn(5, 1)).toEqual(sample.slice(0, 5));
  expect(drawn(5, 2)).not.toEqual(sample.slice(0, 5));
});

test("the posed rows and costs are the model's in each scenario", () => {
  const { instance, draws, form } = posed(`random d[2] ~ discrete([1, 2, 4], [0.2, 0.3, 0.5])
var x[2]
recourse y[2]
maximize -sumsq(x) - 3 * expect(d[1] * (y[1] - x[2])^2 + exp(d[2]) * x[1]) - expect(d' * y / d[1] + d[2]) / 2
d[1] * (d[2] * x[1] + y[2]) - y[1] >= sqrt(d[1])
(if d[1] > 1 then y[1] else 2 * y[2]) + x[2] == d[2]
y[2] <= d[1]^2`);
  const { first } = form.problem;
  const [x, y] = [Float64Array.of(0.3, -1.1), Float64Array.of(0.7, 1.9, 0.3, -1.1)];
  const cost = (H, c, v) => (H ? dot(v, multiplySparse(H, v)) / 2 : 0) + dot(c, v);
  let difference = cost(first.P, first.c, x) + first.constant;
  for (let s = 0; s < draws.count; s++) {
    const { Q, q, constant, T, W, rowLower, upper } = stageIn(form.problem, s);
    const values = new Evaluator(unknownsAt(form, x, y), draws.bindings(s));
    const slacks = multiplySparse(W, y).map((value, i) => value + multiplySparse(T, x)[i] - rowLower[i]);
    const stated = instance.blocks.map(({ expression }) => values.value(expression)[0]);
    expect([slacks[0], slacks[1], upper[1] - y[1], ...slacks.slice(2)]).toEqual(closeTo([...stated, 0, 0], 10));
    difference +=
      draws.probability(s) * (cost(Q, q, y) + constant + values.value(instance.model.objective.expression)[0]);
  }
  expect(difference).toBeCloseTo(0, 10);
});

test("a maximum gets a column in the stage that it depends on", () => {
  const { form } = posed("random d ~ discrete([1, 2])\nvar x\nminimize abs(x) + expect(d * pos(d - x))");
  expect([[...form.problem.first.c], [...stageIn(form.problem, 1).q]]).toEqual([[0, 1], [2]]);
});

test.each([
  ["minimize expect(d * y^2)", "not convex"],
  ["minimize expect(d * abs(y))", "not convex"],
  ["minimize expect(y)^2", "ties the scenarios"],
  ["minimize expect(if d > expect(d) then y else 0)", "ties the scenarios"],
  ["expect(y) <= x", "ties the scenarios"],
  ["abs(y) >= x", "not convex"],
  ["y^2 <= x", "not linear"],
  ["minimize expect(exp(y))", "neither"],
])("%s cannot be decomposed", (line, reason) => {
  const { form } = posed(`random d ~ discrete([3, -1])\nvar x\nrecourse y\n${line}`);
  expect(form).toMatchObject({ at: { line: 4 }, description: expect.stringContaining(reason) });
});

test("the verifier takes a true decomposition, and none that is spoiled", () => {
  const { instance, form } = posed(NEWSVENDOR);
  // On [3, 5] the expected recourse is -2.25 - 1.75 x.
  const conic = {
    c: Float64Array.of(1, 1),
    constant: 0,
    A: sparseFromDense([1.75, 1, -1, 0], 2, 2),
    b: Float64Array.of(2.25, 4),
    cones: [{ kind: "nonnegative", size: 2 }],
  };
  const verdictOn = (recourse, z = [1, 0.75]) => {
    const master = { conic, x: Float64Array.of(4, -9.25), z: Float64Array.from(z) };
    const evidence = { kind: "recourse", form, x: Float64Array.of(4), recourse: Float64Array.from(recourse), master };
    return verify(instance, { evidence, iterations: 1 }, 1e-8);
  };
  const { status, scenarios, multipliers } = verdictOn([3, 4, 4]);
  expect([status, [...scenarios.costs]]).toEqual(["optimal", [-3.5, -6, -6]]);
  expect(multipliers.find(({ block }) => block.constraint.name === "cap").values[0]).toBeCloseTo(0.375, 12);
  const spoiled = [
    verdictOn([4, 4, 3]),
    verdictOn([3, 4, 3.9]),
    verdictOn([3, 4, NaN]),
    verdictOn([3, 4]),
    verdictOn([3, 4, 4], [1, 0.7]),
  ];
  expect(spoiled.map((verdict) => verdict.status)).toEqual(Array(5).fill("inaccurate"));
});

test.each([
  [`${NEWSVENDOR}\ny >= d - 2`, { kind: "infeasible", scenarios: [2] }, "infeasible"],
  [NEWSVENDOR, { kind: "infeasible", scenarios: [2] }, "inaccurate"],
  [NEWSVENDOR.replace("y <= x\ny <= d", "y >= d"), { kind: "unbounded", scenario: 0 }, "unbounded"],
  [NEWSVENDOR.replace("y <= x\ny <= d", "x >= d"), { kind: "unbounded", scenario: 0 }, "infeasible"],
])("a decomposition's claim is confirmed or overruled (%#)", async (text, outcome, status) => {
  const problem = posed(text);
  const method = methodOnTwoStage({ id: "claims", options: [], columns: [], solve: () => Promise.resolve(outcome) });
  const run = {
    tol: 1e-8,
    option: (spec) => spec.default,
    log: () => undefined,
    iteration: () => undefined,
    proceed: () => true,
  };
  const candidate = await method.run(
    problem,
    delegating(run, () => run),
  );
  expect(verify(problem.instance, candidate, 1e-8).status).toBe(status);
});

test("the newsvendor's result has the first stage and its duals", async () => {
  const result = await expectOptimum(NEWSVENDOR, -5.25, { onView: () => undefined });
  expect(result.variables).toEqual({ x: closeTo(4) });
  expect(result.constraints.map(({ dual }) => dual)).toEqual([undefined, undefined, closeTo(0.375)]);
});

test.each([
  ["var x\nminimize expect((x - d)^2)", 1],
  ["var x\nrecourse y\nminimize x\ny >= d\nexpect(y) <= x", 2],
  ["var x integer\nrecourse y >= 0\nminimize x + expect(3 * y)\nx + y >= d - 0.5", 2.75],
  ["var x\nrecourse y\nminimize expect(y)\nnorm([x - d, 1]) <= y", Math.SQRT2],
  ["var x\nminimize expect(max(abs(x - d * t) for t in [0, 1]))", 1.5],
  ["var x\nrecourse y\nminimize x^2 + expect(y)\ny >= d * t - x for t in [0, 1]", 1.75],
])("the equivalent solves %j", async (text, objective) => {
  await expectOptimum(`random d ~ discrete([1, 3])\n${text}`, objective, { onView: () => undefined }, 1e-6);
});

test.each([
  ["y >= d - 2", "infeasible", "scenario 3 (d = 7)"],
  ["y <= 9 + log(6 - d)", "invalid", "not a finite number in scenario 3 (d = 7)"],
  ["norm([y, e]) <= 99\noption scenarios = 1e8", "invalid", "option scenarios ="],
])("with %j the finding says why", async (line, status, message) => {
  const extra = line.includes("e]") ? "random e ~ normal(0, 1)\n" : "";
  const result = await solve(`${extra}${NEWSVENDOR}\n${line}`, { onView: () => undefined });
  expect(result.status).toBe(status);
  expect(result.findings.find(({ severity }) => severity === "error").message).toContain(message);
});
