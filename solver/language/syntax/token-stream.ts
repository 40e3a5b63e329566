import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { closestName, quoted } from "../../base/wording";
import { rewriting } from "../fixes";
import { STATEMENT_KEYWORDS, spanning, type Span, type Token } from "./tokens";
import type { Name } from "./tree";

const CONTINUING_KEYWORDS = new Set(["for", "where", "then", "else"]);
const CLOSERS: Record<string, string> = { "(": ")", "[": "]", "{": "}" };
const STRAY_ADVICE: Record<string, string> = {
  '"': "This string has no closing quote.",
  "%": "`%` has no meaning here. A comment starts with `#`, and the remainder is `mod(a, b)`.",
  "&": "Write `and` instead of `&`.",
  "|": "Write `abs(x)` or `norm(x)` instead of bars, and `or` between conditions.",
  "!": "Write `not` to negate a condition, and `factorial(n)` for a factorial.",
  "@": "The matrix product is `*`.",
  "²": "Write `^2` for a square.",
};

function isWord(token: Token, text: string): boolean {
  return token.text === text && (token.kind === "symbol" || token.kind === "keyword");
}

/** A cursor over the tokens that knows where a statement may end. */
export class TokenStream {
  private position = 0;
  private statementStart = 0;
  private open: Token[] = [];
  private nesting = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  get current(): Token {
    return this.tokens[this.position];
  }

  get previous(): Token {
    return this.tokens[Math.max(0, this.position - 1)];
  }

  ahead(distance: number): Token {
    return this.tokens[Math.min(this.position + distance, this.tokens.length - 1)];
  }

  beginStatement(): void {
    this.statementStart = this.position;
    this.open = [];
    this.nesting = 0;
  }

  /** A line that starts with a statement's keyword or with `name:` can never continue the line before. */
  private surelyStartsStatement(position: number): boolean {
    const token = this.tokens[position];
    if (token.kind === "end") return true;
    if (!token.startsLine || position === this.statementStart) return false;
    if (token.kind === "keyword") return STATEMENT_KEYWORDS.has(token.text);
    return token.kind === "name" && isWord(this.tokens[position + 1], ":");
  }

  /** Whether the statement ends here, given that it is complete so far. */
  get atEnd(): boolean {
    if (this.exhausted) return true;
    const token = this.current;
    if (!token.startsLine || this.open.length > 0 || this.position === this.statementStart) return false;
    return !(token.kind === "keyword" && CONTINUING_KEYWORDS.has(token.text));
  }

  /** Whether the statement ends here even though it is incomplete. */
  get exhausted(): boolean {
    return this.surelyStartsStatement(this.position);
  }

  advance(): Token {
    return this.tokens[this.position++];
  }

  /** Whether the statement goes on with this symbol or keyword. */
  sees(text: string): boolean {
    return isWord(this.current, text) && !this.atEnd;
  }

  accept(text: string): Token | undefined {
    return this.sees(text) ? this.advance() : undefined;
  }

  /** Where an operand must come, a line break does not end the statement. */
  acceptPrefix(text: string): Token | undefined {
    return isWord(this.current, text) && !this.exhausted ? this.advance() : undefined;
  }

  expect(text: string, purpose: string): Token {
    return this.accept(text) ?? this.fail(`${quoted(text)} ${purpose}`, [text]);
  }

  expectName(purpose: string): Name {
    const token = this.current;
    if (this.exhausted || token.kind !== "name") {
      if (token.kind !== "keyword" || token.startsLine) this.fail(purpose);
      throw new InputError("syntax", `${quoted(token.text)} is a keyword and cannot be a name. Choose another.`, token);
    }
    this.advance();
    return { kind: "name", text: token.text, at: spanning(token, token) };
  }

  /** Reads what stands between the bracket just passed and its partner. */
  bracketed<T>(read: () => T): T {
    const opener = this.previous;
    this.open.push(opener);
    const inside = this.nested(read);
    const closer = CLOSERS[opener.text];
    if (!this.accept(closer)) {
      if (!this.current.startsLine) this.fail(`${quoted(closer)} or a comma`, ["for", "where"]);
      const message = `This ${quoted(opener.text)} is not closed. Add ${quoted(closer)}, or a comma if the list goes on.`;
      throw new InputError("syntax", message, opener);
    }
    this.open.pop();
    return inside;
  }

  nested<T>(read: () => T): T {
    this.checkDepth(1);
    this.nesting++;
    const result = read();
    this.nesting--;
    return result;
  }

  checkDepth(extra: number): void {
    if (this.nesting + extra <= LIMITS.nesting) return;
    const message = `This expression is nested more than ${LIMITS.nesting} deep. Name its parts with \`def\`.`;
    throw new InputError("limit", message, this.previous);
  }

  spanFrom(first: Span): Span {
    return spanning(first, this.previous);
  }

  /** `words` could stand here, and the token may be one of them misspelt. */
  fail(expected: string, words: readonly string[] = []): never {
    const token = this.current;
    if (this.atEnd) {
      throw new InputError("syntax", `Expected ${expected} after ${quoted(this.previous.text)}.`, this.previous);
    }
    if (token.kind === "stray") {
      const code = token.text.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
      const shown = /\p{C}/u.test(token.text) ? `U+${code}` : quoted(token.text);
      throw new InputError(
        "syntax",
        STRAY_ADVICE[token.text] ?? `The character ${shown} has no meaning here. Remove it.`,
        token,
      );
    }
    const meant = token.kind === "name" ? closestName(token.text, words) : undefined;
    throw new InputError(
      "syntax",
      `Expected ${expected}, but found ${quoted(token.text)}.`,
      token,
      rewriting(token, meant),
    );
  }

  /** After an error, moves to the start of the next statement. */
  recover(): void {
    let depth = this.bracketsCloseAgain() ? this.open.length : 0;
    const tracksBrackets = depth > 0 || this.open.length === 0;
    if (this.position === this.statementStart) this.advance();
    this.open = [];
    while (!this.exhausted) {
      const dangling = this.previous.kind === "symbol" && !")]}';".includes(this.previous.text);
      if (depth <= 0 && this.atEnd && !dangling) return;
      const token = this.advance();
      if (tracksBrackets) depth += bracketStep(token);
    }
  }

  private bracketsCloseAgain(): boolean {
    let depth = this.open.length;
    for (let at = this.position; depth > 0 && !this.surelyStartsStatement(at); at++)
      depth += bracketStep(this.tokens[at]);
    return depth === 0;
  }
}

function bracketStep(token: Token): number {
  if (token.kind !== "symbol") return 0;
  return token.text in CLOSERS ? 1 : ")]}".includes(token.text) ? -1 : 0;
}
