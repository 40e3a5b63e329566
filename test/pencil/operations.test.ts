import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { packSymmetric } from "../../solver/linalg/packed";
import { pencilOf } from "../../solver/linalg/pencil/structured";
import { shiftedMatrix } from "../../solver/verify/pencil/semidefinite";

const random = seededRandom(3);
const draw = (count) => Float64Array.from({ length: count }, () => random() - 0.5);
const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const symmetrized = (matrix) => Matrix.add(matrix, matrix.transpose()).mul(0.5);

function expectClose(actual, expected) {
  expect(actual.length).toBe(expected.length);
  expect(actual.reduce((most, entry, k) => Math.max(most, Math.abs(entry - expected[k])), 0)).toBeLessThan(1e-11);
}

/** Each kind of matrix, with the same one in ml-matrix. */
function kinds(n) {
  const sparseOf = (places) => {
    const value = draw(places.length);
    const full = Matrix.zeros(n, n);
    places.forEach(([i, j], p) => full.set(i, j, value[p]).set(j, i, value[p]));
    const [row, col] = [0, 1].map((side) => Int32Array.from(places, (place) => place[side]));
    return { matrix: { sparse: { row, col, value } }, full };
  };
  const [l, r] = [draw(2 * n), draw(2 * n)].map((value) => ({ rank: 2, value }));
  const short = { rank: 2, value: draw(3), start: Int32Array.of(0, 2, 3), index: Int32Array.of(1, 4, 2) };
  const [L, R] = [l, r].map(({ value }) => Matrix.from1DArray(2, n, value));
  const S = Matrix.zeros(2, n).set(0, 1, short.value[0]).set(0, 4, short.value[1]).set(1, 2, short.value[2]);
  const pair = (weight, left, right, A, B) => ({
    matrix: { lowRank: [{ weight, left, right }] },
    full: symmetrized(A.transpose().mmul(B)).mul(weight),
  });
  const D = symmetrized(Matrix.from1DArray(n, n, draw(n * n)));
  return {
    few: sparseOf([
      [3, 1],
      [2, 2],
    ]),
    band: sparseOf(Array.from({ length: 2 * n - 1 }, (_, p) => [(p + 1) >> 1, p >> 1])),
    gram: pair(-0.7, l, l, L, L),
    pair: pair(1.3, l, r, L, R),
    short: pair(2, short, r, S, R),
    shortGram: pair(2, short, short, S, S),
    dense: { matrix: { dense: { weight: -2, entries: flat(D) } }, full: Matrix.mul(D, -2) },
  };
}

function pencilFrom(n, names) {
  const all = kinds(n);
  const parts = names.map((name) => all[name]);
  const y = draw(parts.length - 1).map(Math.abs);
  const at = (constant) =>
    parts.reduce((sum, { full }, k) => sum.add(Matrix.mul(full, y[k] ?? constant)), Matrix.zeros(n, n));
  return {
    pencil: pencilOf(
      n,
      parts.map(({ matrix }) => matrix),
    ),
    parts,
    y,
    at,
  };
}

describe.each([[["few", "gram", "pair", "short", "few", "band"]], [["dense", "few", "gram", "band", "dense"]]])(
  "a pencil of %j",
  (names) => {
    const n = 9;
    const { pencil, parts, y, at } = pencilFrom(n, names);

    it.each([1, 2, 4])("agrees with ml-matrix on %i vectors", (count) => {
      const vectors = draw(count * n);
      const V = Matrix.from1DArray(count, n, vectors);
      const [images, full] = [draw(count * n), draw(n * n)];
      pencil.at(y, 0.5).multiply(images, vectors, count);
      expectClose(images, flat(V.mmul(at(0.5))));
      pencil.denseAt(full, y);
      expectClose(full, flat(at(1)));
      const projected = parts.map((part) => V.mmul(part.full).mmul(V.transpose()));
      const traces = projected.map((matrix) => matrix.trace());
      expectClose(pencil.inner(vectors, count), traces);
      expectClose(pencil.innerDense(flat(V.transpose().mmul(V))), traces);
      expectClose(
        pencil.project(vectors, count),
        projected.flatMap((matrix) => [...packSymmetric(flat(matrix), count)]),
      );
    });
  },
);

it.each([
  [["few", "band"]],
  [["gram", "band"]],
  [["shortGram", "band"]],
  [["pair", "band"]],
  [["short", "band"]],
  [["dense", "band"]],
])("a factorization of %j tells the two sides of the least eigenvalue apart", (names) => {
  const n = 70;
  const { pencil, y, at } = pencilFrom(n, names);
  const least = Math.min(...new EigenvalueDecomposition(at(1), { assumeSymmetric: true }).realEigenvalues);
  const matrix = shiftedMatrix(pencil, y, new Float64Array(n).fill(1));
  expect(matrix.isDefinite(-least + 1e-9)).toBe(true);
  expect(matrix.isDefinite(-least - 1e-9)).toBe(false);
  expect(matrix.provedShift(-Infinity)).toBeCloseTo(-least, 8);
});
