import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { completionAt } from "../../solver/service/completion";
import { foldsOf } from "../../solver/service/folding";
import { hoverAt } from "../../solver/service/hover";
import { outlineOf } from "../../solver/service/outline";
import { rename, replaced } from "../../solver/service/rename";
import { signatureHelpAt } from "../../solver/service/signature-help";
import { SNIPPETS, withDefaults } from "../../solver/service/snippets";
import { Source } from "../../solver/service/source";
import { marked } from "./marked";

const PROBLEMS = [
  ...readdirSync("examples")
    .filter((name) => name.endsWith(".slater"))
    .map((name) => readFileSync(`examples/${name}`, "utf8")),
  ...SNIPPETS.map(({ body }) => withDefaults(body)),
];

function renamed(text: string, name: string) {
  const [source, offset] = marked(text);
  const edits = rename(source, offset, name);
  return "refusal" in edits ? edits.refusal : replaced(source.text, edits);
}

describe("rename", () => {
  test.each([
    ["var |x # x\nx: x <= 1", "var z # x\nx: z <= 1"],
    ["var x\n|x: x <= 1", "var x\nz: x <= 1"],
    ["param |i = 1\nparam s = i + sum(i for i in 1..i)", "param z = 1\nparam s = z + sum(i for i in 1..z)"],
    ["var |x\nminimize (x + sum(x for x in 1..2) * x +", "var z\nminimize (z + sum(x for x in 1..2) * z +"],
    ["def f(t) = |t * (\ndef g(t) = t", "def f(z) = z * (\ndef g(t) = t"],
    ["param |max = 1\nminimize max(max, 2", "param z = 1\nminimize max(z, 2"],
  ])("%j becomes %j", (text, expected) => {
    expect(renamed(text, "z")).toBe(expected);
  });

  test.each([
    ["var |x", "for", "is a keyword"],
    ["var |x", "2x", "starts with a letter"],
    ["var |x", "a b", "starts with a letter"],
    ["var |x", "", "starts with a letter"],
    ["var |x\nvar y", "y", "taken on line 2"],
    ["def f(|a, b) = 1", "b", "taken on line 1"],
    ["var |x\nx <= t for t in [0, 1]", "t", "meaning of line 2"],
    ["var x\nx <= |t for t in [0, 1]", "x", "meaning of line 2"],
    ["var |x\nminimize x + pi", "pi", "meaning of line 2"],
    ["var a, |b", "psd", "meaning of line 1"],
    ["param |n = 1\noption diagnose = off", "off", "meaning of line 2"],
    ["minimize |abs(1)", "z", "built in"],
    ["|minimize 1", "z", "Only a name"],
  ])("in %j refuses %j", (text, name, reason) => {
    expect(renamed(text, name)).toContain(reason);
  });
});

test("names read from the tokens of a broken statement mean what they do in the whole one", () => {
  const meanings = ({ names }: Source) =>
    names.occurrences.map(({ text, at, entity, builtin }) => [
      text,
      at.line,
      entity?.kind,
      entity?.at.line,
      entity?.at.column,
      builtin?.name,
    ]);
  for (const text of PROBLEMS) {
    const whole = new Source(text);
    const ends = whole.tree.statements
      .filter(({ kind }) => kind !== "subject" && kind !== "option")
      .map(({ at: { end } }) => ({ at: { start: end, end }, text: " ?" }));
    const broken = new Source(replaced(text, ends));
    expect(broken.tree.statements.filter(({ kind }) => kind === "broken")).toHaveLength(ends.length);
    expect(meanings(broken)).toEqual(meanings(whole));
  }
});

test("with any stretch of a problem cut out, each feature answers about the place that was asked", () => {
  const property = fc.property(fc.constantFrom(...PROBLEMS), fc.nat(10_000), fc.nat(40), (whole, place, length) => {
    const offset = place % (whole.length + 1);
    const source = new Source(whole.slice(0, offset) + whole.slice(offset + length));
    const hovered = hoverAt(source, offset)?.at ?? { start: offset, end: offset };
    for (const { start, end } of [completionAt(source, offset).at, hovered])
      expect(start <= offset && offset <= end).toBe(true);
    expect(signatureHelpAt(source, offset)?.signatures).not.toEqual([]);
    for (const { name, at, nameAt } of outlineOf(source))
      expect(name !== "" && at.start <= nameAt.start && nameAt.end <= at.end).toBe(true);
    const starts = source.names.occurrences.map(({ at }) => at.start);
    expect(new Set(starts).size).toBe(starts.length);
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test("the outline and the folds include half-typed statements", () => {
  const source = new Source(
    "# one\n# two\nparam A = [1;\n 2]\nvar a, b\nminimize a +\nsubject to\n a <= b\n c: a <=\noption tol = 1e-6",
  );
  expect(outlineOf(source).map(({ kind, name }) => `${kind} ${name}`)).toEqual([
    "param A",
    "var a",
    "var b",
    "objective minimize",
    "constraint a <= b",
    "constraint c",
    "option tol",
  ]);
  expect(foldsOf(source).map(({ line, endLine }) => `${line}-${endLine}`)).toEqual(["1-2", "3-4", "7-9"]);
});
