import { expect, it } from "vitest";
import { seededRandom } from "../../solver/base/random";
import { Evaluator } from "../../solver/model/evaluate";
import { GradientTape } from "../../solver/model/tape/gradient";
import { problemOf } from "../support/problems";

function tapeOf(text) {
  const { instance } = problemOf(text);
  const { expression } = instance.model.objective;
  const tape = new GradientTape(expression, instance.unknowns);
  const gradientAt = (x) => {
    const gradient = new Float64Array(x.length);
    tape.value(x);
    tape.addGradient(gradient, 1);
    return gradient;
  };
  return { tape, gradientAt, size: instance.unknowns, valueAt: (x) => new Evaluator(x).value(expression)[0] };
}

it.each([
  "max(x[1]^2 + x[2]^4, 2 * exp(x[2] - x[1]), x[3]) + min(x) + sum(pos(x - 0.5))",
  "norm(A * x - 1) + norm(x, 1) + norm(x, inf) + norm(x, 3)",
  'lambda_max(S + diag(x)) - lambda_min(S * S) + norm(S * A) + norm(A + x * x\', "nuc")',
  "x' * S * x / (1 + sumsq(x)) + prod(x) + abs(x[1] + im * x[2])",
  "sum(abs(x[i] - 0.4)^(x[i + 1]^2 + 1) for i in 1..2) + sum(sin(x) .* tanh(x) + log(x) + sqrt(x))",
])("differentiates %s as finite differences do", (expression) => {
  const { tape, gradientAt, valueAt, size } = tapeOf(
    `param A = [1, 2, 0; -1, 3, 1; 2, 0, 5]\nvar x[3]\nvar S[3, 3] symmetric\nminimize ${expression}`,
  );
  const random = seededRandom(7);
  for (let trial = 0; trial < 5; trial++) {
    const x = Float64Array.from({ length: size }, () => 0.1 + random());
    expect(tape.value(x)).toBeCloseTo(valueAt(x), 10);
    gradientAt(x).forEach((slope, j) =>
      expect(slope).toBeCloseTo((valueAt(x.with(j, x[j] + 1e-6)) - valueAt(x.with(j, x[j] - 1e-6))) / 2e-6, 5),
    );
  }
});

it.each(["abs(x[1])^(x[2]^2 + 1)", "sqrt(sumsq(x))", "norm(x)", "sqrt(abs(x[1])) + x[2]^2"])(
  "gives %s the subgradient 0 at its minimum, not NaN",
  (expression) => {
    expect([...tapeOf(`var x[2]\nminimize ${expression}`).gradientAt(new Float64Array(2))]).toEqual([0, 0]);
  },
);

it("computes a definition that is used twice at every level only once", () => {
  const levels = Array.from({ length: 60 }, (_, k) => `def f${k + 1} = max(f${k}, f${k} - 1)`);
  const { gradientAt } = tapeOf(`var x\ndef f0 = x^2\n${levels.join("\n")}\nminimize f60`);
  expect([...gradientAt(Float64Array.of(3))]).toEqual([6]);
});
