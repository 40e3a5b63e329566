import fc from "fast-check";
import { Matrix, determinant, inverse } from "ml-matrix";
import { describe, expect, it, vi } from "vitest";
import type { Cone, ConicProblem } from "../../../solver/forms/conic/problem";
import { Arena } from "../../../solver/linalg/kernels/arena";
import { packedIndex } from "../../../solver/linalg/packed";
import { multiplySparse, multiplySparseTransposed, SparseBuilder } from "../../../solver/linalg/sparse";
import { LmiAttempt } from "../../../solver/methods/interior-point/lmi/attempt";
import { DUAL_SCALING } from "../../../solver/methods/interior-point/lmi/dual-scaling/algorithm";
import { Barrier } from "../../../solver/methods/interior-point/lmi/dual-scaling/barrier";
import { planOf } from "../../../solver/methods/interior-point/lmi/dual-scaling/plan";
import { FeasiblePoint } from "../../../solver/methods/interior-point/lmi/dual-scaling/point";
import { dominantPoint } from "../../../solver/methods/interior-point/lmi/dual-scaling/start";
import { splitIntoBlocks } from "../../../solver/methods/interior-point/lmi/split";
import type { ConicReport, ConicSettings } from "../../../solver/methods/interior-point/solve";
import { Random } from "../../linalg/random";
import { cone, objective, optimalityError } from "./problems";

/** Entries (i, j, value) of one triangle of a symmetric matrix. */
type Entries = number[][];

const range = (n: number) => Array.from({ length: n }, (_, i) => i);
const ring = (n: number) => range(n).map((i) => [i, (i + 1) % n, 1]);
const torus = (a: number, b: number) =>
  range(a * b).flatMap((i) => [
    [i, i - (i % b) + ((i + 1) % b), 1],
    [i, (i + b) % (a * b), 1],
  ]);
const randomEdges = (n: number, count: number, random: Random) =>
  range(count).map((k) => [k % n, ((k % n) + 1 + random.below(n - 1)) % n, random.vector(1)[0]]);
const square = (indices: number[], vector: ArrayLike<number>) =>
  indices.flatMap((i, a) => indices.slice(0, a + 1).map((j, b) => [i, j, vector[a] * vector[b]]));

/** Minimize c'x with constant + Σ x_k matrices[k] semidefinite. */
function lmi(n: number, c: number[], constant: Entries, matrices: Entries[]): ConicProblem {
  const rows = range((n * (n + 1)) / 2).map(() => [] as number[]);
  [...matrices, constant].forEach((entries, k) => {
    for (const [i, j, value] of entries) {
      const row = rows[packedIndex(Math.max(i, j), Math.min(i, j))];
      row[k] = (row[k] ?? 0) + value * (i === j ? 1 : Math.SQRT2);
    }
  });
  const builder = new SparseBuilder(c.length);
  for (const row of rows) {
    row.forEach((value, k) => k < c.length && builder.add(k, value));
    builder.endRow();
  }
  const b = Float64Array.from(rows, (row) => row[c.length] ?? 0);
  return { c: Float64Array.from(c), constant: 0, A: builder.build(), b, cones: [cone("semidefinite", n)] };
}

function maxCut(n: number, edges: Entries): ConicProblem {
  const negatedLaplacian = edges.flatMap(([i, j, w]) =>
    square([i, j], [1, -1]).map(([a, b, v]) => [a, b, (-w * v) / 4]),
  );
  return lmi(
    n,
    Array(n).fill(1),
    negatedLaplacian,
    range(n).map((i) => [[i, i, 1]]),
  );
}

/** The Lovász number, with one matrix of rank one for each edge. */
function theta(n: number, edges: Entries): ConicProblem {
  const constant = range(n).flatMap((i) => [
    [i, i, -0.5],
    [n, i, -0.25],
  ]);
  const matrices = [...range(n + 1).map((i) => [[i, i, 1]]), ...edges.map(([i, j]) => square([i, j, n], [1, 1, 1]))];
  return lmi(n + 1, Array(matrices.length).fill(1), constant, matrices);
}

/**
 * A random x is optimal: S is a sum of squares that vanish on the vector v, so X = vv' complements it. The last indices
 * are on their own, and so become inequalities. Without `isDiagonal`, no variable has a diagonal matrix.
 * Two of the inequalities can grow at no cost, so no multiplier is strictly feasible.
 */
