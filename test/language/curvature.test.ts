import { describe, expect, it } from "vitest";
import { expectFindings, problemOf } from "../support/problems";

const PREAMBLE = "var x, y\nvar p, q >= 0\nvar v[2]\nparam Q = [2, 1; 1, 2]\n";

function isConvex(constraint) {
  return !problemOf(PREAMBLE + constraint).structure.traits.has("nonconvex");
}

describe("curvature", () => {
  it.each([
    "v' * Q * v <= 1",
    "x^2 + y^2 - x * y <= 1",
    "(x - y) * (x - y) + x * x <= 1",
    "sqrt(v' * Q * v) <= x",
    "sqrt(x^2 + 2 * x + 2) <= y",
    "1 / p + p^3 + p^-1.5 <= 9",
    "sqrt(p * q) >= 1",
    "sumsq(v) / p <= x",
    "log(exp(x) + 2 * exp(y)) <= 1",
    "p * log(p) <= 1",
    "exp(abs(x)) + pos(y)^2 <= 9",
    "1 / sqrt(p) <= 2",
    "min(x, sqrt(p)) >= 0",
    "t * (1 - t) * x^2 <= 1 for t in [0, 1]",
    "sin(t) * abs(x) >= -1 for t in [pi, 2 * pi]",
    "v' * [1, t; t, 1] * v <= 1 for t in [-1, 1]",
    "(s - t) * x^2 <= 1 for s in [0, 1], t in [0, 1] where t <= s",
    "y >= 1\n1 / y <= x",
  ])("%s is convex", (constraint) => expect(isConvex(constraint)).toBe(true));

  it.each([
    "v' * [1, 2; 2, 1] * v <= 1",
    "v' * [1e8, 0; 0, -1e-8] * v <= 1",
    "x * y <= 1",
    "x^2 >= 1",
    "x^2 == 1",
    "1 / x <= 1",
    "x^3 <= 1",
    "sqrt(x^2 - 1) <= y",
    "abs(x^2 - 1) <= 1",
    "(t - 0.9) * x^2 <= 1 for t in [0, 1]",
    "v' * [1, t; t, 1] * v <= 1 for t in [0, 2]",
    "[1, x^2; x^2, 1] >> 0",
  ])("%s is not", (constraint) => expect(isConvex(constraint)).toBe(false));

  it("marks the term at fault", () =>
    expectFindings(
      `var x, y
minimize x^2 + abs(y) - exp(x)
                        ^^^^^^ nonconvex`,
      ["warning"],
    ));
});
