import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import { unpackSymmetric } from "../../../solver/linalg/packed";
import { solveQuadraticSdp } from "../../../solver/methods/spectral-bundle/subproblem";

function leastOf(point: number[], scalars: number, order: number) {
  const full = Matrix.from1DArray(order, order, unpackSymmetric(Float64Array.from(point.slice(scalars)), order));
  return Math.min(...point.slice(0, scalars), ...new EigenvalueDecomposition(full).realEigenvalues);
}

describe("the quadratic semidefinite subproblem", () => {
  const shapes = [1, 3, 8, 14].flatMap((order) => [2, 30, 200].map((rank) => [order, rank]));
  it.each(shapes)("closes the Frank-Wolfe gap at order %i and rank %i", (order, rank) => {
    const random = seededRandom(order * rank);
    const size = 1 + (order * (order + 1)) / 2;
    const root = Matrix.rand(rank, size, { random }).sub(0.5);
    const q = root.transpose().mmul(root);
    const linear = Float64Array.from({ length: size }, () => 4 * random() - 2);
    for (const traceIs of ["equal", "at-most"] as const) {
      const quadratic = Float64Array.from(q.to1DArray());
      const { x } = solveQuadraticSdp({ scalars: 1, order, quadratic, linear, trace: 3, traceIs });
      const gradient = q
        .mmul(Matrix.columnVector([...x]))
        .add(Matrix.columnVector([...linear]))
        .to1DArray();
      const least = Math.min(leastOf(gradient, 1, order), traceIs === "equal" ? Infinity : 0);
      expect(Math.abs(gradient.reduce((sum, entry, i) => sum + entry * x[i], 0) - 3 * least)).toBeLessThan(1e-10);
      expect(leastOf([...x], 1, order)).toBeGreaterThan(-1e-14);
    }
  });

  it("leaves scalars out of the trace", () => {
    const quadratic = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
    const linear = Float64Array.of(-50, 2, 0);
    const { x } = solveQuadraticSdp({
      scalars: 2,
      untraced: 2,
      order: 1,
      quadratic,
      linear,
      trace: 1,
      traceIs: "equal",
    });
    [50, 0, 1].forEach((entry, i) => expect(x[i]).toBeCloseTo(entry, 10));
  });
});
