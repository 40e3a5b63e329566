import type { Token } from "../syntax/tokens";
import { expressionsOf, visitExpressions, type Statement } from "../syntax/tree";

const OPENERS = new Set(["(", "[", "{"]);
const CLOSERS = new Set([")", "]", "}"]);
const TIGHT_BEFORE = new Set([...CLOSERS, ",", ";", "'", "^", ".."]);
const TIGHT_AFTER = new Set([...OPENERS, "^", ".."]);

function symbolOf(token: Token | undefined): string {
  return token?.kind === "symbol" ? token.text : "";
}

export function isCloser(token: Token): boolean {
  return CLOSERS.has(symbolOf(token));
}

/** Where one token of a statement goes. */
export interface Placement {
  /** The spaces before it; undefined keeps those that are there. */
  readonly gap: number | undefined;
  /** The innermost bracket that is open before it. */
  readonly opener: Token | undefined;
}

/** The brackets of arrays that are written out over several lines, where spaces line up the columns. */
function tableOpeners(tokens: readonly Token[]): Set<Token> {
  const tables = new Set<Token>();
  const open: { opener: Token; isList: boolean }[] = [];
  for (const token of tokens) {
    if (OPENERS.has(symbolOf(token))) open.push({ opener: token, isList: token.text === "[" });
    else if (token.kind === "keyword" && token.text === "for" && open.length > 0) open[open.length - 1].isList = false;
    const closed = isCloser(token) ? open.pop() : undefined;
    if (closed?.isList && closed.opener.line < token.line) tables.add(closed.opener);
  }
  return tables;
}

/** Where the tokens start that follow without a space in the plain ends of a range, as in `i+1..n-1`. */
function rangeJoints(statement: Statement, tokens: readonly Token[]): Set<number> {
  const termEnds = new Set<number>();
  visitExpressions(expressionsOf(statement), (range) => {
    for (const end of range.kind === "range" ? [range.from, range.to] : []) {
      if (end.kind === "sum" && end.terms.every(({ kind }) => kind === "name" || kind === "number"))
        for (const { at } of end.terms.slice(0, -1)) termEnds.add(at.end);
    }
  });
  return new Set(tokens.flatMap(({ end }, k) => (termEnds.has(end) ? [tokens[k + 1].start, tokens[k + 2].start] : [])));
}

/** Places the tokens, without comments, of a statement that parses. */
export function placements(statement: Statement, tokens: readonly Token[]): Placement[] {
  // `start` and `psd` are names to the tokenizer, but a sign or a bracket after them begins something new.
  const attributeStarts = new Set("attributes" in statement ? statement.attributes.map(({ at }) => at.start) : []);
  const endsOperand = (token: Token | undefined): boolean =>
    token !== undefined &&
    !attributeStarts.has(token.start) &&
    (token.kind === "symbol" ? isCloser(token) || token.text === "'" : token.kind !== "keyword");
  const isSign = (k: number): boolean => ["+", "-"].includes(symbolOf(tokens[k]));
  const [tables, joints] = [tableOpeners(tokens), rangeJoints(statement, tokens)];
  const open: Token[] = [];
  let openTables = 0;

  const gapBefore = (k: number): number | undefined => {
    const [before, token] = [tokens[k - 1], tokens[k]];
    const [left, right] = [symbolOf(before), symbolOf(token)];
    if (openTables > 0) return undefined;
    if (joints.has(token.start)) return 0;
    if (statement.kind === "option" && k > 1 && token.start < statement.name.at.end) return 0;
    if (token.kind === "keyword" && token.text === "for" && open.length === 0) return 2;
    if (TIGHT_BEFORE.has(right) || TIGHT_AFTER.has(left) || (right === ":" && left !== ",")) return 0;
    if (isSign(k - 1) && !endsOperand(tokens[k - 2])) return 0;
    return (right === "(" || right === "[") && endsOperand(before) ? 0 : 1;
  };

  return tokens.map((token, k) => {
    const placement = { gap: k === 0 ? 1 : gapBefore(k), opener: open.at(-1) };
    if (OPENERS.has(symbolOf(token))) open.push(token);
    if (tables.has(token)) openTables++;
    const opener = isCloser(token) ? open.pop() : undefined;
    if (opener && tables.has(opener)) openTables--;
    return placement;
  });
}
