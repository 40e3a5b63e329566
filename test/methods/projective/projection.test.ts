import fc from "fast-check";
import { EigenvalueDecomposition, Matrix, QrDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { projectExactly, projectInexactly } from "../../../solver/methods/projective/projection";

const flat = (M) => Float64Array.from(M.to1DArray());
const symmetric = (M) => Matrix.add(M, M.transpose()).div(2);
const least = (X, D, t) =>
  Math.min(...new EigenvalueDecomposition(Matrix.mul(D, t).add(X), { assumeSymmetric: true }).realEigenvalues);

function bisected(X, D, floor, rounds = 60) {
  let [low, high] = [0, 1e3];
  for (let k = 0; k < rounds; k++) {
    const middle = (low + high) / 2;
    if (least(X, D, middle) >= floor) low = middle;
    else high = middle;
  }
  return low;
}

/** X and D in a random basis, in which X is zero beyond its rank and D is `outside` on the diagonal there. */
function pair(seed, { n = 6, rank = 4, outside = [0, 0], coupling = [0, 0] }) {
  let state = seed;
  const random = () => (2 * (state = (state * 48271) % 2147483647)) / 2147483647 - 1;
  const [X, D] = [Matrix.zeros(n, n), Matrix.zeros(n, n)];
  D.setSubMatrix(symmetric(Matrix.rand(rank, rank, { random })), 0, 0).set(0, 0, -1);
  for (let i = 0; i < rank; i++) X.set(i, i, 2 + random());
  for (let i = rank; i < n; i++) {
    const entry = coupling[i - rank] * (2 + random());
    D.set(i, i, outside[i - rank])
      .set(i, 1, entry)
      .set(1, i, entry);
  }
  const Q = new QrDecomposition(Matrix.rand(n, n, { random })).orthogonalMatrix;
  return [X, D].map((M) => symmetric(Q.mmul(M).mmul(Q.transpose())));
}

const forSeeds = (check) =>
  fc.assert(fc.property(fc.integer({ min: 1e3, max: 1e9 }), check), { seed: 10, numRuns: 15 });
const along = (M, v) =>
  Matrix.rowVector([...v])
    .mmul(M)
    .mmul(Matrix.columnVector([...v]))
    .get(0, 0);

test.each([
  ["definite", { rank: 6 }],
  ["in-range", {}],
  ["decoupled", { outside: [1, 0] }],
  ["decoupled", { outside: [1, -1] }],
  ["coupled", { outside: [1, 2], coupling: [1, 1] }],
  ["coupled", { outside: [1, 0], coupling: [1, 0] }],
  ["coupled", { outside: [1, -1], coupling: [1, 1] }],
])("the step in the case %s %j is that of bisection, and its cut is tight", (kind, shape) => {
  forSeeds((seed) => {
    const [X, D] = pair(seed, shape);
    const found = projectExactly(flat(X), flat(D), 6);
    expect(found.kind).toBe(kind);
    expect(found.step).toBeCloseTo(bisected(X, D, -1e-12), 7);
    expect(along(X, found.hits[0]) + found.step * along(D, found.hits[0])).toBeCloseTo(0, 8);
    expect(along(D, found.hits[0])).toBeLessThan(0);
  });
});

test("a coupling without curvature allows no step", () => {
  forSeeds((seed) => {
    const [X, D] = pair(seed, { outside: [1, 0], coupling: [0, 1] });
    expect(bisected(X, D, -1e-13)).toBeLessThan(1e-6);
    expect(projectExactly(flat(X), flat(D), 6)).toMatchObject({ step: 0, kind: "coupled" });
  });
});

test("a semidefinite direction has no end, and from zero any other has no step", () => {
  const [X] = pair(1234, {});
  expect(projectExactly(flat(X), flat(X), 6).step).toBe(Infinity);
  expect(projectExactly(new Float64Array(36), flat(X), 6).step).toBe(Infinity);
  expect(projectExactly(new Float64Array(36), flat(Matrix.mul(X, -1)), 6).step).toBe(0);
});

test("Lanczos finds the step of a large matrix", () => {
  const [X, D] = pair(4321, { n: 110, rank: 110 });
  const { step } = projectExactly(flat(X), flat(D), 110);
  expect(least(X, D, step * (1 - 1e-6))).toBeGreaterThan(0);
  expect(least(X, D, step * (1 + 1e-6))).toBeLessThan(0);
});

test("the inexact step is positive, and stays within its slack", () => {
  forSeeds((seed) => {
    const [X, D] = pair(seed, { outside: [1, -1], coupling: [1, 1] });
    const { step } = projectInexactly(flat(X), flat(D), 6, 1e-6);
    const exact = bisected(X, D, -1e-6);
    expect(step).toBeLessThanOrEqual(exact * (1 + 1e-6));
    expect(step).toBeGreaterThan(0.9 * exact);
  });
});
