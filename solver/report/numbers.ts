import type { Numbers } from "../base/result";
import { brief } from "../base/wording";

const DIGITS = 8;
const LINE_WIDTH = 96;
const MAX_ENTRIES = 500;
const MAX_ROWS = 20;
const MAX_COLUMNS = 10;
const MAX_INLINE_ENTRIES = 9;

function isMatrix(value: number[] | number[][]): value is number[][] {
  return Array.isArray(value[0]);
}

/** The first few entries of a value on one line, for a cell of a table. */
export function formatInline(value: Numbers): string {
  if (!Array.isArray(value)) return brief(value, DIGITS);
  const row = (entries: number[]): string => entries.map((entry) => brief(entry)).join(", ");
  if (isMatrix(value)) {
    const fits = value.length * value[0].length <= MAX_INLINE_ENTRIES;
    return fits ? `[${value.map(row).join("; ")}]` : `${value.length}×${value[0].length} matrix`;
  }
  const omitted = value.length - MAX_INLINE_ENTRIES;
  return `[${row(value.slice(0, MAX_INLINE_ENTRIES))}${omitted > 0 ? `, … ${omitted} more` : ""}]`;
}

function vectorLines(vector: number[]): string[] {
  const cells = vector.slice(0, MAX_ENTRIES).map((entry) => brief(entry, DIGITS));
  const oneLine = cells.join(", ");
  if (oneLine.length <= LINE_WIDTH - 16) return [`[${oneLine}]`];

  const width = Math.max(...cells.map((cell) => cell.length));
  const perLine = Math.floor(LINE_WIDTH / (width + 2));
  const lines: string[] = [];
  for (let first = 0; first < cells.length; first += perLine) {
    const row = cells.slice(first, first + perLine).map((cell) => cell.padStart(width));
    lines.push(`  ${row.join(", ")}${first + perLine < vector.length ? "," : ""}`);
  }
  if (vector.length > cells.length) lines.push(`  … ${vector.length - cells.length} more`);
  return ["[", ...lines, "]"];
}

function matrixLines(matrix: number[][]): string[] {
  const rows = matrix.slice(0, MAX_ROWS).map((row) => row.slice(0, MAX_COLUMNS).map((entry) => brief(entry)));
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const isCutAtRight = matrix[0].length > MAX_COLUMNS;
  const lines = rows.map((row, index) => {
    const cells = row.map((cell, column) => cell.padStart(widths[column]));
    return `  ${cells.join(", ")}${isCutAtRight ? ", …" : ""}${index + 1 < matrix.length ? ";" : ""}`;
  });
  if (isCutAtRight || matrix.length > MAX_ROWS) lines.push(`  … ${matrix.length}×${matrix[0].length} in all`);
  return ["[", ...lines, "]"];
}

/** `label` followed by the value in the language's own notation. A large value is cut short and says so. */
export function labelledValueLines(label: string, value: Numbers): string[] {
  if (!Array.isArray(value)) return [label + brief(value, DIGITS)];
  const [first, ...rest] = isMatrix(value) ? matrixLines(value) : vectorLines(value);
  return [label + first, ...rest];
}
