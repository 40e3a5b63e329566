import { InputError } from "../../base/input-error";
import { insertionAfter, rewriting } from "../fixes";
import type { TokenStream } from "./token-stream";
import { spanning, type Token } from "./tokens";
import type { Binder, Clause, Expression, Operator, ProductOperator, Relation } from "./tree";

const RELATIONS: readonly Relation[] = ["<=", ">=", "==", "<", ">", "!=", "<<", ">>", "in", "="];
const PRODUCTS: readonly ProductOperator[] = ["*", "/", ".*", "./"];
const POWERS: readonly ProductOperator[] = ["^", ".^"];

type Parser = (stream: TokenStream) => Expression;

function acceptOperator<Text extends string>(
  stream: TokenStream,
  choices: readonly Text[],
): Operator<Text> | undefined {
  const text = stream.current.text as Text;
  return !choices.includes(text) || !stream.sees(text) ? undefined : { text, at: stream.advance() };
}

export function commaSeparated<T>(stream: TokenStream, read: (stream: TokenStream) => T): T[] {
  const items = [read(stream)];
  while (stream.accept(",")) items.push(read(stream));
  return items;
}

function chain(stream: TokenStream, kind: "or" | "and" | "union", operand: Parser): Expression {
  const first = operand(stream);
  if (!stream.sees(kind)) return first;
  const operands = [first];
  while (stream.accept(kind)) operands.push(operand(stream));
  return { kind, operands, at: stream.spanFrom(first.at) };
}

export function parseExpression(stream: TokenStream): Expression {
  return chain(stream, "or", () => chain(stream, "and", parseNot));
}

function parseNot(stream: TokenStream): Expression {
  const not = stream.acceptPrefix("not");
  if (!not) return parseComparison(stream);
  return { kind: "not", operand: stream.nested(() => parseNot(stream)), at: stream.spanFrom(not) };
}

function parseComparison(stream: TokenStream): Expression {
  const operands = [parseSet(stream)];
  const relations: Operator<Relation>[] = [];
  for (let relation; (relation = acceptOperator(stream, RELATIONS));) {
    relations.push(relation);
    operands.push(parseSet(stream));
  }
  return relations.length === 0
    ? operands[0]
    : { kind: "compare", operands, relations, at: stream.spanFrom(operands[0].at) };
}

export function parseSet(stream: TokenStream): Expression {
  return chain(stream, "union", () => {
    const from = parseSum(stream);
    return stream.accept("..") ? { kind: "range", from, to: parseSum(stream), at: stream.spanFrom(from.at) } : from;
  });
}

export function parseSum(stream: TokenStream): Expression {
  const terms = [parseProduct(stream)];
  const signs = [1];
  for (let sign; (sign = stream.accept("+") ?? stream.accept("-"));) {
    signs.push(sign.text === "+" ? 1 : -1);
    terms.push(parseProduct(stream));
  }
  return terms.length === 1 ? terms[0] : { kind: "sum", terms, signs, at: stream.spanFrom(terms[0].at) };
}

function parseProduct(stream: TokenStream): Expression {
  let left = parseSigned(stream);
  for (let operator, length = 1; (operator = acceptOperator(stream, PRODUCTS)); length++) {
    stream.checkDepth(length);
    if (operator.text === "*" && stream.sees("*")) {
      const at = spanning(operator.at, stream.current);
      throw new InputError("syntax", "A power is written `^`, not `**`.", at, rewriting(at, "^"));
    }
    left = { kind: "binary", operator, left, right: parseSigned(stream), at: stream.spanFrom(left.at) };
  }
  return left;
}

function parseSigned(stream: TokenStream): Expression {
  const sign = stream.acceptPrefix("-") ?? stream.acceptPrefix("+");
  if (sign) {
    const operand = stream.nested(() => parseSigned(stream));
    return sign.text === "+" ? operand : { kind: "negate", operand, at: stream.spanFrom(sign) };
  }
  const left = parsePostfix(stream);
  const operator = acceptOperator(stream, POWERS);
  if (!operator) return left;
  return {
    kind: "binary",
    operator,
    left,
    right: stream.nested(() => parseSigned(stream)),
    at: stream.spanFrom(left.at),
  };
}

function parsePostfix(stream: TokenStream): Expression {
  let target = parsePrimary(stream);
  for (let length = 0; ; length++) {
    stream.checkDepth(length);
    if (stream.accept("'")) {
      target = { kind: "transpose", operand: target, at: stream.spanFrom(target.at) };
    } else if (stream.accept("[")) {
      const subscripts = stream.bracketed(() => commaSeparated(stream, parseSubscript));
      target = { kind: "index", target, subscripts, at: stream.spanFrom(target.at) };
    } else if (target.kind === "name" && stream.accept("(")) {
      const args = stream.bracketed(() => (stream.sees(")") ? [] : parseItems(stream)));
      target = { kind: "call", callee: target, args, at: stream.spanFrom(target.at) };
    } else {
      refuseJuxtaposition(stream);
      return target;
    }
  }
}

