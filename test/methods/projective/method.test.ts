import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { solve, solveFile } from "../../../solver/index";
import { chooseMethod } from "../../../solver/engine/choose";
import { pose } from "../../../solver/methods/pencil/on-model";
import { formOf } from "../../../solver/methods/projective/body";
import { cutProblemOf } from "../../../solver/methods/projective/cut-problem";
import { Search, gapOf } from "../../../solver/methods/projective/search";
import { modularProblem, writeModularSdpa } from "../../bench/large-sdp/modular";
import { expectOptimum, problemOf, solveWithLog } from "../../support/problems";

const method = "projective-cutting-plane";
const options = { method, options: { diagnose: "off" } };
const [N, K] = [12, 8];

/** The same dense inequality in the language, and for ml-matrix. */
const dense = (attributes, rest = "", limit = 6) => `
def A(q) = [sin(q * i * j) + (if i == j then 1 else 0) for i in 1..${N}, j in 1..${N}]
var y[${K}] ${attributes}
maximize sum((3 + mod(5 * q, 7)) * y[q] for q in 1..${K})
sum(y[q] * A(q) for q in 1..${K}) << ${limit} * eye(${N})
${rest}`;
const profit = (y) => y.reduce((sum, entry, q) => sum + (3 + ((5 * q + 5) % 7)) * entry, 0);
function slackOf(y, limit = 6) {
  const entry = (i, j) =>
    y.reduce((sum, w, q) => sum + w * (Math.sin((q + 1) * (i + 1) * (j + 1)) + Number(i === j)), 0);
  const sum = new Matrix(Array.from({ length: N }, (_, i) => Array.from({ length: N }, (_, j) => entry(i, j))));
  return limit - Math.max(...new EigenvalueDecomposition(sum, { assumeSymmetric: true }).realEigenvalues);
}
const optimumOf = async (text) => (await solve(text, { ...options, method: "interior-point" })).objective;

async function searchOf(text) {
  const cuts = cutProblemOf(pose(problemOf(text), "unknowns").problem, { hasExtraCuts: true });
  const settings = { tol: 1e-6, stepShare: 2 / 3, dropsCuts: true, log: () => undefined, proceed: () => true };
  return { cuts, search: await Search.create(cuts, settings) };
}
const untilSolved = (state) => gapOf(state) > 1e-6;

describe("what sets it apart", () => {
  test("every iteration has a feasible point and a true bound, while the outer point is infeasible", async () => {
    const optimum = await optimumOf(dense(">= 0"));
    const { search } = await searchOf(dense(">= 0"));
    await search.minimize((state) => {
      expect(slackOf([...state.best.y])).toBeGreaterThan(-1e-10);
      expect(slackOf([...state.outer.subarray(0, K)])).toBeLessThan(-1e-8);
      expect(-state.proof.value).toBeGreaterThan(optimum - 1e-7);
      return untilSolved(state);
    });
    expect(search.iterations).toBeGreaterThan(10);
    search.outer.dispose();
  });

  test("a run that is cut short has a verified gap", async () => {
    const { status, bounds, violation } = await solve(dense(">= 0"), { ...options, maxIterations: 6 });
    const optimum = await optimumOf(dense(">= 0"));
    expect(status).toBe("limit");
    expect(violation).toBeLessThan(1e-10);
    expect(bounds.lower).toBeLessThan(optimum);
    expect(bounds.upper).toBeGreaterThan(optimum);
    expect(bounds.upper - bounds.lower).toBeLessThan(0.3 * optimum);
  });

  test("after a branch it resumes from the old cuts", async () => {
    const { search } = await searchOf(dense("in [0, 10]"));
    const { best } = await search.minimize(untilSolved);
    const largest = Math.max(...best.y);
    const column = best.y.indexOf(largest);
    const { search: fresh } = await searchOf(dense("in [0, 10]"));
    const before = search.iterations;
    const costs = [];
    for (const each of [search, fresh]) {
      each.outer.branch([column], Float64Array.of(0), Float64Array.of(0.99 * largest));
      costs.push((await each.minimize(untilSolved)).best.cost);
      each.outer.dispose();
    }
    expect(costs[0]).toBeCloseTo(costs[1], 4);
    expect(search.iterations - before).toBeLessThan(0.6 * fresh.iterations);
  });

  test("without its idle cuts the linear program has a row for each variable, and the same bound", async () => {
    const { search } = await searchOf(dense(">= 0"));
    await search.minimize(untilSolved);
    const source = { kind: "branch" };
    search.outer.add([{ form: formOf([1], 1), shiftWeight: 0, source }]);
    const { proof } = search.outer.minimizeCost({ radius: 1e4 });
    search.outer.dropIdle(0);
    expect(search.outer.cutCount).toBeLessThanOrEqual(K + 1);
    expect(search.outer.minimizeCost({ radius: 1e4 }).proof.value).toBeCloseTo(proof.value, 9);
    search.outer.dispose();
  });

  test("the paper's dense family takes a few iterations", async () => {
    const { iterations } = await expectOptimum(modularProblem(100, 10), 44.523776655, options);
    expect(iterations).toBeLessThanOrEqual(4);
  });
});

