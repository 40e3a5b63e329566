import type { SyntaxTree } from "../language/syntax/parse";
import type { Token } from "../language/syntax/tokens";
import { childrenOf, expressionsOf, type Expression } from "../language/syntax/tree";
import type { Extent } from "./source";

export function isSymbol(token: Token | undefined, ...choices: string[]): boolean {
  return token?.kind === "symbol" && choices.includes(token.text);
}

export function isKeyword(token: Token | undefined, ...choices: string[]): boolean {
  return token?.kind === "keyword" && choices.includes(token.text);
}

export const opens = (token: Token | undefined): boolean => isSymbol(token, "(", "[", "{");
export const closes = (token: Token | undefined): boolean => isSymbol(token, ")", "]", "}");

export function endsOperand(token: Token): boolean {
  return ["name", "number", "string"].includes(token.kind) || closes(token) || isSymbol(token, "'");
}

export function covers({ start, end }: Extent, offset: number): boolean {
  return start <= offset && offset < end;
}

/** The position of the first token that starts at the offset or later. */
export function firstTokenFrom(tokens: readonly Token[], offset: number): number {
  let [low, high] = [0, tokens.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (tokens[middle].start < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Without comments. */
export function tokensIn({ tokens }: SyntaxTree, { start, end }: Extent): Token[] {
  return tokens
    .slice(firstTokenFrom(tokens, start), firstTokenFrom(tokens, end))
    .filter(({ kind }) => kind !== "comment");
}

/** The expressions around an offset, innermost first. */
export function expressionsAround({ statements }: SyntaxTree, offset: number): Expression[] {
  const statement = statements.find(({ at }) => covers(at, offset));
  const around: Expression[] = [];
  let candidates = statement ? expressionsOf(statement) : [];
  for (let found; (found = candidates.find(({ at }) => covers(at, offset))); candidates = childrenOf(found)) {
    around.unshift(found);
  }
  return around;
}
