import { describe, expect, it } from "vitest";
import { check } from "../../solver/index";
import { applyEdits } from "../../solver/language/fixes";
import { expectFindings } from "../support/problems";

const PREAMBLE = "param A = [0, 1; -2, -3]\nparam cost = [1, 2]\nvar x[2], r\nvar S[2, 2] symmetric\n";
const findingsOf = (text, code) => check(text, { quick: true }).findings.filter((finding) => finding.code === code);

/** The text after each fix of the first finding with the code. Each must leave no such finding, and no error. */
function mended(text, code) {
  const texts = (findingsOf(text, code)[0].fixes ?? []).map(({ edits }) => applyEdits(text, edits));
  for (const fixed of texts)
    expect(check(fixed).findings.filter((left) => left.code === code || left.severity === "error")).toEqual([]);
  return texts;
}

describe("quick fixes", () => {
  it.each([
    ["unknown-name", "minimize cots' * x", []],
    ["unknown-name", "minimize costs' * x", ["minimize cost' * x"]],
    ["unknown-name", "ln(r) >= 0", ["log(r) >= 0"]],
    ["unknown-name", "maximise -r", ["maximize -r"]],
    ["syntax", "minimise 2 * r", ["minimize 2 * r"]],
    ["syntax", "var P[2, 2] symetric", ["var P[2, 2] symmetric"]],
    ["syntax", "x[i] <= 1 for i in 1..2 were i > 1", ["x[i] <= 1 for i in 1..2 where i > 1"]],
    ["syntax", "r ** 2 <= 1", ["r ^ 2 <= 1"]],
    ["strict-inequality", "r < 1", ["r <= 1"]],
    ["strict-inequality", "var p > 0", ["var p >= 0"]],
    ["single-equals", "r = 1", ["r == 1"]],
    ["missing-operator", "2r <= 1", ["2 * r <= 1"]],
    ["entrywise-inequality", "S <= eye(2)", ["S << eye(2)"]],
    ["shape", "minimize cost * x", ["minimize cost' * x"]],
    ["shape", "minimize x * A * x", ["minimize x' * A * x"]],
    ["shape", "cost * x <= cost", ["cost' * x <= cost", "cost .* x <= cost"]],
    ["shape", "x / cost <= 1", ["x ./ cost <= 1"]],
    ["shape", "minimize sum(x^2)", ["minimize sum(x.^2)"]],
    ["shape", "def f(v) = v * x; minimize f(cost)", ["def f(v) = v' * x; minimize f(cost)"]],
    ["shape", "[1, 2, 3] * x <= cost", []],
    ["not-symmetric", "A * S + S * A << 0", ["A' * S + S * A << 0", "A * S + S * A' << 0"]],
    ["not-symmetric", "var P[2, 2]\nP >> 0", ["var P[2, 2] symmetric\nP >> 0"]],
    ["not-symmetric", "def M = [S, x; x', r] + [A, x; x', 0]\nM >> 0", []],
  ])("%s in %j", (code, text, expected) =>
    expect(mended(PREAMBLE + text, code)).toEqual(expected.map((line) => PREAMBLE + line)),
  );

  it("combines `symmetric` with a transpose when neither is enough", () =>
    expect(mended(`${PREAMBLE}var P[2, 2]\nA * P + P * A << 0`, "not-symmetric")[0]).toContain(
      "var P[2, 2] symmetric\nA' * P + P * A",
    ));

  it.each([
    ["param a = 1  # spare\r\nvar x\r\nx <= 1", "var x\r\nx <= 1"],
    ["param a = 1; var x\nx <= 1", " var x\nx <= 1"],
    ["var a[2], x >= 0\nx <= 1", "var x >= 0\nx <= 1"],
    ["var x, a[2] >= 0\nx <= 1", "var x >= 0\nx <= 1"],
    ["var x\nx <= 1\nset a = [0,\n  1]", "var x\nx <= 1\n"],
  ])("removes the unused name from %j", (text, expected) => expect(mended(text, "unused")).toEqual([expected]));
});

describe("unused and unconstrained names", () => {
  it("marks them", () =>
    expectFindings(
      `param spare = 1
      ^^^^^ unused parameter
var x[3] >= 0
var slack, idle
    ^^^^^ unconstrained a lower bound
           ^^^^ unused variable
minimize slack + sum(x[1] for i in 1..3)
                              ^ unused index
x[2] >= 1  for k in 1..2
               ^ unused index`,
      ["warning"],
    ));

  it.each([
    "param _spare = 1\nvar x\nx <= 1",
    "param a = 1\nvar x",
    "param a = 1\nvar x\nx <= 1\nx >= a +",
    "param limit = 1\nvar x\nx <= limt",
    "var x\nx <= a\nparam a = 1",
    "param c[i in 1..2] = 1\nvar x\nx <= c[1] + sum(1 for k in 1..3) + sum([0 for j in 1..2])",
  ])("finds nothing unused in %j", (text) => expect(findingsOf(text, "unused")).toEqual([]));

  it.each([
    "var x >= 0\nminimize x",
    "var x\nminimize x^2 + x",
    "var x\nminimize x - x",
    "var x\ndef g = x\nminimize x\ng >= 0",
    "var x\nvar y >= 0, <= x\nminimize x",
    "var X[2, 2] psd\nminimize trace(X) + X[1, 2]",
    "var x\nminimize x + max(-2 * t * x for t in [0, 1])",
    "var x\nminimize x\nx >=",
  ])("finds nothing unconstrained in %j", (text) => expect(findingsOf(text, "unconstrained")).toEqual([]));
});