function planted(n: number, isDiagonal: boolean, random: Random) {
  const v = random.vector(n + 4).map((entry, i) => (i < n + 2 ? Math.sign(entry) + entry : 0));
  const edges = [...ring(n), ...randomEdges(n, n, random)];
  const slack = [...edges.flatMap(([i, j]) => square([i, j], [v[j], -v[i]])), [n + 2, n + 2, 1], [n + 3, n + 3, 2]];
  const matrices = range(n + 4).map((i) => [[i, i, 1], ...(isDiagonal ? [] : [[...edges[i].slice(0, 2), 0.2]])]);
  for (const [i, j] of edges.slice(-6))
    matrices.push(
      [
        [i, j, 1],
        [n + 3, n + 3, 0.5],
      ],
      square([i, j], [1, 2]),
    );
  const shape = lmi(n + 4, Array(matrices.length).fill(0), slack, matrices);
  const multiplier = [...square(range(n), v), [n, n, 1], [n + 1, n + 1, 3]];
  const x = random.vector(matrices.length);
  const moved = multiplySparse(shape.A, x);
  const c = multiplySparseTransposed(shape.A, lmi(n + 4, [], multiplier, []).b);
  const problem = { ...shape, c, b: shape.b.map((entry, i) => entry - moved[i]) };
  return { problem, optimum: objective(problem, x) };
}

async function run(problem: ConicProblem, settings: Partial<ConicSettings> = {}) {
  const attempt = new LmiAttempt(problem, { problem, recover: (same) => same }, false, { tol: 1e-8, ...settings });
  return { outcome: await attempt.run([{ ...DUAL_SCALING, suits: () => true }]), iterations: attempt.iterations };
}

async function expectOptimum(problem: ConicProblem, optimum: number) {
  const { outcome } = await run(problem);
  if (outcome?.kind !== "converged") return expect.unreachable(`The outcome is ${outcome?.kind}.`);
  const allowed = 1.1e-8 * Math.max(1, Math.abs(optimum));
  expect(Math.abs(objective(problem, outcome.x) - optimum)).toBeLessThan(allowed);
  expect(optimalityError(problem, outcome)).toBeLessThan(allowed);
}

const blocksOf = (problem: ConicProblem) => splitIntoBlocks(problem).problem;

describe("the barrier of dual scaling", () => {
  it("agrees with dense algebra when the factor has sparse columns and a dense rest", () => {
    const [n, random] = [131, new Random(3)];
    const constant = [...ring(n), ...randomEdges(n, 5 * n, random), ...range(n).map((i) => [i, i, 12])];
    const matrices = [
      [[4, 4, 2]],
      square([90, 7, 30], [1, -2, 0.5]),
      randomEdges(n, 5, random),
      square([1, 2], [1, 3]),
    ];
    const problem = blocksOf(lmi(n, [1, 1, 1, 1], constant, matrices));
    const { pattern, terms } = planOf(problem).blocks[0];
    expect([pattern.head > 0, pattern.head < n, terms.vectors.rows]).toEqual([true, true, 2]);

    const dense = (entries: Entries) => {
      const matrix = Matrix.zeros(n, n);
      for (const [i, j, value] of entries) matrix.set(i, j, matrix.get(i, j) + value).set(j, i, matrix.get(i, j));
      return matrix;
    };
    const combined = (x: number[]) =>
      dense(matrices.flatMap((entries, k) => entries.map(([i, j, v]) => [i, j, x[k] * v])));
    const [x, step] = [
      [0.3, -0.2, 0.5, 0.1],
      [1, 2, -1, 0.5],
    ];
    const S = combined(x).add(dense(constant));
    const W = inverse(S);
    const change = W.mmul(combined(step)).mmul(W);
    const products = (matrix: Matrix) => Float64Array.from(matrices, (entries) => dense(entries).mul(matrix).sum());
    const near = (values: ArrayLike<number>) => Array.from(values, (value) => expect.closeTo(value, 8));

    const arena = new Arena();
    const barrier = new Barrier(problem, arena);
    expect(barrier.moveTo(Float64Array.of(-7, 0, 0, 0))).toBe(-Infinity);
    expect(barrier.moveTo(Float64Array.from(x))).toBeCloseTo(Math.log(determinant(S)), 9);
    expect([...barrier.gradient()]).toEqual(near(products(W)));
    barrier.buildSchur();
    barrier.factorSchur();
    expect([...barrier.solve(products(change))]).toEqual(near(step));
    const [X] = barrier.multipliers(Float64Array.from(step), 2).multipliers.blocks;
    expect(
      Matrix.from1DArray(n, n, [...X])
        .sub(W.sub(change).mul(2))
        .norm(),
    ).toBeLessThan(1e-12);
    arena.release();
  });
});

