import { dot } from "../../../solver/base/vectors";
import { EigenvalueDecomposition, Matrix, QrDecomposition } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import { extremeEigenpairs } from "../../../solver/linalg/block-lanczos";
import { Arena } from "../../../solver/linalg/kernels/arena";
import { pencilOf } from "../../../solver/linalg/pencil/structured";
import { emptySparse } from "../../../solver/linalg/sparse";
import { inKernels } from "../../../solver/methods/spectral-bundle/block-diagonal";
import { SpectralDescent } from "../../../solver/methods/spectral-bundle/descent";
import { settingsOf } from "../../../solver/methods/spectral-bundle/options";

function descentOn(family, cost: Float64Array, trace: number, options = {}, lower = cost.map(() => -Infinity)) {
  const upper = cost.map(() => Infinity);
  const region = { lower, upper, A: emptySparse(0, cost.length), b: new Float64Array(0), equalities: 0 };
  const problem = { cost, trace, isTraceFixed: true, region, metric: cost.map(() => 1) };
  const settings = settingsOf({ option: (spec) => options[spec.name] ?? spec.default });
  return new SpectralDescent(problem, family, new Float64Array(cost.length), settings);
}

/** X of rank 3 and trace 3 and a slack of rank n - 3 share their eigenvectors. */
function planted(n = 24, m = 30) {
  const random = seededRandom(5);
  const noise = () => Matrix.rand(n, n, { random }).sub(0.5);
  const basis = new QrDecomposition(noise()).orthogonalMatrix;
  const spectral = (at) => basis.mmul(Matrix.diag(Array.from({ length: n }, (_, k) => at(k)))).mmul(basis.transpose());
  const [x, constant] = [spectral((k) => (k < 3 ? 1 : 0)), spectral((k) => (k < 3 ? 0 : 1 + k / n))];
  const matrices = Array.from({ length: m }, noise).map((half) => Matrix.add(half, half.transpose()).div(n / 2));
  const y = Float64Array.from(matrices, () => random() - 0.5);
  matrices.forEach((matrix, i) => constant.sub(Matrix.mul(matrix, y[i])));
  const cost = Float64Array.from(matrices, (matrix) => Matrix.mul(matrix, x).sum());
  const dense = [...matrices, constant].map((a) => ({
    dense: { weight: 1, entries: Float64Array.from(a.to1DArray()) },
  }));
  return { family: pencilOf(n, dense), cost, optimum: dot(cost, y) };
}

/** The unknowns are the diagonal, and the constant has random signs on a ring with chords. */
function ring(n: number) {
  const random = seededRandom(n);
  const sparse = (entries: number[][]) => ({
    sparse: {
      row: Int32Array.from(entries, ([i, j]) => Math.max(i, j)),
      col: Int32Array.from(entries, ([i, j]) => Math.min(i, j)),
      value: Float64Array.from(entries, (entry) => entry[2]),
    },
  });
  const nodes = Array.from({ length: n }, (_, i) => i);
  const edges = nodes.flatMap((i) => [1, 13].map((step) => [i, (i + step) % n, Math.sign(random() - 0.5)]));
  return pencilOf(n, [...nodes.map((i) => sparse([[i, i, 1]])), sparse(edges)]);
}

function leastEigenvalue(pencil, y: Float64Array) {
  const full = new Float64Array(pencil.order ** 2);
  pencil.denseAt(full, y);
  return Math.min(...new EigenvalueDecomposition(Matrix.from1DArray(pencil.order, pencil.order, full)).realEigenvalues);
}

describe("the spectral bundle iteration", () => {
  it("converges linearly once the new eigenvectors cover the rank, and crawls with one fewer", () => {
    const { family, cost, optimum } = planted();
    const errors = (added_vectors: number) => {
      const descent = descentOn(family, cost, 3, { added_vectors, max_kept_vectors: 0, fixed_weight: 0.2 });
      return Array.from({ length: 120 }, () => {
        const proposal = descent.propose();
        if (descent.predicted > 1e-13) descent.step(proposal);
        return descent.value - optimum;
      });
    };
    const [covering, short] = [errors(3), errors(2)];
    for (let k = 39; k < 120; k += 20) expect(Math.abs(covering[k])).toBeLessThan(covering[k - 20] / 10);
    expect(short[119]).toBeGreaterThan(1e-5);
    expect(short[119]).toBeGreaterThan(short[59] / 10);
  });

  it("keeps signs exactly and complementary, X semidefinite with its trace, and the centre's value falling", () => {
    const { family, cost } = planted();
    const descent = descentOn(family, cost, 3, {}, new Float64Array(cost.length));
    for (let value = descent.value; descent.predicted > 1e-9; value = descent.value) {
      const proposal = descent.propose();
      expect(Math.min(...proposal.y, ...proposal.eta)).toBe(0);
      expect(dot(proposal.y, proposal.eta)).toBe(0);
      const weights = [proposal.point.aggregate, ...proposal.point.spectrum.values];
      expect(Math.min(...weights)).toBeGreaterThan(-1e-14);
      expect(weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(3, 10);
      descent.step(proposal);
      expect(descent.value).toBeLessThanOrEqual(value);
    }
    expect(descent.eta.filter((entry) => entry > 0).length).toBeGreaterThan(5);
  });

  it("bounds the eigenvalue at each descent step, and spends fewer products on null steps", () => {
    const pencil = ring(150);
    const options = { chebyshev_degree: 2, lanczos_steps: 2 };
    const descent = descentOn(pencil, new Float64Array(150).fill(1), 150, options);
    const products: Record<string, number[]> = { true: [], false: [] };
    for (let k = 0; k < 45; k++) {
      const isDescent = descent.step(descent.propose());
      products[String(isDescent)].push(descent.latest.products);
      if (isDescent) expect(descent.centre.ceiling).toBeGreaterThanOrEqual(-leastEigenvalue(pencil, descent.centre.y));
    }
    const mean = (list: number[]) => list.reduce((sum, entry) => sum + entry) / list.length;
    expect(mean(products.false)).toBeLessThan(0.8 * mean(products.true));
  });

  it("finds the same eigenvalue through the sparse kernel", () => {
    const [pencil, arena] = [ring(151), new Arena()];
    const y = new Float64Array(151).map((_, i) => Math.sin(i));
    const { values } = extremeEigenpairs(inKernels(pencil, arena).at(y), { count: 9, end: "smallest" });
    arena.release();
    expect(values[0]).toBeCloseTo(leastEigenvalue(pencil, y), 10);
  });
});
