import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { PartMaker } from "../../solver/forms/parts";
import { Evaluator, bindingsAt } from "../../solver/model/evaluate";
import { compileTape } from "../../solver/model/tape/compile";
import { TapeRunner } from "../../solver/model/tape/run";
import * as scalar from "../../solver/model/functions/scalar";
import { problemOf } from "../support/problems";

const { matrix } = fc.letrec((tie) => ({
  matrix: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(
      "X",
      "S",
      "[1, 2; -3, 0.5]",
      "[t, 1; 0, cos(t)]",
      "diag(v)",
      "kron(v, [1, t]')",
      "inv([2, t; 0, 1])",
    ),
    fc.tuple(tie("matrix"), fc.constantFrom("+", "-", "*", ".*"), tie("matrix")).map((parts) => `(${parts.join(" ")})`),
    fc
      .tuple(
        fc.constantFrom(
          "#'",
          "abs(#)",
          "sin(#)",
          "(#.^2)",
          "(# / 3)",
          "pos(#)",
          "(norm(#) * S)",
          "(sum(#) + X)",
          "sqrt(1 + #.^2)",
          "(if t < 0.5 then # else S)",
          "[#[2, :]; v']",
          "(v' * # * v + S)",
          "(X ./ (2 + #.^2))",
        ),
        tie("matrix"),
      )
      .map(([form, inner]) => form.replace("#", `(${inner})`)),
  ),
}));

function loweredValue(table, form, x) {
  return form.columns.reduce((sum, column, k) => {
    const atom = table.atomAt(column);
    if (!atom) return sum + form.weights[k] * x[column];
    const args = Float64Array.from(atom.args, (arg) => loweredValue(table, arg, x));
    const value = {
      function: () => atom.fn.value(args[0]),
      product: () => args[0] * args[1],
      aggregate: () => atom.fn.value(args, atom.rows, atom.cols),
      quadratic: () => Math.hypot(...args) ** 2,
    };
    return sum + form.weights[k] * value[atom.kind]();
  }, form.constant);
}

describe("the evaluator, the tape and the lowering", () => {
  it("agree on random expressions", () => {
    const numbers = fc.array(
      fc.integer({ min: -150, max: 150 }).map((k) => k / 100),
      { minLength: 9, maxLength: 9 },
    );
    fc.assert(
      fc.property(matrix, numbers, fc.constantFrom(0.2, 0.9), (expression, values, t) => {
        const { instance } = problemOf(
          `var X[2, 2]\nvar S[2, 2] symmetric\nvar v[2]\n${expression} >= 0 for t in [0, 1]`,
        );
        const [block] = instance.blocks;
        const [x, point] = [Float64Array.from(values), Float64Array.of(t)];
        const direct = new Evaluator(x, bindingsAt(block.domain.symbols, point)).value(block.expression);
        const runner = new TapeRunner(compileTape([block.expression], block.domain.symbols));
        runner.setVariables(x);
        runner.setPoint(point);
        const maker = new PartMaker(instance);
        maker.part(block, point).forms.forEach((form, entry) => {
          const allowed = 1e-9 * (1 + Math.abs(direct[entry]));
          expect(Math.abs(runner.output(entry) - direct[entry])).toBeLessThan(allowed);
          expect(Math.abs(loweredValue(maker.table, form, x) - direct[entry])).toBeLessThan(allowed);
        });
      }),
      { seed: 3, numRuns: 300 },
    );
  });
});

describe("the record of each scalar function", () => {
  const functions = [
    ...Object.values(scalar).filter(
      (fn) => fn.derivative && !["floor", "ceil", "round", "sign", "abs"].includes(fn.name),
    ),
    ...[3, 4, -2, -3, 1.5, -0.5].map(scalar.powerFunction),
    scalar.chebyshevFunction(5),
  ];

  it.each(functions.map((fn) => [`${fn.name} ${fn.parameter ?? ""}`, fn]))(
    "%s matches differences and samples",
    (_name, fn) => {
      for (const range of [
        [0.1, 0.9],
        [-0.9, -0.2],
        [-0.7, 0.8],
        [1.7, 4],
      ].filter(([a, b]) => a > fn.domain[0] && b < fn.domain[1])) {
        const [least, most] = fn.range(range);
        for (const share of [0.01, 0.3, 0.6, 0.99]) {
          const x = range[0] + share * (range[1] - range[0]);
          const slope = (f) => (f(x + 1e-6) - f(x - 1e-6)) / 2e-6;
          expect(fn.derivative(x) - slope(fn.value)).toBeCloseTo(0, 4 - Math.log10(1 + Math.abs(fn.derivative(x))));
          expect(fn.secondDerivative(x) - slope(fn.derivative)).toBeCloseTo(
            0,
            4 - Math.log10(1 + Math.abs(fn.secondDerivative(x))),
          );
          expect(fn.value(x) >= least && fn.value(x) <= most).toBe(true);
          expect(fn.slope(range) * fn.derivative(x) >= 0 && fn.curvature(range) * fn.secondDerivative(x) >= 0).toBe(
            true,
          );
        }
      }
    },
  );
});
