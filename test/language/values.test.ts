import { describe, expect, it } from "vitest";
import { closeTo, constantOf } from "../support/problems";

const PREAMBLE = `
param A = [1, 2; 3, 4]
param w[k in 0..2] = 10 * k
set J = {1, 4} union 3..4
def twice(v) = 2 * v
def even(k) = mod(k, 2) == 0`;

describe("constant expressions", () => {
  it.each([
    ["-2^2", -4],
    ["2^3^2", 512],
    ["2^-1", 0.5],
    ["0^0", 1],
    ["8 / 2 / 2", 2],
    ["2.*[1, 2]", [2, 4]],
    ["1./[1, 2]", [1, 0.5]],
    ["2 .^ [0, 3]", [1, 8]],
    ["A^2", [7, 10, 15, 22]],
    ["A'", [1, 3, 2, 4]],
    ["[1, 1]' * A * [1, 0]", 4],
    ["A[2, :] * A[:, 1]", 15],
    ["w[0] + w[2] + twice(w)[1] + w[1..2][1]", 30],
    ["[A, 0; 0, 5]", [1, 2, 0, 3, 4, 0, 0, 0, 5]],
    ["[0, A; A, 0][1, :]", [0, 0, 1, 2]],
    ["[7, w]", [7, 0, 10, 20]],
    ["[10 * i + j for i in 1..2, j in 0..1]", [10, 11, 20, 21]],
    ["[k for k in J]", [1, 4, 3]],
    ["sum(i * j for i in 1..3, j in i..3 where i != j)", 11],
    ["sum(k for k in 1..6 where even(k) and not k in J)", 8],
    ["sum(k for k in 2..1) + prod(k for k in 2..1)", 1],
    ["sum(k * A for k in 1..2)", [3, 6, 9, 12]],
    ["[if k > 0 and w[k - 1] > 0 then 1 else 0 for k in 0..2]", [0, 0, 1]],
    ["[prod(A), max(A), min(3, 1, 2), max(w, 5), pos(-1)]", [24, 4, 1, 5, 10, 20, 0]],
    ["max(t * (1 - t) for t in [0, 1])", 0.25],
    ["min(s^2 + t for s in [-1, 1], t in [2, 3])", 2],
    [
      "[floor(-1.5), ceil(1.2), round(-2.5), sign(-3), mod(-1, 3), factorial(5), binomial(30, 12)]",
      [-2, 2, -3, -1, 2, 120, 86493225],
    ],
    [
      "[erf(0.5), erf(-2), erf(3), atan2(1, -1), log10(1000)]",
      [0.5204998778130465, -0.9953222650189527, 0.9999779095030014, 0.75 * Math.PI, 3],
    ],
    ["chebyshev(7, cos(0.3))", Math.cos(2.1)],
    [
      '[norm([3, -4]), norm([3, -4], 1), norm([3, -4], inf), norm(A, "fro"), norm(A), norm(A, 1)]',
      [5, 7, 4, Math.sqrt(30), Math.sqrt(15 + Math.sqrt(221)), 6],
    ],
    ["[sumsq(A), dot(A, A'), trace(A), diag(A), length(w), rows(A), cols(w)]", [30, 29, 5, 1, 4, 3, 2, 1]],
    ["kron([1, 2]', A)", [1, 2, 2, 4, 3, 4, 6, 8]],
    ["inv(A)", [-2, 1, 1.5, -0.5]],
    ["[lambda_max([2, 1; 1, 2]), lambda_min([2, im; -im, 2])]", [3, 1]],
    ["[real((1 + 2 * im)^3), imag(1 / (1 + im)), abs(3 + 4 * im), real(exp(im * pi)^3)]", [-11, -0.5, 5, -1]],
    ["[1, im]' * [1, im]", 2],
    ["imag(inv([im, 1; 0, 2]))", [-1, 0.5, 0, 0]],
  ])("%s", (expression, value) => expect(constantOf(expression, PREAMBLE)).toEqual(closeTo(value, 13)));
});
