import type { Finding } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { closestName, quoted } from "../../base/wording";
import { rewriting } from "../fixes";
import { commaSeparated, parseBinder, parseClauses, parseExpression, parseSet, parseSum } from "./parse-expression";
import { TokenStream } from "./token-stream";
import { STATEMENT_KEYWORDS, tokenize, type Token } from "./tokens";
import type { Attribute, Declarator, Expression, Name, Statement } from "./tree";

export interface SyntaxTree {
  statements: Statement[];
  /** Comments too. */
  tokens: Token[];
  findings: Finding[];
}

const FLAG_ATTRIBUTES = ["symmetric", "psd", "binary", "integer"] as const;

/** Reads one statement, and remembers what it declares in case the rest of it is broken. */
class StatementParser {
  readonly declared: Name[] = [];
  private readonly first: Token;

  constructor(private readonly stream: TokenStream) {
    this.first = stream.current;
  }

  parse(): Statement {
    const { stream, first } = this;
    if (first.kind !== "keyword" || !STATEMENT_KEYWORDS.has(first.text)) return this.finished(this.constraint());
    stream.advance();
    switch (first.text) {
      case "param": {
        const name = this.declare();
        const binders = stream.accept("[") ? stream.bracketed(() => commaSeparated(stream, parseBinder)) : [];
        return this.finished({ kind: "param", name, binders, value: this.assigned(), at: first });
      }
      case "def": {
        const name = this.declare();
        const readList = (): Name[] =>
          stream.sees(")") ? [] : commaSeparated(stream, () => stream.expectName("the name of an argument"));
        const parameters = stream.accept("(") ? stream.bracketed(readList) : [];
        return this.finished({ kind: "def", name, parameters, body: this.assigned(), at: first });
      }
      case "set":
        return this.finished({ kind: "set", name: this.declare(), value: this.assigned(), at: first });
      case "option":
        return this.finished({ kind: "option", name: this.optionName(), value: this.assigned(), at: first });
      case "var":
      case "recourse":
        return this.finished(this.variables(first.text));
      case "random": {
        const declarator = this.declarator();
        stream.expect("~", "and a distribution");
        return this.finished({ kind: "random", declarator, distribution: parseExpression(stream), at: first });
      }
      case "minimize":
      case "maximize":
        return this.finished({ kind: first.text, value: parseExpression(stream), at: first }, "subject");
      default:
        if (stream.atEnd || stream.current.text !== "to") stream.fail("`to`");
        stream.advance();
        stream.accept(":");
        return { kind: "subject", at: stream.spanFrom(first) };
    }
  }

  private finished(statement: Statement, follower?: string): Statement {
    const { stream } = this;
    statement.at = stream.spanFrom(this.first);
    if (stream.atEnd || (follower && stream.sees(follower)) || stream.accept(";")) return statement;
    if (stream.sees("for") && statement.kind !== "constraint") {
      const message = "Only a constraint ends in a `for` part. Here, put it inside `sum(…)`, `max(…)` or `[…]`.";
      throw new InputError("syntax", message, stream.current);
    }
    return stream.fail("an operator or the end of the statement", ["for", "where", "union"]);
  }

  private declare(): Name {
    const name = this.stream.expectName("a name");
    this.declared.push(name);
    return name;
  }

  private assigned(): Expression {
    this.stream.expect("=", "and a value");
    return parseExpression(this.stream);
  }

  /** Hyphens are allowed, as on the command line. */
  private optionName(): Name {
    const name = this.stream.expectName("the name of an option");
    while (this.stream.accept("-")) name.text += `_${this.stream.expectName("the name of an option").text}`;
    return { ...name, at: this.stream.spanFrom(name.at) };
  }

  private declarator(): Declarator {
    const { stream } = this;
    const name = this.declare();
    const dimensions = stream.accept("[") ? stream.bracketed(() => commaSeparated(stream, parseSet)) : [];
    return { name, dimensions, at: stream.spanFrom(name.at) };
  }

