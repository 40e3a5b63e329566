import { describe, expect, it } from "vitest";
import { load } from "../../solver/engine/load";
import { describeCurvature } from "../../solver/forms/curvature-of";
import { check } from "../../solver/index";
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

describe("the nonconvex warning", () => {
  const messageOf = (text) => check(PREAMBLE + text).findings.find(({ code }) => code === "nonconvex").message;

  it("marks a function that is not monotone, and a product, in place of their harmless parts", () =>
    expectFindings(
      `var x, y
minimize exp(abs(x^2 - 1))
             ^^^^^^^^^^^^ nonconvex not monotone
1 + x * y^2 <= 3
    ^^^^^^^ nonconvex product of variables`,
      ["warning"],
    ));

  it("names two points that a reader can check", () => {
    const [, a, b, miss] = /`x` = (\S+) and (\S+), it lies (\S+)/.exec(messageOf("minimize abs(x^2 - 1)")).map(Number);
    const f = (x) => Math.abs(x * x - 1);
    expect(miss).toBeGreaterThan(0);
    expect(f((a + b) / 2) - (f(a) + f(b)) / 2).toBeCloseTo(miss, 2);
  });

  it.each([
    ["p * q >= 1", "sqrt(a * b)"],
    ["1 / x <= 1", "`>= 0`"],
    ["x^2 == 1", "an inequality"],
    ["var z[12]\nminimize z' * (eye(12) - 0.085 * ones(12, 12)) * z", "two points"],
    ["(t - 0.9) * x^2 <= 1 for t in [0, 1]", "at t = 0"],
  ])("shows that %j is not convex", (text, part) => {
    expect(messageOf(text)).toContain("is not convex");
    expect(messageOf(text)).toContain(part);
  });

  it.each([
    "minimize cosh(x) - x^2 / 4",
    "minimize (x^2 + 1)^2 - x^2 + 1e12 * y",
    "var z in [1, 2]\nminimize z^4 - z^2",
    "minimize log(1 + exp(x)) - log(exp(x) + 1) + x^2",
    "minimize max(x^2 * t for t in [-1, 1])",
  ])("says no more than `not proved` of the convex %j", (text) =>
    expect(messageOf(text)).toContain("not proved convex"),
  );
});

it.each([
  ["2 * p + 1", "affine", 1],
  ["v' * Q * v", "convex", 1],
  ["-exp(x)", "concave", -1],
  ["x * y", "neither", 0],
  ["cosh(x) - x^2 / 4", "unknown", 0],
])("describes %s as %s", (text, curvature, sign) => {
  let last;
  const { problem } = load(`${PREAMBLE}minimize ${text}`, { observe: (_, value) => (last = value) });
  expect(describeCurvature(problem.instance, last.re)).toEqual({ curvature, sign });
});