function refuseJuxtaposition(stream: TokenStream): void {
  const { current, previous } = stream;
  if (current.start !== previous.end || !(current.kind === "name" || stream.sees("("))) return;
  const message = `A product needs its sign. Write \`${previous.text} * ${current.text}\`.`;
  const fixes = [{ title: "Insert `*`", edits: [insertionAfter(previous, " * ")], isPreferred: true }];
  throw new InputError("missing-operator", message, spanning(previous, current), { fixes });
}

function refuseColonRange(stream: TokenStream): void {
  if (!stream.sees(":")) return;
  const { current } = stream;
  throw new InputError("syntax", "A range is written `a..b`, not `a:b`.", current, rewriting(current, ".."));
}

function parseSubscript(stream: TokenStream): Expression {
  const colon = stream.accept(":");
  if (colon) return { kind: "all", at: colon };
  const subscript = parseExpression(stream);
  refuseColonRange(stream);
  return subscript;
}

/** A list separated by commas, or one generator. */
function parseItems(stream: TokenStream): Expression[] {
  const items = commaSeparated(stream, parseExpression);
  if (!stream.sees("for")) return items;
  if (items.length > 1) {
    throw new InputError(
      "syntax",
      "`for` applies to one expression, and here follows a list. Put the list in brackets.",
      stream.current,
    );
  }
  return [{ kind: "generator", body: items[0], clauses: parseClauses(stream), at: stream.spanFrom(items[0].at) }];
}

function parseBrackets(stream: TokenStream, opener: Token): Expression {
  let hasSemicolon = false;
  const rows = stream.bracketed(() => {
    const found: Expression[][] = [];
    while (!stream.sees("]")) {
      found.push(parseItems(stream));
      if (!stream.accept(";")) break;
      hasSemicolon = true;
    }
    return found;
  });
  return { kind: "brackets", rows, hasSemicolon, at: stream.spanFrom(opener) };
}

function parseIf(stream: TokenStream, keyword: Token): Expression {
  const test = parseExpression(stream);
  stream.expect("then", "and a value");
  const then = parseExpression(stream);
  stream.expect("else", "and a value");
  return { kind: "if", test, then, otherwise: parseExpression(stream), at: stream.spanFrom(keyword) };
}

function parsePrimary(stream: TokenStream): Expression {
  const token = stream.current;
  if (stream.exhausted) stream.fail("an expression");
  if (token.kind === "name") return stream.expectName("a name");
  if (token.kind === "string") return { kind: "string", text: token.text, at: stream.advance() };
  if (token.kind === "number") {
    const value = Number(token.text);
    if (value === Infinity) throw new InputError("value", "This number is too large. Write `inf` for infinity.", token);
    return { kind: "number", value, at: stream.advance() };
  }
  if (stream.acceptPrefix("if")) return stream.nested(() => parseIf(stream, token));
  if (stream.acceptPrefix("[")) return parseBrackets(stream, token);
  if (stream.acceptPrefix("(")) {
    return { kind: "group", inner: stream.bracketed(() => parseExpression(stream)), at: stream.spanFrom(token) };
  }
  if (stream.acceptPrefix("{")) {
    const members = stream.bracketed(() => (stream.sees("}") ? [] : parseItems(stream)));
    return { kind: "braces", members, at: stream.spanFrom(token) };
  }
  return stream.fail("an expression");
}

export function parseBinder(stream: TokenStream): Binder {
  const first = stream.current;
  const readName = (): Binder["names"][number] => stream.expectName("the name of an index");
  const names = stream.acceptPrefix("(") ? stream.bracketed(() => commaSeparated(stream, readName)) : [readName()];
  const size = stream.accept("[") && stream.bracketed(() => parseExpression(stream));
  if (size && !stream.sees("in")) return { kind: "binder", names, size, at: stream.spanFrom(first) };
  stream.expect("in", "and a set");
  const set = parseSet(stream);
  refuseColonRange(stream);
  return { kind: "binder", names, size, set, at: stream.spanFrom(first) };
}

export function parseClauses(stream: TokenStream): Clause[] {
  const clauses: Clause[] = [];
  while (stream.accept("for")) {
    clauses.push(...commaSeparated(stream, parseBinder));
    for (let where; (where = stream.accept("where"));) {
      clauses.push({ kind: "where", test: parseExpression(stream), at: stream.spanFrom(where) });
    }
    stream.checkDepth(clauses.length);
  }
  return clauses;
}
