const MOST_LINES = 8;
const MOST_COLUMNS = 160;

/** Markdown that shows as exactly this text, with no link, image or HTML. */
export function escaped(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, "\\$&");
}

export function shortened(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** The first lines of some source text, in a fence that nothing in it can close. */
export function codeBlock(text: string): string {
  const lines = text.split(/\r\n?|\n/, MOST_LINES + 1);
  const shown = lines.map((line, k) => (k < MOST_LINES ? shortened(line, MOST_COLUMNS) : "…")).join("\n");
  const fence = "`".repeat(Math.max(2, ...(shown.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}slater\n${shown}\n${fence}`;
}

export function paragraphs(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}
