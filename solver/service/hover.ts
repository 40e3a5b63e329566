import { isFamily } from "../language/elaborate/family";
import { isSet } from "../language/elaborate/sets";
import { namesDeclaredBy } from "../language/resolve";
import type { Token } from "../language/syntax/tokens";
import { type Expression, type ExpressionOf, ungrouped } from "../language/syntax/tree";
import { commentOn, KIND_WORDS } from "./declarations";
import { factsOf, familyFacts, setFacts } from "./facts";
import { codeBlock, paragraphs } from "./markdown";
import type { Entity, Occurrence } from "./names";
import { ATTRIBUTES, builtinUsage, KEYWORD_NOTES, methodNote, optionNote, OPTIONS } from "./reference";
import type { Extent, Source } from "./source";
import { covers, expressionsAround, firstTokenFrom, isKeyword, isSymbol, tokensIn } from "./syntax";

export interface Hover {
  readonly at: Extent;
  readonly markdown: string;
}

function expressionFacts(source: Source, expression: Expression | undefined): string | undefined {
  if (expression?.kind === "number") return factsOf(source, { values: [expression.value], count: 1 });
  return expression && factsOf(source, source.observed(expression) ?? source.observed(ungrouped(expression)));
}

const labelled = (label: string, facts: string | undefined): string | undefined => facts && `**${label}**: ${facts}`;

function entityFacts(source: Source, { kind, at, statement, scope }: Entity): string | undefined {
  if (scope) return undefined;
  if (statement.kind === "def") return expressionFacts(source, statement.body);
  if (kind === "constraint") return undefined;
  const name = namesDeclaredBy(statement).find((declared) => declared.at.start === at.start);
  const meaning = name && source.loaded?.analysis.elaborator.meaningOf(name);
  if (meaning === undefined) return undefined;
  if (isFamily(meaning)) return familyFacts(meaning);
  return isSet(meaning) ? setFacts(meaning) : factsOf(source, { values: [meaning], count: 1 });
}

/** The text that declares it: the binder of an index, and otherwise the statement. */
function declaringText(source: Source, { kind, at, statement }: Entity): string {
  const holders = kind === "index" ? [...expressionsAround(source.tree, at.start), statement] : [];
  const clauses = holders.flatMap((holder) =>
    "clauses" in holder ? holder.clauses : "binders" in holder ? holder.binders : [],
  );
  const binder = clauses.find((clause) => clause.kind === "binder" && covers(clause.at, at.start));
  return binder ? `for ${source.textOf(binder.at)}` : source.textOf(statement.at);
}

function nameNote(source: Source, { at, entity, builtin }: Occurrence): string | undefined {
  const [name, parent] = expressionsAround(source.tree, at.start);
  const isCalled = parent?.kind === "call" && parent.callee === name;
  const ofCall = isCalled ? labelled("this call", expressionFacts(source, parent)) : undefined;
  if (builtin) return paragraphs(codeBlock(builtinUsage(builtin).join("\n")), builtin.summary, ofCall);
  if (!entity) return undefined;
  const kind = KIND_WORDS[entity.kind];
  return paragraphs(
    codeBlock(declaringText(source, entity)),
    ofCall ?? labelled(kind, entityFacts(source, entity)) ?? `**${kind}**`,
    entity.scope ? undefined : commentOn(source, entity.statement),
  );
}

/** For an option's name, or a value that is no expression. */
function optionLineNote(line: readonly Token[], token: Token): string | undefined {
  const equals = line.findIndex((candidate) => isSymbol(candidate, "="));
  const words = line.slice(1, equals < 0 ? undefined : equals).filter(({ kind }) => kind === "name");
  const spec = OPTIONS.get(words.map(({ text }) => text).join("_"));
  if (!spec) return undefined;
  if (words.includes(token)) return optionNote(spec);
  return spec.name === "method" ? methodNote(token.text) : undefined;
}

function wordNote(source: Source, token: Token): string | undefined {
  if (token.kind === "keyword") return KEYWORD_NOTES.get(token.text);
  const statement = source.tree.statements.find(({ at }) => covers(at, token.start));
  const line = statement ? tokensIn(source.tree, statement.at) : [];
  if (statement?.kind === "subject") return KEYWORD_NOTES.get("subject");
  const ofOption = isKeyword(line[0], "option") ? optionLineNote(line, token) : undefined;
  if (ofOption || token.kind !== "name") return ofOption;
  const occurrence = source.names.at(token.start);
  return occurrence?.at.start === token.start ? nameNote(source, occurrence) : ATTRIBUTES.get(token.text);
}

function relationHover(
  source: Source,
  { operands, relations }: ExpressionOf<"compare">,
  offset: number,
): Hover | undefined {
  const k = relations.findIndex(({ at }) => covers(at, offset));
  if (k < 0) return undefined;
  const [left, right] = operands.slice(k);
  const markdown = paragraphs(
    labelled("left", expressionFacts(source, left)),
    labelled("right", expressionFacts(source, right)),
  );
  return markdown ? { at: { start: left.at.start, end: right.at.end }, markdown } : undefined;
}

function operatorHover(source: Source, offset: number): Hover | undefined {
  const [innermost, parent] = expressionsAround(source.tree, offset);
  if (innermost?.kind === "compare") return relationHover(source, innermost, offset);
  const expression = innermost?.kind === "all" || innermost?.kind === "generator" ? parent : innermost;
  const facts = expressionFacts(source, expression);
  if (!facts) return undefined;
  return { at: expression.at, markdown: paragraphs(codeBlock(source.textOf(expression.at)), facts) };
}

export function hoverAt(source: Source, offset: number): Hover | undefined {
  const { tokens } = source.tree;
  // A cursor just after a word still means that word, unless another token starts there.
  const near = tokens.slice(0, firstTokenFrom(tokens, offset + 1)).slice(-2);
  const token = near.findLast(({ kind, end }) => kind !== "end" && offset <= end);
  if (!token || token.kind === "comment") return undefined;
  if (token.kind === "symbol") return operatorHover(source, token.start);
  const markdown = wordNote(source, token);
  return markdown ? { at: token, markdown } : undefined;
}
