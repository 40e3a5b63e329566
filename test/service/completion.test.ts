import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { check, listMethods } from "../../solver/index";
import { completionAt } from "../../solver/service/completion";
import { signatureHelpAt } from "../../solver/service/signature-help";
import { SNIPPETS, withDefaults } from "../../solver/service/snippets";
import { marked } from "./marked";

const HEAD = "param n = 3\nvar x[n]\ndef f(s, u) = s + u\n";
const labels = (text: string, path?: string) =>
  completionAt(...marked(text, path)).suggestions.map(({ label }) => label);

describe("completion", () => {
  test.each([
    ["minimize |", "x n f norm pi if", "s var soc normal later"],
    ["minimize sum(x[|] for i in 1..n)", "i n", "s"],
    ["minimize sum(x[i] * | for i in 1..n, (j, k) in E", "i j k", "E"],
    ["minimize sum(x[i] for i in 1..n) + |", "x", "i"],
    ["minimize sum(x[i] for i in 1..n where |", "i", "for"],
    ["c: x[i] <= | for i in 1..n", "i", "c"],
    ["c: x[i] <= 1 for i in 1..n\n|", "x var linear-program", "i"],
    ["t| <= 1 for t in [0, 1]", "t", "s"],
    ["def g(t) = 2 * |", "t f", "g s"],
    ["param H[i in 1..n, j in 1..|", "i n", "H"],
    ["param m = (1 +\nvar y\nminimize |", "m y", "later"],
    ["minimize norm(x\nva|", "var x", "s"],
    ["x[1] <= 1 |", "for", "x var"],
    ["x in |", "soc", "var"],
    ["var P[n, n] sy|", "symmetric psd start", "x"],
    ["var y >= 0, |", "integer", "x"],
    ["var y[|", "n", "psd"],
    ["var y start |", "n", "psd"],
    ["random d ~ |", "discrete normal uniform", "norm"],
    ["subject |", "to", "x"],
    ["option |", "tol method time_limit", "x"],
    ["option diagnose = |", '"on" "deep"', "x"],
    ['option diagnose = "d|', "deep", '"deep"'],
    ["option time-limit = |", "inf n", '"on"'],
    ['minimize norm(x, "|")', "fro nuc", "x"],
  ])("%j offers %s, and not %s", (line, offered, withheld) => {
    const found = labels(`${HEAD}${line}\nparam later = 1\n`);
    expect(found).toEqual(expect.arrayContaining(offered.split(" ")));
    expect(found.filter((label) => withheld.split(" ").includes(label))).toEqual([]);
  });

  test.each([
    "# a no|",
    "var |",
    "var a, b|",
    "def g(a, |",
    "x[1] <= 1 for |",
    "x[i] <= 1 for i in 1..n, j|",
    "minimize 1.|",
  ])("%j offers nothing", (line) => {
    expect(labels(HEAD + line)).toEqual([]);
  });

  test("offers every method", () => {
    expect(labels('option method = "|"')).toEqual(listMethods().map(({ id }) => id));
  });

  test("offers files and folders beside the problem, and replaces only the last part of a path", () => {
    const folder = mkdtempSync(join(tmpdir(), "slater-files-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    mkdirSync(join(folder, "data"));
    for (const name of ["a b.csv", "p.slater", ".hidden", "data/c.mtx"]) writeFileSync(join(folder, name), "1");
    const path = join(folder, "p.slater");
    expect(labels('param A = read("|', path).sort()).toEqual(["a b.csv", "data/"]);
    expect(labels('param A = read("none/|")', path)).toEqual([]);
    const [source, offset] = marked('param A = read("data/c|.x")', path);
    const { at, suggestions } = completionAt(source, offset);
    expect([source.textOf(at), suggestions]).toEqual(["c.x", [{ label: "c.mtx", kind: "file" }]]);
  });
});

test.each(SNIPPETS)("the snippet $name checks cleanly", ({ body }) => {
  expect(check(withDefaults(body)).findings).toEqual([]);
});

test.each([
  ["minimize norm(|", "norm(x)", "x"],
  ["minimize norm([1, 2, 3], |", "norm(x, p)", "p"],
  ["minimize f(abs(x[1]), |", "f(s, u)", "u"],
  ["minimize f(1, abs(|))", "abs(x)", "x"],
  ["minimize f(1,\n  x[|", "f(s, u)", "u"],
  ["minimize max(1, 2, 3, 4, |", "max(a, b, …)", "…"],
  ["minimize sum(x[i] for i in 1..n, |", "sum(term for i in set)", "term for i in set"],
  ["def abs(a, b) = a +\nminimize abs(1, |", "abs(a, b)", "b"],
  ["minimize f(1, 2) |", undefined, undefined],
  ["def norm(|", undefined, undefined],
])("signature help in %j", (line, label, argument) => {
  const help = signatureHelpAt(...marked(HEAD + line));
  const signature = help?.signatures[help.activeSignature];
  const at = help && signature?.parameters[help.activeParameter];
  expect([signature?.label, signature?.label.slice(at?.start, at?.end)]).toEqual([label, argument]);
});
