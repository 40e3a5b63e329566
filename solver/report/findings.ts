import type { Finding, Location } from "../base/finding";
import { renderExcerpt } from "./excerpt";
import { printable } from "./printable";

/** These are about a flag, the file as a whole or Slater itself, so their line has nothing to show. */
const CODES_WITHOUT_EXCERPT = new Set(["usage", "file", "internal"]);

/** Each finding as `file:line:column: message`, with its line quoted from `source` and marked. */
export function renderFindings(findings: readonly Finding[], file: string, source: string | undefined): string {
  const sourceLines = source?.split(/\r\n|\r|\n/) ?? [];
  const heading = (at: Location, message: string): string => printable(`${file}:${at.line}:${at.column}: ${message}`);

  const lines = findings.flatMap((finding) => [
    heading(finding, finding.severity === "error" ? finding.message : `${finding.severity}: ${finding.message}`),
    ...(CODES_WITHOUT_EXCERPT.has(finding.code) ? [] : renderExcerpt(sourceLines, finding)),
    ...(finding.related ?? []).flatMap((related) => [
      heading(related, `note: ${related.message}`),
      ...renderExcerpt(sourceLines, related),
    ]),
  ]);
  return lines.map((line) => `${line}\n`).join("");
}
