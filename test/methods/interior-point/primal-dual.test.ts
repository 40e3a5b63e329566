import { describe, expect, it } from "vitest";
import { LmiAttempt } from "../../../solver/methods/interior-point/lmi/attempt";
import { PRIMAL_DUAL } from "../../../solver/methods/interior-point/lmi/primal-dual/algorithm";
import { Terms } from "../../../solver/methods/interior-point/lmi/primal-dual/terms";
import { splitIntoBlocks } from "../../../solver/methods/interior-point/lmi/split";
import { solveConic } from "../../../solver/methods/interior-point/solve";
import { sparseFromDense } from "../../../solver/linalg/sparse";
import { Random } from "../../linalg/random";
import { cone, objective, optimalityError, plant, plantInfeasible, plantUnbounded, totalRows } from "./problems";

const ORDER = 20;

/** The algorithm alone, with no embedding to fall back on. */
async function attempt(problem, settings = {}) {
  const run = new LmiAttempt(problem, { problem, recover: (iterate) => iterate }, false, { tol: 1e-8, ...settings });
  return { outcome: await run.run([PRIMAL_DUAL]), iterations: run.iterations };
}

/** The packed columns of the matrices with the entries `entryOf(k)(i, j)`. */
function columns(order, count, entryOf) {
  const dense = new Float64Array(((order * (order + 1)) / 2) * count);
  for (let k = 0; k < count; k++) {
    const entry = entryOf(k);
    for (let i = 0, row = 0; i < order; i++) {
      for (let j = 0; j <= i; j++, row++) dense[row * count + k] = entry(i, j) * (i === j ? 1 : Math.SQRT2);
    }
  }
  return dense;
}

const SHAPES = {
  "single entries": (k) => (i, j) => +(i === k % ORDER && j === (k < ORDER ? i : i >> 1)),
  "small patches": (k, random) => (i, j) => (j >= k % 17 && i < (k % 17) + 4 ? random.vector(1)[0] : 0),
  arrows: (k, random) => (i, j) => (i === k % ORDER || j === k % ORDER ? random.vector(1)[0] : 0),
  "rank one": (k, random) => {
    const v = random.vector(ORDER);
    return (i, j) => v[i] * v[j];
  },
  "rank two": (k, random) => {
    const [u, v] = [random.vector(ORDER), random.vector(ORDER)];
    return (i, j) => u[i] * v[j] + v[i] * u[j];
  },
  dense: (k, random) => () => random.vector(1)[0],
};

function plantShapes(shapes, random) {
  const dense = columns(ORDER, 30, (k) => shapes[k % shapes.length](k, random));
  return plant([cone("semidefinite", ORDER)], dense, 30, 0, random);
}

async function expectSolved({ problem, optimum }) {
  const { outcome, iterations } = await attempt(problem);
  expect(outcome?.kind).toBe("converged");
  expect(iterations).toBeLessThan(25);
  expect(Math.abs(objective(problem, outcome.x) - optimum)).toBeLessThan(1e-7 * Math.max(1, Math.abs(optimum)));
  expect(optimalityError(problem, outcome)).toBeLessThan(1e-6 * Math.max(1, Math.abs(optimum)));
}

describe("the primal-dual algorithm", () => {
  it.each(Object.keys(SHAPES))("finds a planted optimum with matrices of the kind: %s", async (name) => {
    await expectSolved(plantShapes([SHAPES[name]], new Random(1)));
  });

  it("pairs matrices of all kinds with each other", async () => {
    await expectSolved(plantShapes(Object.values(SHAPES).reverse(), new Random(2)));
  });

  it.each([
    ["single entries", 1],
    ["small patches", 4],
    ["arrows", 2],
    ["rank one", 1],
    ["rank two", 2],
    ["dense", ORDER],
  ])("writes %s in %i terms", (name, count) => {
    const [block] = splitIntoBlocks(plantShapes([SHAPES[name]], new Random(3)).problem).problem.blocks;
    const terms = new Terms(block.matrices, Int32Array.from(Array(ORDER).keys()));
    terms.append(3);
    expect(terms.vectorCount).toBe(2 * count);
  });

  it.each([
    ["inequalities", [cone("nonnegative", 37), cone("semidefinite", 9)]],
    ["equalities", [cone("zero", 7), cone("semidefinite", 17)]],
    [
      "many blocks",
      [cone("zero", 2), cone("nonnegative", 1), ...[2, 3, 5, 2, 8, 4].map((n) => cone("semidefinite", n))],
    ],
  ])("handles %s", async (_, cones) => {
    for (let seed = 1; seed <= 5; seed++) {
      const random = new Random(seed);
      await expectSolved(plant(cones, random.vector(totalRows(cones) * 20), 20, 0, random));
    }
  });

  it("handles a repeated equality, and a variable that is in no cone", async () => {
    const random = new Random(4);
    const cones = [cone("zero", 4), cone("semidefinite", 10)];
    const dense = random.vector(totalRows(cones) * 12).map((entry, p) => (p >= 48 && p % 12 === 0 ? 0 : entry));
    await expectSolved(plant(cones, dense.copyWithin(12, 0, 12), 12, 0, random));
  });

  it("bisects a cycle, whose multiplier has no interior, to its closed form", async () => {
    const n = 60;
    const dense = columns(n, n + 1, (k) => (i, j) => +(k === n || (i === k && j === k)));
    const problem = {
      c: new Float64Array(n + 1).fill(1, 0, n),
      constant: 0,
      A: sparseFromDense(dense, dense.length / (n + 1), n + 1),
      b: columns(n, 1, () => (i, j) => (i === j ? 2 : -(i - j === 1 || i - j === n - 1))),
      cones: [cone("semidefinite", n)],
    };
    await expectSolved({ problem, optimum: -n * (2 - 2 * Math.cos((2 * Math.PI) / n)) });
  });

  it.each([
    ["infeasible", plantInfeasible],
    ["improving-ray", plantUnbounded],
  ])("soon leaves the outcome %s to the embedding", async (kind, make) => {
    const problem = make([cone("semidefinite", 70)], 10, new Random(5));
    const { outcome, iterations } = await attempt(problem);
    expect(outcome).toBeUndefined();
    expect(iterations).toBeLessThan(20);
    expect((await solveConic(problem, { tol: 1e-8 })).kind).toBe(kind);
  });

  it("stops within an iteration when told to", async () => {
    const { problem } = plantShapes([SHAPES.dense], new Random(6));
    expect((await attempt(problem, { proceed: () => false })).outcome).toMatchObject({
      kind: "interrupted",
      iterations: 1,
    });
  });
});
