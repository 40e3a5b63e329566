import { expect, test } from "vitest";
import type { Finding } from "../../solver/base/finding";
import { renderFindings } from "../../solver/report/findings";

/** Renders an error on the first `culprit` of a one-line source, and returns the lines. */
function mark(source: string, culprit: string, overrides: Partial<Finding> = {}): string[] {
  const column = source.indexOf(culprit) + 1;
  const place = { line: 1, column, endLine: 1, endColumn: column + culprit.length };
  const finding: Finding = { ...place, code: "name", severity: "error", message: "bad", constraints: [], ...overrides };
  return renderFindings([finding], "a.slater", source).trimEnd().split("\n");
}

test("an error has its place, its line and carets", () => {
  expect(mark("minimize cost\r\n", "cost")).toEqual([
    "a.slater:1:10: bad",
    "  1 | minimize cost",
    "    |          ^^^^",
  ]);
});

test.each([
  ["a tab", "\ty", 4],
  ["wide letters", "変数 y", 5],
  ["a letter of two UTF-16 units", "𝑥 y", 2],
  ["a combining mark", "x\u0302 y", 2],
  ["an escaped control character", "\u001b y", 7],
])("the caret stays in place after %s", (_, source, cells) => {
  expect(mark(source, "y")[2]).toBe(`    | ${" ".repeat(cells)}^`);
});

test("a long line is cut around the culprit", () => {
  const [, quoted, carets] = mark(`${"1 + ".repeat(5000)}y${" + 1".repeat(5000)}`, "y");
  expect(quoted.length).toBeLessThan(160);
  expect(quoted[carets.indexOf("^")]).toBe("y");
});

test("a span of several lines is marked to the end of its first", () => {
  expect(mark("a + (b\n + c)", "(", { endLine: 2, endColumn: 6 })[2]).toBe("    |     ^^");
});

test("a finding about a flag, or past the last line, quotes nothing", () => {
  expect(mark("var x", "var", { code: "usage" })).toEqual(["a.slater:1:1: bad"]);
  expect(mark("var x", "var", { line: 9 })).toEqual(["a.slater:9:1: bad"]);
});

test("a warning says so, and a related location is a note", () => {
  const related = [{ line: 1, column: 1, endLine: 1, endColumn: 2, message: "see \u202ethis" }];
  const headings = mark("x + y", "y", { severity: "warning", related }).filter((line) => line.startsWith("a.slater"));
  expect(headings).toEqual(["a.slater:1:5: warning: bad", "a.slater:1:1: note: see \\u202ethis"]);
});
