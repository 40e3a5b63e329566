import { describe, expect, it } from "vitest";
import { closeTo, constantOf, expectFindings, expectOptimum } from "../support/problems";

describe("diff", () => {
  it.each([
    ...["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf"].map((name) => `${name}(t^2)`),
    ...["exp", "log", "log10", "sqrt", "abs", "pos", "floor"].map((name) => `t * ${name}(1 + t^2)`),
    "t^t + 2^t + t^-1.5 + (1 + t) / (2 + t^3)",
    "chebyshev(7, t) * chebyshev(4, 2 * t - 1)",
    "max(t^2, sin(t)) + min(t^3, t, 1 - t^2, 2, cos(t))",
    "norm([t, 1, t^2]) + norm([t, -1, -t^2], 3.5) + norm([t, -t^2], 1) + norm([t, -4 * t^2], inf)",
    "abs(1 + exp(2 * im * t)) + imag(1 / (t + im)) + atan2(t, 1 - t^2)",
    "sum(inv([2, t; t^2, 3]) * [t, 1]) + trace([t, 1; 0, t]' * kron([t; 1], [1, t]'))",
    "if t < 0.5 then t^4 else t",
    "mod(5 * t, 1)^3",
  ])("agrees with differences for %s", (body) => {
    const preamble = `param h = 1e-5\ndef f(t) = ${body}\ndef g(t) = diff(f(t), t)\ndef k(t) = diff(f(t), t, 2)`;
    const differences = constantOf("[f(0.43 + h) - f(0.43 - h), g(0.43 + h) - g(0.43 - h)] / (2 * h)", preamble);
    expect(constantOf("[g(0.43), k(0.43)]", preamble)).toEqual(closeTo(differences, 5));
  });

  it.each([
    ["def d(t) = diff(chebyshev(9, t), t, 9)", "d(0.3)", 2 ** 8 * 362880],
    ["def d(t) = diff(chebyshev(40, t), t, 2)", "d(1)", (40 ** 4 - 40 ** 2) / 3],
    ["def d(t) = diff(t^2, t, 3) + diff(t^3, t, 0)", "d(0)", 0],
    ["def d(a, b) = diff(a^2 * b, a)\ndef e(t) = d(t, t)", "e(3)", 18],
    ["def d(a, b) = diff(diff(a^2 * b^3, a), b)", "d(2, 3)", 108],
    ["def v(t) = diff(t^4, t)\ndef a(s) = diff(v(2 * s), s)", "a(1)", 96],
    ["def d(y) = [diff(y[1] * y[2]^2, y[i]) for i in 1..2]", "d([2, 3])", [9, 12]],
    ["def d(M) = diff(trace(M * M), M[1, 2])", "d([1, 2; 3, 4])", 6],
    ["def d(z) = diff(z^3, z)", "[real(d(1 + 2 * im)), imag(d(1 + 2 * im))]", [-9, 12]],
    ["", "max(diff(sin(t)^2, t) for t in [0, 1])", 1],
  ])("meets the closed form of %s %s", (preamble, expression, expected) => {
    expect(constantOf(expression, preamble)).toEqual(closeTo(expected, 7));
  });

  it("keeps a constraint linear, and finds Markov's bound on the slope of a polynomial", async () => {
    await expectOptimum(
      `var c[0..5]
       def p(t) = sum(c[k] * t^k for k in 0..5)
       def slope(t) = diff(p(t), t)
       maximize slope(1)
       abs(p(t)) <= 1 for t in [-1, 1]`,
      25,
    );
  });

  it("differentiates in an entry of a vector index", async () => {
    await expectOptimum("var a\nmaximize a\ndiff(a * y[1] * y[2]^2, y[2]) <= 1 for y[2] in [0, 2]", 1 / 8);
  });

  it("says what cannot be differentiated", () => {
    expectFindings(`
var x
diff(x^2, x) <= 1
          ^ arguments in an index
diff(norm(y), y) <= x for y[2] in [0, 1]
              ^ shape Pick an entry
diff(lambda_max([t, 1; 1, 0]), t) <= x for t in [0, 1]
     ^^^^^^^^^^^^^^^^^^^^^^^^ no-derivative An eigenvalue
def d(f, t) = diff(f, t)
                   ^ arguments does not mention
d(t^2, t) <= x for t in [0, 1]
diff(t, t, 0.5) <= x for t in [0, 1]
           ^^^ value whole number`);
  });
});
