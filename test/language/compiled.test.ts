import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loadLanguage } from "../../solver/engine/load";
import { expectFindings } from "../support/problems";

const PREAMBLE = `param v[k in 0..4] = k / 2 - 1
param r = [3, 0, -2]'
param M = [1, 2, 0; -1, 0.5, 4]
param T[a in 0..1, b in 1..2, c in 1..3] = a - b * c
def first(a, b) = a
def pick(u, k) = u[k]
def hinge(a) = if a > 0 then a else a^2
def half = 1 / 2`;

/** An observer keeps the elaborator to its interpreter. */
function outcome(statement, observe?) {
  const { analysis, findings } = loadLanguage(`${PREAMBLE}\n${statement}`, { observe });
  const { elaborator, tree } = analysis;
  const last = tree.statements.at(-1);
  const value = elaborator.meaningOf(last.name);
  const errors = findings.filter(({ severity }) => severity === "error");
  return { elaborator, last, seen: { errors, entries: value && [...value.re.data] } };
}

const UNARY = "- abs sqrt log exp pos sin asin floor ceil round sign factorial hinge".split(" ");
const INFIX = "+ - * / ^ .* < <= == != >= > and or".split(" ");
const { term } = fc.letrec((tie) => {
  const part = tie("term");
  const pair = (names, write) => fc.tuple(fc.constantFrom(...names), part, part).map((parts) => write(...parts));
  return {
    term: fc.oneof(
      { maxDepth: 3, depthSize: "large" },
      fc.constantFrom("i", "j", "i", "j", "0", "1", "2", "(0 * -1)", "half", "pi", "inf", "3e9", "(1 + 1e-12)"),
      fc.tuple(fc.constantFrom(...UNARY), part).map(([name, a]) => `(${name}(${a}))`),
      pair(INFIX, (sign, a, b) => `(${a} ${sign} ${b})`),
      pair(["mod", "max", "min", "atan2", "binomial", "chebyshev", "first"], (name, a, b) => `${name}(${a}, ${b})`),
      fc
        .tuple(fc.nat(5), part, part, part)
        .map(
          ([k, a, b, c]) =>
            [
              `(if ${a} then ${b} else ${c})`,
              `(${a} < ${b} <= ${c})`,
              `max(${a}, ${b}, ${c})`,
              `min([${a}, ${b}, ${c}])`,
              `(not ${a})`,
              `(${a} - ${b} + ${c})`,
            ][k],
        ),
      fc
        .tuple(fc.nat(5), part)
        .map(
          ([k, a]) =>
            [
              `v[${a}]`,
              `v[mod(floor(${a}), 5)]`,
              `r[1 + mod(${a}, 3)]`,
              `M[1 + (${a} > 0), 1 + mod(j, 3)]`,
              `pick(v, abs(i))`,
              `T[${a} != 0, 2, 1 + mod(i, 3)]`,
            ][k],
        ),
    ),
  };
});

describe("compiled formulas", () => {
  it("give the interpreter's numbers, bit for bit, and its errors", () => {
    const counts = { values: 0, errors: 0 };
    const agrees = (body, form) => {
      const statement = [
        `param R[i in -3..3, j in -3..4] = ${body}`,
        `param R = [${body} for i in 1..2, j in i..i + 29]`,
        `param i = 2\nparam R = [${body} for j in 1..300]`,
      ][form];
      const { elaborator, last, seen } = outcome(statement);
      expect(seen).toEqual(outcome(statement, () => {}).seen);
      counts[seen.entries ? "values" : "errors"]++;
      if (form === 0)
        expect(
          elaborator.compiled(
            last.value,
            last.binders.flatMap(({ names }) => names),
            4,
          ),
        ).toBeDefined();
    };
    fc.assert(fc.property(term, fc.nat(2), agrees), { seed: 8, numRuns: 1200 });
    expect(Math.min(counts.values, counts.errors)).toBeGreaterThan(200);
  });

  it("leave to the interpreter only the cases that fail", () => {
    const { elaborator, last } = outcome("param R[i in 1..2] = if i > 0 then v[i] else 1 / i");
    const { inputs, run } = elaborator.compiled(last.value, last.binders[0].names, 4);
    inputs[0].set([-2, 0, 4, 5]);
    expect([...run(4)]).toEqual([-0.5, NaN, 1, NaN]);
  });

  it("leave variables, complex numbers and generators to the interpreter", () => {
    for (const body of ["im * i", "sum(k for k in 1..i)", "norm(v) * i"]) {
      const { elaborator, last, seen } = outcome(`param R[i in 1..60] = ${body}`);
      expect(elaborator.compiled(last.value, last.binders[0].names, 4)).toBeUndefined();
      expect(seen.entries).toHaveLength(60);
    }
  });
});

it("finds a single entry out of place in a large sum of scaled matrices", () => {
  expectFindings(`def A(q) = [i + j + (q == 2 and i == 70 and j == 33) for i in 1..70, j in 1..70]
var y[3]
sum(y[q] * A(q) for q in 1..3) >> 0
^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ not-symmetric (33, 70)`);
});
