// A requirement over a continuum as two scalar sides, under the names that they have in the text.
import { childrenOf, ungrouped, type Expression, type Statement } from "../../language/syntax/tree";
import * as build from "../../model/build";
import { NORM } from "../../model/functions/aggregate";
import { sizeOf, type Node } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import { violationNode } from "../../separation/violation";

export interface Side {
  readonly label: string;
  readonly node: Node;
}

/** The lesser first. */
export type Sides = readonly [Side, Side];

export interface Source {
  readonly text: string;
  readonly statements: readonly Statement[];
  readonly instance: Instance;
}

const LONGEST_LABEL = 48;

export function* descendants(root: Expression): Generator<Expression> {
  for (const stack = [root]; stack.length > 0;) {
    const expression = stack.pop() as Expression;
    yield expression;
    for (const child of childrenOf(expression)) stack.push(child);
  }
}

/** The expression of a statement that can hold variables. */
export function bodyOf(statement: Statement): Expression | undefined {
  if (statement.kind === "constraint" || statement.kind === "def") return statement.body;
  return statement.kind === "minimize" || statement.kind === "maximize" ? statement.value : undefined;
}

function written({ text }: Source, { at }: Expression): string {
  const whole = text.slice(at.start, at.end).replace(/\s+/g, " ");
  return whole.length > LONGEST_LABEL ? `${whole.slice(0, LONGEST_LABEL - 1)}…` : whole;
}

function chainLabels(source: Source, { constraint, member, expression }: Block): string[] {
  const statement = source.statements.find(({ at }) => at === constraint.at);
  const body = statement?.kind === "constraint" ? ungrouped(statement.body) : undefined;
  const pairs = (body?.kind === "compare" ? body.relations : []).flatMap(({ text }, k) => {
    const [left, right] = body?.kind === "compare" ? body.operands.slice(k).map((side) => written(source, side)) : [];
    if (text !== "in") return [text.startsWith(">") ? [right, left] : [left, right]];
    return [
      ["lower end", left],
      [left, "upper end"],
    ];
  });
  if (body?.kind === "compare" && body.relations.every(({ text }) => text.startsWith(">"))) pairs.reverse();
  const position = member.requirements.findIndex((requirement) => requirement.expression === expression);
  if (pairs.length === member.requirements.length) return pairs[position];
  return ["lesser", "greater"].map((side) => `${side} side ${position + 1}`);
}

/** A `min` is built as the `max` of the negative, which is turned back here. */
function supremumSides(source: Source, block: Block, [body, top]: readonly [Node, Node]): Sides {
  const at = source.instance.suprema.find((supremum) => supremum.block === block)?.node.at ?? block.constraint.at;
  const statement = source.statements.findLast((candidate) => candidate.at.line <= at.line);
  const root = statement && bodyOf(statement);
  const call = root && [...descendants(root)].find((part) => part.kind === "call" && part.at === at);
  const inner = call?.kind === "call" && call.args[0].kind === "generator" ? call.args[0].body : undefined;
  const label = inner ? written(source, inner) : "the expression";
  if (call?.kind === "call" && call.callee.text === "min") {
    return [
      { label: "its minimum", node: build.negated(top, at) },
      { label, node: build.negated(body, at) },
    ];
  }
  return [
    { label, node: body },
    { label: "its maximum", node: top },
  ];
}

/** How many scalar comparisons a block makes: one for each entry, but one in all for a cone. */
export function entryCount({ cone, expression }: Block): number {
  return cone === "zero" || cone === "nonnegative" ? sizeOf(expression) : 1;
}

export function sidesOf(source: Source, block: Block, entry: number): Sides {
  const { cone, expression, sides, constraint } = block;
  const { at, rows } = expression;
  const pick = (node: Node, k = entry): Node => (sizeOf(node) === 1 ? node : build.select(node, [k], build.SCALAR, at));
  const zero = { label: "0", node: build.scalar(0, at) };
  if (cone === "semidefinite")
    return [zero, { label: "least eigenvalue of the difference", node: build.negated(violationNode(block), at) }];
  if (cone === "second-order") {
    const others = Array.from({ length: rows - 1 }, (_, k) => k + 1);
    const tail = build.select(expression, others, { rows: rows - 1, cols: 1 }, at);
    return [
      rows === 1 ? zero : { label: "norm of the other entries", node: build.aggregate(NORM, tail, at) },
      { label: "first entry", node: pick(expression, 0) },
    ];
  }
  if (!sides) return [zero, { label: "difference of the sides", node: pick(expression) }];
  if (constraint.origin === "supremum") return supremumSides(source, block, sides);
  const [lesser, greater] = chainLabels(source, block);
  return [
    { label: lesser, node: pick(sides[0]) },
    { label: greater, node: pick(sides[1]) },
  ];
}
