import { expect } from "vitest";
import { loadLanguage } from "../../solver/engine/load";
import { check, solve } from "../../solver/index";

export function problemOf(text) {
  const { problem, findings } = loadLanguage(text, {});
  expect(findings.filter(({ severity }) => severity === "error")).toEqual([]);
  return problem;
}

/** The entries of a constant expression, row by row. */
export function constantOf(expression, preamble = "") {
  const { analysis, findings } = loadLanguage(`${preamble}\nparam result = ${expression}`, {});
  expect(findings.filter(({ severity }) => severity === "error")).toEqual([]);
  const value = analysis.elaborator.meaningOf(analysis.tree.statements.at(-1).name);
  return typeof value === "number" ? value : [...value.re.data];
}

/** A line of carets marks the range of a finding in the line above, and is followed by its code and part of its message. */
export function expectFindings(fixture, severities = ["error"]) {
  const lines = [];
  const expected = [];
  for (const line of fixture.split("\n")) {
    const mark = /^(\s*)(\^+) (\S+) ?(.*)$/.exec(line);
    if (!mark) lines.push(line);
    else {
      const column = mark[1].length + 1;
      const message = expect.stringContaining(mark[4]);
      expected.push({ line: lines.length, column, endColumn: column + mark[2].length, code: mark[3], message });
    }
  }
  expect(check(lines.join("\n")).findings.filter(({ severity }) => severities.includes(severity))).toMatchObject(
    expected,
  );
}

export async function expectOptimum(text, objective, options = {}, accuracy = 1e-7) {
  const result = await solve(text, options);
  expect([result.status, result.findings.filter(({ severity }) => severity === "error")]).toEqual(["optimal", []]);
  expect(Math.abs(result.objective - objective)).toBeLessThanOrEqual(accuracy * Math.max(1, Math.abs(objective)));
  return result;
}

export function closeTo(expected, digits = 6) {
  return Array.isArray(expected) ? expected.map((entry) => closeTo(entry, digits)) : expect.closeTo(expected, digits);
}

/** Solves, and returns the log's iteration lines as records keyed by the column titles. */
export async function solveWithLog(text, options = {}) {
  const rows = [];
  const messages = [];
  let titles = [];
  const onProgress = (event) => {
    const cells = event.text.trim().split(/\s{2,}/);
    if (event.kind === "header") titles = cells;
    else if (event.kind === "message") messages.push(event.text);
    else rows.push({ ...Object.fromEntries(titles.map((title, k) => [title, Number(cells[k])])), ...event });
  };
  return { result: await solve(text, { ...options, onProgress }), rows, messages };
}
