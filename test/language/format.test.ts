import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatText } from "../../solver/language/format/format";
import { parse } from "../../solver/language/syntax/parse";

const EXAMPLES = readdirSync("examples")
  .filter((name) => name.endsWith(".slater"))
  .map((name) => readFileSync(`examples/${name}`, "utf8"));

/** The tokens with their lines, and the tree without its places. */
function meaningOf(text) {
  const { tokens, statements, findings } = parse(text);
  return [
    tokens.slice(0, -1).map(({ kind, text, line }) => [kind, kind === "comment" ? text.trimEnd() : text, line]),
    JSON.stringify(statements, (key, value) => (key === "at" ? undefined : value)),
    findings.map(({ code, line }) => [code, line]),
  ];
}

function expectFaithful(text) {
  const once = formatText(text);
  expect(meaningOf(once)).toEqual(meaningOf(text));
  expect(formatText(once)).toBe(once);
}

describe("the formatter", () => {
  it.each([
    ["minimize   x ' *Q*x+ - y ^ - 2", "minimize x' * Q * x + -y^-2"],
    ["var x [ 0 .. n - 1 ]>=-1,start -1", "var x[0..n-1] >= -1, start -1"],
    ["var a, start [1,2]", "var a, start [1, 2]"],
    ["option max-iter=3", "option max-iter = 3"],
    ["param B=A[ : ,1].^2+A[1,:]'", "param B = A[:, 1] .^ 2 + A[1, :]'"],
    ["param a = 2. ^ 3", "param a = 2. ^ 3"],
    ["x≤π·y# why", "x ≤ π · y  # why"],
    ["subject to -x<=1", "subject to -x <= 1"],
    [
      " subject to\n# cap\nc :x[i]<=1 for i in I\nfor j in J",
      "subject to\n  # cap\n  c: x[i] <= 1  for i in I\n    for j in J",
    ],
    ["param A=[ 1, -20;\n         30,   4]", "param A = [ 1, -20;\n           30,   4]"],
    ["param a=1\nparam b  = (2+ \nvar  x\n\n\n", "param a = 1\nparam b  = (2+ \nvar x"],
  ])("lays out %j", (text, expected) => expect(formatText(text)).toBe(`${expected}\n`));

  it("keeps CRLF", () => expect(formatText("var  x\r\n\r\nx<=1")).toBe("var x\r\n\r\nx <= 1\r\n"));

  it("finds the examples as it would leave them", () => expect(EXAMPLES.map(formatText)).toEqual(EXAMPLES));

  it("keeps the meaning of any run of tokens, and is idempotent", () => {
    const words = `x y start psd to 1 2. .5 + - * ^ .^ .. ' ( ) [ ] { } , ; : <= = "s" #c ≤ for in where if then else var param option minimize subject`;
    const gap = fc.constantFrom("", "", " ", " ", "   ", "\t", "\n", "\n   ", "\r\n");
    const piece = fc.tuple(fc.constantFrom(...words.split(" "), "subject to", "var x", "x[1]", "f(x)"), gap);
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 14 }), (pieces) => expectFaithful(pieces.flat().join(""))),
      { seed: 1, numRuns: 4000 },
    );
  });

  it("does so for examples with stray white space and slips", () => {
    const slip = fc.tuple(fc.nat(), fc.constantFrom(" ", "    ", "\t", "\n", "\n      ", " # c\n", "(", ";"));
    fc.assert(
      fc.property(fc.constantFrom(...EXAMPLES), fc.array(slip, { maxLength: 8 }), (example, slips) => {
        const insert = (text, [place, extra]) =>
          text.slice(0, place % text.length) + extra + text.slice(place % text.length);
        expectFaithful(slips.reduce(insert, example));
      }),
      { seed: 2, numRuns: 500 },
    );
  });
});