test.each([
  ["free variables", dense(""), {}],
  ["the inexact projection", dense(">= 0"), { projection: "inexact" }],
  ["no extra cuts", dense(">= 0"), { extra_cuts: false, inner_step: 0.3 }],
  [
    "an equality, a cone and a second matrix",
    dense("", "y[1] + y[2] == 0.4\nnorm(y) <= 1\n[y[3], 0.1; 0.1, y[4]] >> 0"),
    {},
  ],
])("it agrees with the interior-point method on %s", async (_, text, own) => {
  await expectOptimum(text, await optimumOf(text), { method, options: { ...options.options, ...own } });
});

test.each([
  ["The start", "maximize x + y\n[1, x; x, 1 - y] >> 0", 1.25],
  ["Weyl", "minimize x\n[x - 2, y - 1; y - 1, x] >> 0", 2],
  ["Ascent", "minimize x + y\n[x, 1; 1, y] >> 0", 2],
  ["Ascent", "maximize x + y\n[1 - x, x - 1, y; x - 1, 1 - x, -y; y, -y, 1] >> 0", 1.25],
  ["penalized", "minimize x + y\n[x - 1, 1; 1, y - 1] >> 0\n[3 - x, 1; 1, 3 - y] >> 0", 4],
])("the first point comes from: %s", async (stage, text, optimum) => {
  const { result, messages } = await solveWithLog(`var x, y\n${text}`, { ...options, tol: 1e-6 });
  expect(messages.join("\n")).toContain(stage);
  expect([result.status, result.objective]).toEqual(["optimal", expect.closeTo(optimum, 4)]);
});

test("the box grows to reach a far optimum", async () => {
  await expectOptimum("var x\nmaximize x\n[1e7, x; x, 1e7] >> 0", 1e7, options);
});

test.each([
  ["infeasible", "minimize x\n[x, 1; 1, y] >> 0\nx + y <= 1"],
  ["infeasible", "minimize x\nx * u >= 1 + y - y for u in [-1, 1]"],
  ["infeasible", "var z[2] integer in [-3, 3]\nminimize x\n[x, 1; 1, y] >> 0\n2 * z[1] - 2 * z[2] == 1"],
  ["unbounded", "maximize x + y\n[x, 1; 1, y] >> 0"],
  ["unbounded", "var z binary\nmaximize x + z\n[x, z; z, y] >> 0"],
])("it proves a problem %s", async (status, text) => {
  expect((await solve(`var x, y\n${text}`, options)).status).toBe(status);
});

function* grid(values, length) {
  if (length === 0) yield [];
  else for (const rest of grid(values, length - 1)) for (const value of values) yield [value, ...rest];
}

