import { expect, test } from "vitest";
import { KEYWORDS } from "../../solver/language/syntax/tokens";
import { hoverAt } from "../../solver/service/hover";
import { marked } from "./marked";

const HEAD = `param n = 2 + 1  # the order
# Two rows
# of data
param A = [1, 2, 3; 4, 5, 6]
var x[n]
param broken = (1 +
var y >= 0
def f(s) = s^2
`;
const hover = (line: string) => hoverAt(...marked(HEAD + line))?.markdown;

test.each([
  ["minimize |n", "**parameter**: a scalar, constant\n\n```slater\n= 3\n```\n\nthe order"],
  [
    "|A * x <= 1",
    "a 2×3 matrix, constant, nonnegative\n\n```slater\n= [1, 2, 3;\n   4, 5, 6]\n```\n\nTwo rows of data",
  ],
  ["param |v = [k for k in 1..1000]", "= [1, 2, 3, 4, 5, 6, …]"],
  ["param |z = 1 - 2 * im", "= 1 - 2 * im"],
  ["set |K = 0..n", "of size 4"],
  ["set |T = [0, 1] union [n, inf]", "= [0, 1] union [3, inf]"],
  ["minimize y|", "**variable**: a scalar, affine, nonnegative"],
  ["minimize norm(|x +", "**variable**: a vector of 3, affine"],
  ["A |* x <= 1", "a vector of 2, affine"],
  ["minimize |norm(x)", "**this call**: a scalar, convex, nonnegative"],
  ["maximize |-norm(x)", "a scalar, concave, nonpositive"],
  ["minimize |f(x[1])", "def f(s) = s^2\n```\n\n**this call**: a scalar, convex"],
  ["norm(x) |<= sqrt(y)", "**left**: a scalar, convex, nonnegative\n\n**right**: a scalar, concave"],
  ["(i - 2) |* y^2 <= 1 for i in 1..3", "by case concave or convex"],
  ["i |* y <= 1 for i in 1..100", "(in its first 32 cases)"],
  ["|sin(t) <= y for t in [0, 1]", "a scalar, free of the variables"],
  ["sum(x[|i] for i in 1..n) <= 1", "for i in 1..n\n```\n\n**index**"],
  ["var P[2, 2] |psd", "positive semidefinite"],
  ["option time-|limit = 3", "Seconds after which"],
  ['option method = "ex|change"', "Accepts:"],
])("%j shows %j", (line, expected) => {
  expect(hover(line)).toContain(expected);
});

test("a product of variables is not called convex or concave", () => {
  expect(hover("minimize x[1] |* x[2]")).toMatch(/a scalar, (neither convex nor|not proved convex or) concave/);
});

test.each(["minimize |unknown", "# no|te", "minimize y  |  + 1"])("%j shows nothing", (line) => {
  expect(hover(line)).toBeUndefined();
});

test("every keyword is documented", () => {
  expect([...KEYWORDS].filter((word) => !hover(`|${word}`)?.includes(word))).toEqual([]);
});

test("the user's text stays text", () => {
  expect(hover("param |m = 1 # ![a](b) <i>*c*")).toContain(String.raw`\!\[a\]\(b\) \<i\>\*c\*`);
  expect(hover("param |m = [1, # ```\n2]")).toMatch(/^````slater\n.*\n2]\n````\n/);
});
