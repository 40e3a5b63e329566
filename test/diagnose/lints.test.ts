import { expect, it } from "vitest";
import { check } from "../../solver/index";
import { expectFindings } from "../support/problems";

const LYAPUNOV = "param A = [0, 1; -2, -3]\nvar P[2, 2] psd\nvar _t\nA' * P + P * A << 0";
const codesOf = (text, options) => check(text, options).findings.map(({ code }) => code);

it.each([
  "",
  "minimize trace(P)",
  "minimize norm(P)",
  "trace(P) <= 1",
  "minimize _t\n_t >= 1",
  "s * P << eye(2) for s in [0, 1]",
])("warns that zero meets a Lyapunov inequality, given %j", (rest) =>
  expect(check(`${LYAPUNOV}\n${rest}`).findings).toMatchObject([{ code: "zero-solution", line: 4 }]),
);

it.each([
  "P >> eye(2)",
  "trace(P) == 1",
  "maximize trace(P)\nP << eye(2)",
  "maximize _t\n_t * eye(2) << P << eye(2)",
  "P >> _t * eye(2)\n_t >= 1",
  "minimize norm(P - eye(2))",
  "P[1, 1] >= s for s in [-1, 1]",
  "P[1, 1] >= (if k == 500 then 1 else 0) for k in 1..1000",
])("is silent when %j rules zero out", (rest) => {
  for (const quick of [false, true]) expect(codesOf(`${LYAPUNOV}\n${rest}`, { quick })).toEqual([]);
});

it("does not judge a problem with a broken line", () => {
  expect(codesOf(`${LYAPUNOV}\nP >> ey(2)`)).toEqual(["unknown-name"]);
});

it("hints at the semidefinite order between symmetric matrices only", () => {
  expectFindings(
    `
var P[2, 2] symmetric
var M[2, 2]
P <= eye(2)
  ^^ entrywise-inequality \`<<\`
9 >= P >= k * eye(2) for k in 1..3
       ^^ entrywise-inequality \`>>\`
P >= 0
P <= ones(2, 2)
P - eye(2) >= 0
M <= P
P <= [1, 2; 3, 4]
P == eye(2)`,
    ["hint", "error"],
  );
});

it("warns of an index set with no point", () => {
  expectFindings(
    `
var x
x >= t for t in [0, 1] where t >= 2
                       ^^^^^^^^^^^^ empty-index-set
x >= k for k in 1..5 where k > 5
                     ^^^^^^^^^^^ empty-index-set
x >= u[1] for u[2] in [-1, 1] where norm(u) >= 2
                              ^^^^^^^^^^^^^^^^^^ empty-index-set
x >= t for t in [0, 1] where t >= 1
x >= t for k in 0..3, t in [0, 1] where t >= k
x >= u[1] for u[2] in [-1, 1] where norm(u - [0.3, 0.7]) <= 1e-6
x >= k for k in 1..0`,
    ["warning", "error"],
  );
});
