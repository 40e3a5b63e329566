import { expect, it } from "vitest";
import { closeTo, constantOf, expectFindings, expectOptimum } from "../support/problems";

it.each([
  ["norm([3, -4, 5], 3)", 6],
  ["norm([3 * im, 4, 3 + 4 * im]', 3)", 6],
  ["norm([1e200, 1e200], 4) / 1e200", 2 ** 0.25],
  ['norm([0, 2, 0; -3, 0, 0], "nuc")', 5],
  ['norm([1, im; im, 1], "nuc")', 2 * Math.SQRT2],
  ['norm([3, 4], "nuc")', 5],
  ["blkdiag(1, [2, 3], [4, 5]')", [1, 0, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 0, 4, 5]],
  ["imag(blkdiag(1, im))", [0, 0, 0, 1]],
  ["blkdiag(k for k in 1..2)", [1, 0, 0, 2]],
])("computes %s", (expression, expected) => {
  expect(constantOf(expression)).toEqual(closeTo(expected, 12));
});

it.each([1.01, 1.5, 3, Math.PI, 4, 50])("meets Hölder's equality for p = %d", async (p) => {
  const q = p / (p - 1);
  const dual = (1 + 2 ** q + 3 ** q) ** (1 / q);
  await expectOptimum(`var x[3]\nmaximize dot([1, -2, 3], x)\nnorm(x, ${p}) <= 1`, dual, {}, 1e-6);
});

it.each([
  ["var x\nminimize norm([x + im, 2 - x + im], 3)", 2 ** (5 / 6)],
  ["var x\nmaximize x\nnorm([x * t, x * (1 - t^2)], 3) <= 1 for t in [0, 1]", 1],
  // The dual of the nuclear norm is the spectral norm.
  ['var X[2, 3]\nmaximize dot([1, 1, 0; 1, 1, 0], X)\nnorm(X, "nuc") <= 1', 2],
  [
    'var X[3, 2], Y[3, 2]\nmaximize real(dot([1, im; im, 1; 0, 0], X + im * Y))\nnorm(X + im * Y, "nuc") <= 1',
    Math.SQRT2,
  ],
  ["var a, b\nminimize a + b\nblkdiag([a, 2; 2, a], b - 1) >> 0", 3],
])("solves %s", async (text, objective) => {
  await expectOptimum(text, objective);
});

it("refuses what is no norm", () => {
  expectFindings(`
var x[2]
norm(x, 0.5) <= 1
        ^^^ arguments 1 or more
norm(diag(x), 3) <= 1
              ^ arguments "nuc"`);
});