describe("robust rows", () => {
  const row = (u) =>
    `${[1, 2, 3].map((i) => `(1 + 0.3 * (${u(i)})) * y[${i + 1}]`).join(" + ")} <= 0.4 + 0.05 * (${u(1)})`;
  const size = (u) => u.reduce((sum, entry) => sum + Math.abs(entry), 0);
  test.each([
    ["", () => true],
    ["where norm(u, 1) <= 2", (u) => size(u) <= 2],
    ["where sum(u) <= 0 and u[1] <= u[2] + 1", (u) => u[0] + u[1] + u[2] <= 0 && u[0] <= u[1] + 1],
    ["where u[2] <= 0 or u[3] <= 0", (u) => u[1] <= 0 || u[2] <= 0],
  ])("match their vertices in a box %s", async (where, isIn) => {
    const vertices = [...grid([-1, -0.5, 0, 0.5, 1], 3)].filter(isIn).map((u) => row((i) => u[i - 1]));
    const optimum = await optimumOf(dense(">= 0", vertices.join("\n")));
    expect(optimum).toBeLessThan(
      (await optimumOf(
        dense(
          ">= 0",
          row(() => 0),
        ),
      )) - 1e-3,
    );
    await expectOptimum(dense(">= 0", `${row((i) => `u[${i}]`)} for u[3] in [-1, 1] ${where}`), optimum, options);
  });

  test.each([
    ["x * sum(u) <= 1 for u[2] in [-1, 1] where norm(u) <= 1", "no bounded polytope"],
    ["x * u^2 <= 1 for u in [-1, 1]", "not affine in its index"],
    ["[x, u; u, 1] >> 0 for u in [-1, 1]", "no linear inequality"],
    ["var z integer >= 0", "needs a lower and an upper bound"],
  ])("%s is refused at its line", async (line, reason) => {
    const { findings } = await solve(`var x\nmaximize x\n${line}`, options);
    expect(findings).toContainEqual(expect.objectContaining({ line: 3, message: expect.stringContaining(reason) }));
  });
});

describe("integer variables", () => {
  test.each([
    ["binary", [0, 1], 7],
    ["binary", [0, 1], 11],
    ["integer in [-1, 1]", [-1, 0, 1], 6],
  ])("%s under the limit %j %d match enumeration", async (attributes, values, limit) => {
    const byProfit = [...grid(values, K)].sort((a, b) => profit(b) - profit(a));
    const best = byProfit.find((y) => y[0] === y[1] && y[2] === 0 && slackOf(y, limit) >= 0);
    const text = dense(attributes, "y[1] == y[2]\ny[3] == 0", limit);
    expect((await expectOptimum(text, profit(best), options)).method).toBe(method);
  });

  test("real variables follow the whole ones", async () => {
    const text = "var z[2] integer in [-9, 9]\nvar t\nminimize t\nnorm(z - [1.3; 2.6]) <= t";
    expect((await expectOptimum(text, 0.5, options)).variables.z).toEqual([1, 3]);
  });

  test("a cancel returns the incumbent", async () => {
    const stop = new AbortController();
    const onProgress = ({ objective }) => objective !== undefined && stop.abort();
    const text = dense("integer in [-2, 2]", "", 11);
    const { status, objective, bounds, variables } = await solve(text, { ...options, signal: stop.signal, onProgress });
    expect(status).toBe("cancelled");
    expect(slackOf(variables.y, 11)).toBeGreaterThanOrEqual(0);
    expect(objective).toBe(profit(variables.y));
    expect(bounds.upper).toBeGreaterThan(objective);
  });
});

test("auto takes it for a large dense matrix only", () => {
  const chosen = (n) => chooseMethod("auto", problemOf(modularProblem(n, 3)), 1e-8).method.id;
  expect([chosen(30), chosen(200)]).toEqual(["interior-point", method]);
});

test("the benchmark's SDPA file is the same problem", async () => {
  const folder = mkdtempSync(join(tmpdir(), "modular-"));
  try {
    const file = join(folder, "modular.dat-s");
    writeModularSdpa(file, 100, 10);
    expect((await solveFile(file, options)).objective).toBeCloseTo(-44.523776655, 6);
  } finally {
    rmSync(folder, { recursive: true });
  }
});
