import { dot } from "../../solver/base/vectors";
import fc from "fast-check";
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { describe, expect, it } from "vitest";
import {
  addGram,
  cholesky,
  mirrorLower,
  multiply,
  solveLowerRows,
  symmetricEigen,
  symmetricEigenvalues,
} from "../../solver/linalg/dense";
import { kernelMemoryBytes, releaseKernelMemory } from "../../solver/linalg/kernels/runtime";
import { Lanczos } from "../../solver/linalg/lanczos";
import { packSymmetric, unpackSymmetric } from "../../solver/linalg/packed";
import { PivotedQr } from "../../solver/linalg/qr";
import { expectClose, matrix, symmetric } from "./matrices";
import { Random } from "./random";

function forSizes(check: (random: Random, m: number, k: number, n: number) => void): void {
  const size = fc.integer({ min: 1, max: 70 });
  const property = fc.property(fc.integer(), size, size, size, (seed, m, k, n) => check(new Random(seed), m, k, n));
  fc.assert(property, { seed: 1, numRuns: 25 });
}

describe("dense kernels", () => {
  it("multiply as ml-matrix does, across the edges of every block", () => {
    const check = (random: Random, m: number, k: number, n: number): void => {
      const [a, b] = [random.vector(m * k), random.vector(k * n)];
      expectClose(multiply(a, b, m, k, n), matrix(a, m, k).mmul(matrix(b, k, n)));
    };
    forSizes(check);
    check(new Random(1), 101, 259, 517);
  });

  it("make a rank-k update", () => {
    const check = (random: Random, n: number, k: number): void => {
      const [a, c] = [random.vector(n * k), symmetric(random, n)];
      const expected = matrix(a, n, k)
        .mmul(matrix(a, n, k).transpose())
        .add(matrix(c, n, n));
      addGram(c, a, n, k, "rows");
      mirrorLower(c, n);
      expectClose(c, expected);
    };
    forSizes(check);
    check(new Random(1), 531, 5);
  });

  it("factor and solve a positive definite matrix, and refuse any other", () => {
    forSizes((random, n, count) => {
      const a = symmetric(random, n, n + 1);
      const l = cholesky(a, n)!;
      expectClose(l, new CholeskyDecomposition(matrix(a, n, n)).lowerTriangularMatrix);
      const rows = random.vector(count * n);
      const expected = solve(matrix(l, n, n), matrix(rows, count, n).transpose()).transpose();
      solveLowerRows(l, n, rows, count);
      expectClose(rows, expected);
      for (const last of [-1, NaN, Infinity]) expect(cholesky(a.with(-1, last), n)).toBeUndefined();
    });
  });

  it("find eigenvalues and orthonormal eigenvectors", () => {
    forSizes((random, n, k) => {
      const a = k % 3 === 0 ? new Float64Array(n * n).fill(1) : symmetric(random, n);
      const { values, vectors } = symmetricEigen(a, n);
      expectClose(values, new EigenvalueDecomposition(matrix(a, n, n)).realEigenvalues);
      expectClose(symmetricEigenvalues(a, n), values);
      const v = matrix(vectors, n, n);
      expectClose(a, v.transpose().mmul(Matrix.diag(Array.from(values)).mmul(v)));
      expectClose(Float64Array.from(Matrix.eye(n).to1DArray()), v.mmul(v.transpose()));
    });
  });

  it("find the known eigenvalues of a path, whose zero diagonal stops a rotation short", () => {
    for (const n of [2, 3, 8, 51]) {
      const path = new Float64Array(n * n).map((_, k) => +(k % (n + 1) === n));
      const expected = Array.from({ length: n }, (_, k) => -2 * Math.cos((Math.PI * (k + 1)) / (n + 1)));
      expectClose(symmetricEigenvalues(path, n), expected, 1e-14);
    }
  });

  it("find the same eigenvalues with and without vectors in graded and sparse matrices", () => {
    forSizes((random, n, k) => {
      const graded = symmetric(random, n).map((entry, p) => entry * k ** -(Math.floor(p / n) + (p % n)));
      const sparse = symmetric(random, n).map((entry) => Math.trunc(1.05 * entry));
      for (const a of [graded, sparse]) expectClose(symmetricEigenvalues(a, n), symmetricEigen(a, n).values, 1e-13);
    });
  });

  it("estimate the least eigenvalue from below", () => {
    forSizes((random, k) => {
      const n = 60 + k;
      const a = k % 3 === 0 ? new Float64Array(n * n).fill(-1) : symmetric(random, n);
      const ratio = new Lanczos(n).leastEigenvalue(a) / symmetricEigenvalues(a, n)[0];
      expect(ratio).toBeGreaterThan(1 - 1e-9);
      expect(ratio).toBeLessThan(1.01);
    });
  });

  it("take empty, zero, extreme and non-finite matrices", () => {
    expect(symmetricEigenvalues(new Float64Array(0), 0)).toHaveLength(0);
    expectClose(multiply(new Float64Array(0), new Float64Array(0), 2, 0, 1), [0, 0]);
    expectClose(symmetricEigenvalues(new Float64Array(4), 2), [0, 0]);
    for (const size of [1e-300, 1e300]) {
      expectClose(
        symmetricEigenvalues(Float64Array.of(0, size, size, 0), 2).map((value) => value / size),
        [-1, 1],
      );
    }
    expect(symmetricEigenvalues(Float64Array.of(1, Infinity, Infinity, 1), 2).every(Number.isNaN)).toBe(true);
  });

  it("solve least squares with rows of very different weight", () => {
    const qr = new PivotedQr(4, 3);
    qr.columns.set([0, 1e20, 1e20, 0, 2, 1e20, 0, 1, 1, 0, 1e20, 1]);
    qr.factor();
    const x = new Float64Array(3);
    qr.solveAugmented(x, Float64Array.of(7, 3e20, 4e20, 5));
    expectClose(x, [1, 2, 3], 1e-14);
  });

  it("pack so that inner products carry over", () => {
    forSizes((random, n) => {
      const [a, b] = [symmetric(random, n), symmetric(random, n)];
      expect(dot(packSymmetric(a, n), packSymmetric(b, n))).toBeCloseTo(dot(a, b), 10);
      expectClose(unpackSymmetric(packSymmetric(a, n), n), a);
    });
  });

  it("give large memory back", () => {
    multiply(new Float64Array(3000), new Float64Array(3000), 3000, 1, 3000);
    expect(kernelMemoryBytes()).toBeGreaterThan(1e7);
    releaseKernelMemory();
    expect(kernelMemoryBytes()).toBe(0);
    expectClose(multiply(Float64Array.of(2), Float64Array.of(3), 1, 1, 1), [6]);
  });
});
