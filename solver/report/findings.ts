import type { Finding, Location, RelatedLocation } from "../base/finding";
import { renderExcerpt } from "./excerpt";
import { printable } from "./printable";

/** These are about a flag, the file as a whole or Slater itself, so their line has nothing to show. */
const CODES_WITHOUT_EXCERPT = new Set(["usage", "file", "internal"]);

const placeOf = ({ line, column }: Location): string => `${line}:${column}`;

/** A finding that stands on several lines is one finding on each, with one message. Like errors in a text stay apart. */
function grouped(findings: readonly Finding[]): Finding[][] {
  const groups = new Map<unknown, Finding[]>();
  for (const finding of findings) {
    const { code, message, constraints, related } = finding;
    const key = constraints.length > 1 || related?.length ? `${code}:${message}` : finding;
    const group = groups.get(key) ?? [];
    group.push(finding);
    groups.set(key, group);
  }
  return [...groups.values()];
}

/** The related places of a group that are none of its own, each once. */
function notesOf(group: Finding[]): RelatedLocation[] {
  const own = new Set(group.map(placeOf));
  const notes = group
    .flatMap(({ related = [] }) => related)
    .filter((note) => group.length === 1 || !own.has(placeOf(note)));
  return [...new Map(notes.map((note) => [`${placeOf(note)}:${note.message}`, note])).values()];
}

/** Each finding as `file:line:column: message`, with its lines quoted from `source` and marked. */
export function renderFindings(findings: readonly Finding[], file: string, source: string | undefined): string {
  const sourceLines = source?.split(/\r\n|\r|\n/) ?? [];
  const heading = (at: Location, message: string): string => printable(`${file}:${placeOf(at)}: ${message}`);

  const lines = grouped(findings).flatMap((group) => {
    const [{ code, severity, message }] = group;
    return [
      heading(group[0], severity === "error" ? message : `${severity}: ${message}`),
      ...(CODES_WITHOUT_EXCERPT.has(code) ? [] : group.flatMap((finding) => renderExcerpt(sourceLines, finding))),
      ...notesOf(group).flatMap((note) => [
        heading(note, `note: ${note.message}`),
        ...renderExcerpt(sourceLines, note),
      ]),
    ];
  });
  return lines.map((line) => `${line}\n`).join("");
}
