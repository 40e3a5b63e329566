import { expect, it } from "vitest";
import { seededRandom } from "../../../solver/base/random";
import { moved } from "../../../solver/base/vectors";
import { ProgramFunctions } from "../../../solver/forms/program/functions";
import { linearize } from "../../../solver/forms/program/linearize";
import { multiplySparse } from "../../../solver/linalg/sparse";
import { closeTo } from "../../support/problems";
import { programOf } from "./programs";

const STEP = 1e-5;

function centralDifference(values, x, direction) {
  const [ahead, behind] = [STEP, -STEP].map((step) => values(moved(x, step, direction)));
  return Array.from(ahead, (value, i) => (value - behind[i]) / (2 * STEP));
}

it.each([
  "exp(x[1] * x[2]) * sin(x[3] + x[1]) + x[4]^3 / x[5]",
  "x[1] * (x[1] + x[2]) * x[6] + x[2]^x[3]",
  "x[1] * log(x[1]) + tanh(x' * (eye(6) + ones(6, 6)) * x / 20)",
  "log(sum(exp(x .* x)))",
  "norm(sin(x))",
  "norm(x - 1, 3)",
  "sumsq(x[1..3]) / (x[4] + x[5])",
  "sqrt(x[1] * x[2])",
  "max(x .* x)",
  "lambda_max([x[1], x[2], x[3]; x[2], x[4], x[5]; x[3], x[5], x[6]^2])",
  "norm([x[1], x[2], x[3]; x[4], x[5], x[6]])",
  `norm([x[1], x[2]; x[3], x[4]; x[5], x[6]], "nuc")`,
])("differentiates %s twice", (expression) => {
  const { program } = programOf(`var x[6] >= 0.1\nsubject to\n${expression} == 1`);
  const random = seededRandom(1);
  const [x, direction] = [0.5, -0.5].map((least) => new Float64Array(program.columns).map(() => least + random()));
  const z = new Float64Array(program.rows.length).map(() => 1 + random());
  const functions = new ProgramFunctions(program);
  const rowsAt = (point) => (functions.evaluate(point), functions.rows.slice());
  const slopeAt = (point) => {
    const { A } = linearize(program, point);
    return x.map(
      (_, j) =>
        -multiplySparse(
          A,
          x.map((_, k) => +(k === j)),
        ).reduce((sum, entry, i) => sum + entry * z[i], 0),
    );
  };
  const [first, second] = [rowsAt, slopeAt].map((values) => centralDifference(values, x, direction));

  functions.evaluate(x);
  functions.differentiate();
  functions.weighHessian(z);
  const { terms, gradients, jacobian } = functions;
  const along = multiplySparse(gradients, direction);
  const product = new Array(x.length).fill(0);
  terms.weight.forEach((weight, k) => {
    const [a, b] = [terms.first[k], terms.second[k]];
    for (const [node, other] of a === b
      ? [[a, a]]
      : [
          [a, b],
          [b, a],
        ])
      for (let p = gradients.start[node]; p < gradients.start[node + 1]; p++)
        product[gradients.column[p]] += weight * gradients.value[p] * along[other];
  });
  expect(program.smooth).not.toEqual([]);
  expect([...multiplySparse(jacobian, direction)]).toEqual(closeTo(first));
  expect(product).toEqual(closeTo(second));
});
