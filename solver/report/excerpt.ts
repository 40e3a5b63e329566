import { eastAsianWidth } from "get-east-asian-width";
import type { Location } from "../base/finding";
import { printable } from "./printable";

/** How many characters are kept on each side of, and within, the marked stretch of a long line. */
const CONTEXT = 70;

const shown = (text: string): string => printable(text.replaceAll("\t", "    "));

/** The number of terminal cells that the text takes. */
function cellWidth(text: string): number {
  let width = 0;
  for (const character of text.replace(/[\p{Mn}\p{Cf}]/gu, "")) width += eastAsianWidth(character.codePointAt(0) ?? 0);
  return width;
}

/** The line of a location with carets under it, or nothing when the source has no such line. */
export function renderExcerpt(sourceLines: readonly string[], location: Location): string[] {
  const line: string | undefined = sourceLines[location.line - 1];
  if (line === undefined) return [];
  const start = Math.min(Math.max(location.column - 1, 0), line.length);
  const wantedEnd = location.endLine === location.line ? Math.max(location.endColumn - 1, start) : line.length;
  const end = Math.min(wantedEnd, start + CONTEXT);

  const before = (start > CONTEXT ? "…" : "") + shown(line.slice(Math.max(start - CONTEXT, 0), start));
  const marked = shown(line.slice(start, end));
  const after = shown(line.slice(end, end + CONTEXT)) + (line.length > end + CONTEXT ? "…" : "");
  const number = String(location.line);
  return [
    `  ${number} | ${before}${marked}${after}`.trimEnd(),
    `  ${" ".repeat(number.length)} | ${" ".repeat(cellWidth(before))}${"^".repeat(Math.max(cellWidth(marked), 1))}`,
  ];
}
