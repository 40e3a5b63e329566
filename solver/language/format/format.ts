import { parse } from "../syntax/parse";
import { tokenize, type Token } from "../syntax/tokens";
import type { Statement } from "../syntax/tree";
import { isCloser, placements, type Placement } from "./spacing";

const INDENT = 2;
const COMMENT_GAP = 2;

interface Slot extends Placement {
  readonly statement: Statement;
  /** The first token of the statement. */
  readonly first: Token;
}

function slotsOf(statements: readonly Statement[], code: readonly Token[]): Map<Token, Slot> {
  const slots = new Map<Token, Slot>();
  let next = 0;
  statements.forEach((statement, s) => {
    const from = next;
    while (next < code.length && code[next].start < (statements[s + 1]?.at.start ?? Infinity)) next++;
    const own = code.slice(from, next);
    placements(statement, own).forEach((placement, k) => slots.set(own[k], { ...placement, statement, first: own[0] }));
  });
  return slots;
}

function hasTokens(line: string, expected: readonly Token[]): boolean {
  const found = tokenize(line).slice(0, -1);
  return (
    found.length === expected.length &&
    found.every(({ kind, text }, k) => kind === expected[k].kind && (kind === "comment" || text === expected[k].text))
  );
}

/** Lays out a file line by line. No token moves to another line. */
class Layout {
  private readonly code: Token[];
  private readonly slots: Map<Token, Slot>;
  private readonly lines: Token[][] = [];
  private readonly brokenLines = new Set<number>();
  /** How far each token has moved to the right. */
  private readonly shifts = new Map<Token, number>();
  /** For each statement, the indentation of the line on which it starts, before and after. */
  private readonly margins = new Map<Statement, { was: number; is: number }>();
  private readonly subjectAt: number;
  private passed = 0;

  constructor(private readonly text: string) {
    const { statements, tokens } = parse(text);
    this.code = tokens.filter(({ kind }) => kind !== "comment" && kind !== "end");
    this.slots = slotsOf(statements, this.code);
    this.subjectAt = statements.find(({ kind }) => kind === "subject")?.at.start ?? Infinity;
    for (const token of tokens) if (token.kind !== "end") (this.lines[token.line] ??= []).push(token);
    for (const { kind, at } of statements)
      for (let line = at.line; kind === "broken" && line <= at.endLine; line++) this.brokenLines.add(line);
  }

  /** Lines must come in order. */
  line(number: number, written: string): string {
    const tokens = this.lines[number] ?? [];
    const isBroken = this.brokenLines.has(number);
    if (tokens.length === 0) return isBroken ? written : "";
    while (this.code[this.passed]?.line < number) this.passed++;
    if (isBroken) return written;
    const indent = this.indentOf(tokens[0]);
    for (const token of tokens) {
      const slot = this.slots.get(token);
      if (slot?.first === token) this.margins.set(slot.statement, { was: tokens[0].column - 1, is: indent });
    }
    const spaced = this.joined(tokens, indent, false);
    // Without their space, `1.` and `^` would read as `1` and `.^`.
    return hasTokens(spaced, tokens) ? spaced : this.joined(tokens, indent, true);
  }

  private joined(tokens: readonly Token[], indent: number, keepsGaps: boolean): string {
    let line = " ".repeat(indent);
    tokens.forEach((token, k) => {
      const written = k === 0 ? "" : this.text.slice(tokens[k - 1].end, token.start);
      const gap = token.kind === "comment" ? Math.max(COMMENT_GAP, written.length) : this.slots.get(token)?.gap;
      line += k === 0 || keepsGaps || gap === undefined ? written : " ".repeat(gap);
      this.shifts.set(token, line.length + 1 - token.column);
      line += this.text.slice(token.start, token.end);
    });
    return line.trimEnd();
  }

  /** A comment on a line of its own goes with the code that follows it. */
  private indentOf(token: Token): number {
    const was = token.column - 1;
    const next: Token | undefined = this.code[this.passed];
    const slot = this.slots.get(next);
    if (!slot || slot.first === next) {
      const belongsUnder = slot?.statement.kind === "constraint" && (token === next || next.line === token.line + 1);
      return token.start > this.subjectAt && slot?.statement.kind !== "subject" && (belongsUnder || was > 0)
        ? INDENT
        : 0;
    }
    const { opener, statement } = slot;
    const margin = this.margins.get(statement) ?? { was: 0, is: 0 };
    // A line that is lined up with its bracket moves with that bracket.
    const shift = opener && was >= opener.column - 1 ? (this.shifts.get(opener) ?? 0) : margin.is - margin.was;
    return Math.max(was + shift, margin.is + (isCloser(token) ? 0 : INDENT));
  }
}

/** Tidies the white space within lines. Comments, line breaks, tables of numbers and broken statements stay. */
export function formatText(text: string): string {
  if (text.startsWith("\ufeff")) return `\ufeff${formatText(text.replace(/^\ufeff+/, ""))}`;
  const layout = new Layout(text);
  // Lines and their breaks take turns.
  const pieces = text.split(/(\r\n?|\n)/).map((piece, k) => (k % 2 === 0 ? layout.line(k / 2 + 1, piece) : piece));
  const last = pieces.findLastIndex((piece, k) => k % 2 === 0 && piece !== "");
  return last < 0 ? "" : pieces.slice(0, last + 1).join("") + (pieces[last + 1] ?? pieces[1] ?? "\n");
}
