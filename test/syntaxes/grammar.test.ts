import { readFileSync } from "node:fs";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";
import { beforeAll, expect, test } from "vitest";
import { builtinNames } from "../../solver/index";

const grammars = new Map<string, IGrammar>();
let grammar: IGrammar;

beforeAll(async () => {
  await loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
  const registry = new Registry({
    onigLib: Promise.resolve({
      createOnigScanner: (patterns) => new OnigScanner(patterns),
      createOnigString: (text) => new OnigString(text),
    }),
    loadGrammar: (scope) => {
      const path = `syntaxes/${scope.replace("source.", "")}.tmLanguage.json`;
      return Promise.resolve(parseRawGrammar(readFileSync(path, "utf8"), path));
    },
  });
  for (const language of ["slater", "sdpa", "cbf", "mps", "smps"])
    grammars.set(language, (await registry.loadGrammar(`source.${language}`))!);
  grammar = grammars.get("slater")!;
});

/** The innermost scope of the token whose text is exactly `word`. */
function scopeOf(line: string, word: string, language = "slater"): string | undefined {
  const { tokens } = grammars.get(language)!.tokenizeLine(line, INITIAL);
  const token = tokens.find(({ startIndex, endIndex }) => line.slice(startIndex, endIndex) === word);
  return token?.scopes.at(-1)?.replace(`.${language}`, "");
}

test.each([
  ["var x # for later", "# for later", "comment.line.number-sign"],
  ['param A = read("a#1.csv")', '"a#1.csv"', "string.quoted.double"],
  ["param größe = 5", "größe", "variable.other.constant"],
  ["def f(t) = t", "f", "entity.name.function"],
  ["var P[n, n] psd", "psd", "storage.modifier"],
  ["minimize start", "start", "variable.other"],
  ["subject to", "subject to", "keyword.control.section"],
  ["  fit: x <= 1", "fit", "entity.name.type.constraint"],
  ["subject to fit: x <= 1", "fit", "entity.name.type.constraint"],
  ["x <= format", "format", "variable.other"],
  ["x <= trace", "trace", "variable.other"],
  ["x2 <= 1", "x2", "variable.other"],
  ["x[k] >= 0 for k in 1..25", "1", "constant.numeric"],
  ["x[k] >= 0 for k in 1..25", "25", "constant.numeric"],
  ["x <= 2.5e-3", "2.5e-3", "constant.numeric"],
  ["2.^x", ".^", "keyword.operator.arithmetic"],
  ["x' * Q * x' <= 1", "Q", "variable.other"],
  ["P ⪰ 0", "⪰", "keyword.operator.relation"],
  ["t ∈ [0, π]", "π", "constant.language"],
])("in %j, %j is %s", (line, word, scope) => {
  expect(scopeOf(line, word)).toBe(scope);
});

test("every built-in is coloured as one", () => {
  const isColoured = (name: string) =>
    /^(support\.function|constant\.language)$/.test(scopeOf(`${name}(x)`, name) ?? "");
  expect(builtinNames().filter((name) => !isColoured(name))).toEqual([]);
});

test("an unfinished line does not colour the next", () => {
  for (const line of ['param A = read("a', "var x[n"])
    expect(grammar.tokenizeLine(line, INITIAL).ruleStack.depth).toBe(1);
});

test.each([
  ["sdpa", '"made by hand 12', '"made by hand 12', "comment.line"],
  ["sdpa", "{+1.0,-2e3}", "-2e3", "constant.numeric"],
  ["sdpa", "2 =mdim", "=mdim", "comment.line"],
  ["sdpa", "7 1 2 2 0.5", "7", "entity.name.type.matrix"],
  ["cbf", "OBJACOORD", "OBJACOORD", "keyword.control.section"],
  ["cbf", "L+ 3", "L+", "storage.type.cone"],
  ["smps", "INDEP DISCRETE", "INDEP", "keyword.control.section"],
  ["smps", " SC S1 ROOT 0.5 T2", "SC", "storage.type.outcome"],
  ["smps", " SC S1 ROOT 0.5 T2", "0.5", "constant.numeric.mps"],
  ["mps", "RHS", "RHS", "keyword.control.section"],
  ["mps", " G  LIM1", "LIM1", "entity.name.type.constraint"],
  ["mps", " UP BND X1 -.5", "UP", "storage.type.bound"],
  ["mps", " UP BND X1 -.5", "-.5", "constant.numeric"],
])("in %s, %j has %j as %s", (language, line, word, scope) => {
  expect(scopeOf(line, word, language)).toBe(scope);
});
