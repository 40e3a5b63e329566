import type { Edit, Fix, Location } from "../base/finding";
import { locationOf, type FindingDetails } from "../base/input-error";
import { quoted } from "../base/wording";

export function replacement(at: Location, text: string): Edit {
  return { at: locationOf(at), text };
}

export function insertionAfter({ endLine, endColumn }: Location, text: string): Edit {
  return { at: { line: endLine, column: endColumn, endLine, endColumn }, text };
}

/** The details of a finding that other text in one place answers. */
export function rewriting(at: Location, text: string | undefined, title?: string): FindingDetails {
  if (text === undefined) return {};
  const fix: Fix = { title: title ?? `Change to ${quoted(text)}`, edits: [replacement(at, text)], isPreferred: true };
  return { fixes: [fix] };
}

export function applyEdits(text: string, edits: readonly Edit[]): string {
  const lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (found) => found.index + found[0].length)];
  const offset = (line: number, column: number): number => (lineStarts[line - 1] ?? text.length) + column - 1;
  return edits
    .toSorted((a, b) => b.at.line - a.at.line || b.at.column - a.at.column)
    .reduce(
      (mended, { at, text: inserted }) =>
        mended.slice(0, offset(at.line, at.column)) + inserted + mended.slice(offset(at.endLine, at.endColumn)),
      text,
    );
}
