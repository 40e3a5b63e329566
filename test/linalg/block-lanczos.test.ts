import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { extremeEigenpairs } from "../../solver/linalg/block-lanczos";

function operatorOf(order: number, work: number, entry: (v: Float64Array, i: number) => number) {
  const multiply = (out: Float64Array, vectors: Float64Array, count: number) => {
    for (let k = 0; k < count; k++) {
      const v = vectors.subarray(k * order, (k + 1) * order);
      for (let i = 0; i < order; i++) out[k * order + i] = entry(v, i);
    }
  };
  return { order, work, multiply };
}
const diagonal = (order: number, at: (i: number) => number) => operatorOf(order, order, (v, i) => at(i) * v[i]);
const cycle = (n: number) => operatorOf(n, 2 * n, (v, i) => v[(i + 1) % n] + v[(i + n - 1) % n]);

describe("block Lanczos", () => {
  it.each([20, 130])("agrees with ml-matrix at both ends, at order %i", (n) => {
    const half = Matrix.rand(n, n, { random: seededRandom(n) });
    const rows = Matrix.add(half, half.transpose()).to2DArray();
    const exact = new EigenvalueDecomposition(rows).realEigenvalues.sort((a, b) => a - b);
    const operator = operatorOf(n, n * n, (v, i) => rows[i].reduce((sum, entry, j) => sum + entry * v[j], 0));
    const [top, bottom] = (["largest", "smallest"] as const).map((end) =>
      extremeEigenpairs(operator, { count: 4, end }),
    );
    top.values.forEach((value, i) => expect(value).toBeCloseTo(exact[n - 1 - i], 9));
    bottom.values.forEach((value, i) => expect(value).toBeCloseTo(exact[i], 9));
    const image = new Float64Array(4 * n);
    operator.multiply(image, bottom.vectors, 4);
    image.forEach((entry, i) => expect(entry).toBeCloseTo(bottom.values[Math.floor(i / n)] * bottom.vectors[i], 8));
  });

  it("resolves the close double eigenvalues of a cycle, and sooner from a warm start", () => {
    const cold = extremeEigenpairs(cycle(600), { count: 5, tolerance: 1e-9 });
    expect(cold.converged).toBe(true);
    cold.values.forEach((value, i) => expect(value).toBeCloseTo(2 * Math.cos((Math.PI * Math.ceil(i / 2)) / 300), 11));
    const warm = extremeEigenpairs(cycle(600), { count: 5, tolerance: 1e-9, start: cold.vectors });
    expect(warm.products).toBeLessThan(cold.products);
  });

  it("is not fooled by guesses that are other eigenvectors", () => {
    const start = new Float64Array(6 * 300);
    for (let k = 0; k < 6; k++) start[k * 300 + 280 + k] = 1;
    expect(extremeEigenpairs(diagonal(300, Number), { count: 1, start }).values[0]).toBeCloseTo(299, 9);
  });

  it.each([0, 3])("takes %i times the identity", (value) => {
    const { values, converged } = extremeEigenpairs(
      diagonal(200, () => value),
      { count: 3 },
    );
    expect(converged).toBe(true);
    values.forEach((found) => expect(found).toBeCloseTo(value, 12));
  });

  it("stops early with a value below the largest", () => {
    const early = extremeEigenpairs(cycle(600), { count: 2, isEnough: (values) => values[0] > 1.9 });
    expect(early.converged).toBe(false);
    expect(early.values[0]).toBeGreaterThan(1.9);
    expect(early.values[0]).toBeLessThan(2);
  });
});
