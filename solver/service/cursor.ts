import type { Token } from "../language/syntax/tokens";
import type { Statement } from "../language/syntax/tree";
import { type Entity, outermostFirst } from "./names";
import type { Extent, Source } from "./source";
import { closes, covers, endsOperand, firstTokenFrom, isKeyword, isSymbol, opens, tokensIn } from "./syntax";

export interface OpenBracket {
  readonly token: Token;
  /** The name before a round bracket. */
  readonly callee?: Token;
  commas: number;
  hasFor: boolean;
}

/** What stands before a cursor. It is read from tokens, since the statement at a cursor is seldom complete. */
export interface Cursor {
  readonly within: "code" | "string" | "comment" | "number";
  /** The word being typed, or the contents of the string; empty if there is none. */
  readonly word: Extent;
  /** Whether the word is the first on its line. */
  readonly startsLine: boolean;
  /** The statement that the word continues, and its tokens before the word or the string. */
  readonly statement?: Statement;
  readonly before: readonly Token[];
  /** Outermost first. */
  readonly open: readonly OpenBracket[];
}

function openBrackets(tokens: readonly Token[]): OpenBracket[] {
  const open: OpenBracket[] = [];
  tokens.forEach((token, k) => {
    const innermost = open.at(-1);
    const callee = isSymbol(token, "(") && tokens[k - 1]?.kind === "name" ? tokens[k - 1] : undefined;
    if (opens(token)) open.push({ token, callee, commas: 0, hasFor: false });
    else if (closes(token)) open.pop();
    else if (innermost && isSymbol(token, ",")) innermost.commas++;
    else if (innermost && isKeyword(token, "for")) innermost.hasFor = true;
  });
  return open;
}

/** The token that the cursor is in or just after; an unclosed string reaches from its quote to the cursor. */
function typedAt(
  tokens: readonly Token[],
  offset: number,
  lineStart: number,
): Pick<Cursor, "within" | "word"> & { start: number } {
  const onLine = tokens.slice(firstTokenFrom(tokens, lineStart), firstTokenFrom(tokens, offset));
  const quote = onLine.find(({ kind, text }) => kind === "stray" && '"“'.includes(text));
  if (quote) return { within: "string", word: { start: quote.end, end: offset }, start: quote.start };
  const last = onLine.at(-1);
  if (last && offset <= last.end) {
    const { kind, start, end } = last;
    if (kind === "string" && offset < end) return { within: kind, word: { start: start + 1, end: end - 1 }, start };
    if (kind === "comment" || kind === "number") return { within: kind, word: { start, end }, start };
    if (kind === "name" || kind === "keyword") return { within: "code", word: { start, end }, start };
  }
  return { within: "code", word: { start: offset, end: offset }, start: offset };
}

export function cursorAt({ text, tree }: Source, offset: number): Cursor {
  let lineStart = offset;
  while (lineStart > 0 && !"\r\n".includes(text[lineStart - 1])) lineStart--;
  const { within, word, start } = typedAt(tree.tokens, offset, lineStart);
  const startsLine = text.slice(lineStart, start).trim() === "";
  const statement = tree.statements.findLast(({ at }) => at.start < start);
  const before = statement ? tokensIn(tree, { start: statement.at.start, end: start }) : [];
  const open = openBrackets(before);
  const last = before.at(-1);
  const mayEnd = open.length === 0 && last && (isSymbol(last, ";") || (startsLine && endsOperand(last)));
  const isNew = !statement || statement.kind === "subject" || (mayEnd && start >= statement.at.end);
  return isNew
    ? { within, word, startsLine, before: [], open: [] }
    : { within, word, startsLine, statement, before, open };
}

/** What each name would mean at the cursor, built-ins aside. */
export function visibleAt(
  { names, tree }: Source,
  { word, statement: continued, before }: Cursor,
): Map<string, Entity> {
  const statement = continued ?? tree.statements.find(({ at }) => at.start === word.start);
  const start = statement?.at.start ?? word.start;
  const neighbours = [before.at(-1)?.start ?? word.start, tree.tokens[firstTokenFrom(tree.tokens, word.start)].start];
  const locals = (statement ? names.declaredIn(statement) : []).filter(
    ({ scope }) => scope && neighbours.some((offset) => covers(scope, offset)),
  );
  const globals = [...names.globals.values()].filter(({ at }) => at.start < start);
  return new Map([...globals, ...outermostFirst(locals)].map((entity) => [entity.text, entity]));
}