describe("dual scaling", () => {
  it("bounds the cut of an odd ring, and finds that of a bipartite torus, at any scale", async () => {
    await expectOptimum(maxCut(101, ring(101)), (101 * (1 + Math.cos(Math.PI / 101))) / 2);
    for (const weight of [1e-3, 1, 1e6]) {
      await expectOptimum(
        maxCut(
          120,
          torus(10, 12).map(([i, j]) => [i, j, weight]),
        ),
        240 * weight,
      );
    }
  });

  it("takes several blocks, a dense one among them, and lone indices", async () => {
    const complete = square(
      range(12).map((i) => 40 + i),
      Array(12).fill(1),
    ).filter(([i, j]) => i !== j);
    await expectOptimum(maxCut(55, [...ring(40), ...complete]), 40 + 12 ** 2 / 4);
  });

  it("finds the Lovász number of an odd ring", async () => {
    const cosine = Math.cos(Math.PI / 41);
    await expectOptimum(theta(41, ring(41)), (41 * cosine) / (1 + cosine));
  });

  it.each([true, false])("finds planted optima (diagonal start: %s)", async (isDiagonal) => {
    const property = fc.asyncProperty(fc.integer({ min: 20, max: 70 }), fc.nat(), async (n, seed) => {
      const { problem, optimum } = planted(n, isDiagonal, new Random(seed));
      expect(dominantPoint(blocksOf(problem)) !== undefined).toBe(isDiagonal);
      await expectOptimum(problem, optimum);
    });
    await fc.assert(property, { seed: 1, numRuns: 15, endOnFailure: true });
  });

  it("brackets the optimum, takes many steps with each Schur factor, and forms X once", async () => {
    const formed = vi.spyOn(Barrier.prototype, "multipliers");
    const corrected = vi.spyOn(FeasiblePoint.prototype, "correct");
    const reports: ConicReport[] = [];
    const problem = maxCut(200, randomEdges(200, 500, new Random(5)));
    const { outcome, iterations } = await run(problem, { onIteration: (report) => reports.push(report) > 0 });
    expect(outcome?.kind).toBe("converged");
    const bounds = reports.filter((report) => report.dualResidual === 0).map((report) => report.dual);
    expect(bounds.length).toBeGreaterThan(5);
    expect(Math.max(...bounds)).toBeLessThan(Math.min(...reports.map((report) => report.primal)));
    expect(iterations).toBeLessThan(16);
    expect(corrected.mock.calls.length).toBeGreaterThan(2 * iterations);
    expect(formed).toHaveBeenCalledTimes(1);
    vi.restoreAllMocks();
  });

  it("stops when told to, with a feasible pair", async () => {
    const problem = maxCut(60, ring(60));
    const { outcome, iterations } = await run(problem, { onIteration: ({ iteration }) => iteration < 3 });
    if (outcome?.kind !== "interrupted") return expect.unreachable();
    expect(iterations).toBe(4);
    expect(objective(problem, outcome.x)).toBeGreaterThan(60);
    expect([...multiplySparseTransposed(problem.A, outcome.z)]).toEqual(range(60).map(() => expect.closeTo(1, 8)));
  });

  it("soon gives up on a problem that is infeasible, unbounded or without interior", async () => {
    const cut = maxCut(30, ring(30));
    const offDiagonal = range(29).map((i) => [[i, i + 1, 1]]);
    const withCorner = (corner: number) =>
      lmi(
        30,
        Array(29).fill(1),
        range(30).map((i) => [i, i, i ? 1 : corner]),
        offDiagonal,
      );
    for (const problem of [withCorner(-1), withCorner(0), { ...cut, c: cut.c.map((_, i) => (i ? 1 : -1)) }]) {
      const { outcome, iterations } = await run(problem);
      expect(outcome).toBeUndefined();
      expect(iterations).toBeLessThan(20);
    }
  });

  it("suits a large sparse slack, but not a dense one, a Schur matrix that dominates, or equalities", () => {
    const suits = (problem: ConicProblem) => DUAL_SCALING.suits(blocksOf(problem));
    const sparse = maxCut(300, torus(15, 20));
    expect(suits(sparse)).toBe(true);
    expect(suits(maxCut(150, randomEdges(150, 9000, new Random(1))))).toBe(false);
    expect(suits(theta(100, randomEdges(100, 900, new Random(1))))).toBe(false);
    const cones: Cone[] = [...sparse.cones, cone("zero", 1)];
    const A = {
      ...sparse.A,
      rows: sparse.A.rows + 1,
      start: Int32Array.from([...sparse.A.start, sparse.A.value.length]),
    };
    expect(suits({ ...sparse, A, b: Float64Array.from([...sparse.b, 0]), cones })).toBe(false);
  });
});
