import type { Location } from "../../base/finding";

/** A location that also knows its offsets in the text. */
export interface Span extends Location {
  start: number;
  end: number;
}

export interface Token extends Span {
  kind: "name" | "keyword" | "number" | "string" | "symbol" | "comment" | "stray" | "end";
  /** With Unicode signs replaced by their ASCII spelling; a string comes without its quotes. */
  text: string;
  startsLine: boolean;
}

export const STATEMENT_KEYWORDS: ReadonlySet<string> = new Set(
  "param def set var minimize maximize subject random recourse option".split(" "),
);
export const KEYWORDS: ReadonlySet<string> = new Set([
  ...STATEMENT_KEYWORDS,
  ..."for where in union and or not if then else".split(" "),
]);

const SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    "≤": "<=",
    "≥": ">=",
    "⪯": "<<",
    "⪰": ">>",
    "≼": "<<",
    "≽": ">>",
    "≠": "!=",
    "∈": "in",
    "∪": "union",
    "−": "-",
    "–": "-",
    "‐": "-",
    "‑": "-",
    "‒": "-",
    "∗": "*",
    "⩽": "<=",
    "⩾": ">=",
    "·": "*",
    "⋅": "*",
    "×": "*",
    "’": "'",
    "′": "'",
    π: "pi",
    "∞": "inf",
  }),
);

// A point after digits belongs to the number unless it starts `..`, `.*`, `./` or `.^`.
const PATTERNS: readonly [Token["kind"] | "space", RegExp][] = [
  ["space", /(?:[^\S\r\n]|\u200b)+/y],
  ["name", /[\p{L}_][\p{L}\p{M}\p{Nd}_₀-₉]*|[∞∈∪]/uy],
  ["number", /(?:\d+(?:\.(?![.*/^])\d*)?|\.\d+)(?:[eE][+\-−–‐‑‒]?\d+)?/y],
  ["symbol", /\.[.*/^]|<<|>>|[<>=!]=|[-+*/^'()[\]{},;:<>=~≤≥⪯⪰≼≽≠⩽⩾−–‐‑‒∗·⋅×’′]/y],
  ["comment", /#[^\r\n]*/y],
  ["string", /["“”][^"”\r\n]*["”]|„[^"“”\r\n]*["“”]/y],
  ["stray", /[^]/uy],
];
const SPACE = 32;
const LINE_BREAK = /\r\n?|\n/y;

/** For each ASCII character, the first pattern that can start with it. */
const FIRST_PATTERNS = Array.from({ length: 128 }, (_, code) =>
  PATTERNS.findIndex(([, pattern]) =>
    ["", "0", "=", '"'].some((rest) => matchEnd(pattern, String.fromCharCode(code) + rest, 0) >= 0),
  ),
);

export function spanning(first: Span, last: Span): Span {
  const { start, line, column } = first;
  return { start, line, column, end: last.end, endLine: last.endLine, endColumn: last.endColumn };
}

function matchEnd(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

function spelling(kind: Token["kind"], raw: string): string {
  if (kind === "string") return raw.slice(1, -1);
  return kind === "number" ? raw.replace(/[−–‐‑‒]/, "-") : (SPELLINGS.get(raw) ?? raw);
}

/** Never fails: what it cannot read becomes a `stray` token. The last token is `end`. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  let line = 1;
  let lineStart = 0;
  let startsLine = true;
  const push = (kind: Token["kind"], start: number, end: number): void => {
    const word = spelling(kind, text.slice(start, end));
    if (kind === "name" && KEYWORDS.has(word)) kind = "keyword";
    const column = start - lineStart + 1;
    tokens.push({
      kind,
      text: word,
      startsLine,
      start,
      end,
      line,
      column,
      endLine: line,
      endColumn: column + end - start,
    });
    startsLine = false;
  };
  for (let start = 0; start < text.length;) {
    const code = text.charCodeAt(start);
    let end = code === SPACE ? start + 1 : code < SPACE ? matchEnd(LINE_BREAK, text, start) : -1;
    if (end >= 0 && code !== SPACE) {
      line++;
      lineStart = end;
      startsLine = true;
    }
    for (let p = FIRST_PATTERNS[code] ?? 0; end < 0; p++) {
      const kind = PATTERNS[p][0];
      end = matchEnd(PATTERNS[p][1], text, start);
      if (end >= 0 && kind !== "space") push(kind, start, end);
    }
    start = end;
  }
  startsLine = true;
  push("end", text.length, text.length);
  return tokens;
}