  /** After a comma, a word such as `start` may be an attribute or one more variable. */
  private attributeFollows(): boolean {
    const word = this.stream.current;
    const next = this.stream.ahead(1);
    if (word.kind !== "name") return word.kind !== "keyword" || word.text === "in";
    if (next.text === "[" && next.start === word.end) return false;
    if (word.text === "start") return !next.startsLine && ![",", ">=", "<=", "in"].includes(next.text);
    return FLAG_ATTRIBUTES.some((flag) => flag === word.text);
  }

  private variables(kind: "var" | "recourse"): Statement {
    const { stream } = this;
    const declarators = [this.declarator()];
    const attributes: Attribute[] = [];
    while (!stream.atEnd && !stream.sees(";")) {
      if (stream.accept(",") && attributes.length === 0 && !this.attributeFollows())
        declarators.push(this.declarator());
      else attributes.push(this.attribute());
    }
    return { kind, declarators, attributes, at: this.first };
  }

  private attribute(): Attribute {
    const { stream } = this;
    const token = stream.current;
    const flag = FLAG_ATTRIBUTES.find((word) => word === token.text);
    const valued = ([">=", "<=", "in", "start"] as const).find((word) => word === token.text);
    if (flag && !stream.exhausted) return { kind: flag, at: stream.advance() };
    if (valued && !stream.exhausted) {
      stream.advance();
      return { kind: valued, value: valued === "in" ? parseSet(stream) : parseSum(stream), at: stream.spanFrom(token) };
    }
    if (stream.sees(">") || stream.sees("<")) {
      const message = `A bound cannot be strict. Write \`${token.text}=\`, with a small margin such as 1e-6 if you need one.`;
      throw new InputError("strict-inequality", message, token, rewriting(token, `${token.text}=`));
    }
    return stream.fail("an attribute (`>=`, `<=`, `in`, `start`, `symmetric`, `psd`, `binary` or `integer`)", [
      ...FLAG_ATTRIBUTES,
      "start",
    ]);
  }

  private constraint(): Statement {
    const { stream, first } = this;
    const next = stream.ahead(1);
    if (first.kind === "name" && (next.kind === "name" || next.kind === "number") && !next.startsLine) {
      const keyword = { min: "minimize", max: "maximize" }[first.text] ?? closestName(first.text, STATEMENT_KEYWORDS);
      if (typeof keyword === "string") {
        if (keyword !== "minimize" && keyword !== "maximize" && next.kind === "name")
          this.declared.push({ kind: "name", text: next.text, at: next });
        throw new InputError(
          "syntax",
          `${quoted(first.text)} starts no statement. Did you mean ${quoted(keyword)}?`,
          first,
          rewriting(first, keyword),
        );
      }
    }
    const name = next.kind === "symbol" && next.text === ":" ? stream.expectName("a constraint's name") : undefined;
    if (name) stream.advance();
    return { kind: "constraint", name, body: parseExpression(stream), clauses: parseClauses(stream), at: first };
  }
}

function streamOver(tokens: Token[]): TokenStream {
  return new TokenStream(tokens.filter((token) => token.kind !== "comment"));
}

/** Never fails: a statement with a syntax error becomes a `broken` one, and parsing resumes at the next. */
export function parse(text: string): SyntaxTree {
  const tree: SyntaxTree = { statements: [], tokens: tokenize(text), findings: [] };
  const stream = streamOver(tree.tokens);
  while (stream.current.kind !== "end") {
    stream.beginStatement();
    const first = stream.current;
    const parser = new StatementParser(stream);
    try {
      tree.statements.push(parser.parse());
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      tree.findings.push(error.finding);
      stream.recover();
      const keyword = first.kind === "keyword" ? first.text : undefined;
      tree.statements.push({ kind: "broken", keyword, declared: parser.declared, at: stream.spanFrom(first) });
    }
  }
  return tree;
}

/** One expression on its own, such as the value of `--param`. Throws an InputError. */
export function parseLoneExpression(text: string): Expression {
  const stream = streamOver(tokenize(text));
  const expression = parseExpression(stream);
  if (stream.current.kind !== "end") stream.fail("the end of the value");
  return expression;
}
