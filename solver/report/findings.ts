import type { Finding, Location, RelatedLocation } from "../base/finding";
import { renderExcerpt } from "./excerpt";
import { printable } from "./printable";

/** These are about a flag, the file as a whole or Slater itself, so their line has nothing to show. */
const CODES_WITHOUT_EXCERPT = new Set(["usage", "file", "internal"]);

const placeOf = ({ file = "", line, column }: Location): string => `${file}:${line}:${column}`;

const linksTo = (from: Finding, to: Finding): boolean =>
  (from.related ?? []).some((note) => placeOf(note) === placeOf(to));

/** A finding that stands on several lines comes once for each, and may be worded from that line's side. */
function isSameFinding(a: Finding, b: Finding): boolean {
  if (a.code !== b.code) return false;
  return (a.constraints.length > 1 && a.message === b.message) || (linksTo(a, b) && linksTo(b, a));
}

function grouped(findings: readonly Finding[]): Finding[][] {
  const groups: Finding[][] = [];
  for (const finding of findings) {
    const group = groups.find(([first]) => isSameFinding(first, finding));
    if (group) group.push(finding);
    else groups.push([finding]);
  }
  return groups;
}

/** The related places of a group that are none of its own, each once. */
function notesOf(group: Finding[]): RelatedLocation[] {
  const own = new Set(group.map(placeOf));
  const notes = group
    .flatMap(({ related = [] }) => related)
    .filter((note) => group.length === 1 || !own.has(placeOf(note)));
  return [...new Map(notes.map((note) => [`${placeOf(note)}:${note.message}`, note])).values()];
}

/** Each finding as `file:line:column: message`, with its lines quoted and marked. `sourceOf` reads any other file. */
export function renderFindings(
  findings: readonly Finding[],
  file: string,
  source: string | undefined,
  sourceOf?: (file: string) => string | undefined,
): string {
  const sources = new Map<string | undefined, string[]>();
  const excerpt = (at: Location): string[] => {
    const sourceLines =
      sources.get(at.file) ?? (at.file === undefined ? source : sourceOf?.(at.file))?.split(/\r\n|\r|\n/) ?? [];
    sources.set(at.file, sourceLines);
    return renderExcerpt(sourceLines, at);
  };
  const heading = (at: Location, message: string): string =>
    printable(`${at.file ?? file}:${at.line}:${at.column}: ${message}`);

  const lines = grouped(findings).flatMap((group) => {
    const [{ code, severity, message }] = group;
    return [
      heading(group[0], severity === "error" ? message : `${severity}: ${message}`),
      ...(CODES_WITHOUT_EXCERPT.has(code) ? [] : group.flatMap(excerpt)),
      ...notesOf(group).flatMap((note) => [heading(note, `note: ${note.message}`), ...excerpt(note)]),
    ];
  });
  return lines.map((line) => `${line}\n`).join("");
}
