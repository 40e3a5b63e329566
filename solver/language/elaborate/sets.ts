import { InputError } from "../../base/input-error";
import { brief } from "../../base/wording";
import { announceEntries } from "../../model/work";
import type { Expression, ExpressionOf } from "../syntax/tree";
import type { Context } from "./context";
import type { Meaning } from "./family";
import { finiteTerms } from "./iteration";
import { constantNumber, wholeNumber, type Value } from "./value";

export type FiniteSet =
  | { readonly set: "range"; readonly first: number; readonly count: number }
  | { readonly set: "list"; readonly members: readonly number[]; readonly count: number };

/** The ends may be vectors, and may depend on other indices and on variables. */
export type Interval = readonly [lower: Value, upper: Value];

export type SetValue = FiniteSet | { readonly set: "continuum"; readonly intervals: readonly Interval[] };

export function isSet(meaning: Meaning): meaning is SetValue {
  return typeof meaning !== "number" && "set" in meaning;
}

export function memberAt(set: FiniteSet, position: number): number {
  return set.set === "range" ? set.first + position : set.members[position];
}

export function contains(set: FiniteSet, value: number): boolean {
  if (set.set === "list") announceEntries(set.count / 8);
  if (set.set === "list") return set.members.includes(value);
  return Number.isInteger(value) && value >= set.first && value < set.first + set.count;
}

export function membersOf(set: FiniteSet, expression: Expression, context: Context): number[] {
  context.meter.spend(set.count, expression.at);
  return Array.from({ length: set.count }, (_, position) => memberAt(set, position));
}

function listOf(members: readonly number[]): FiniteSet {
  const distinct = [...new Set(members)];
  return { set: "list", members: distinct, count: distinct.length };
}

export function rangeSet({ from, to, at }: ExpressionOf<"range">, context: Context): FiniteSet {
  const first = wholeNumber(context.value(from), "The start of a range", from.at);
  const last = Math.floor(constantNumber(context.value(to), "The end of a range", to.at) + 1e-9);
  if (!(Math.abs(first) <= 2 ** 53 && last <= 2 ** 53)) {
    throw new InputError(
      "limit",
      `The range ${brief(first)}..${brief(last)} is too long to count through. For a continuum write \`[a, b]\`.`,
      at,
    );
  }
  return { set: "range", first, count: Math.max(0, last - first + 1) };
}

export function bracesSet({ members }: ExpressionOf<"braces">, context: Context): FiniteSet {
  const [first] = members;
  const values =
    first?.kind === "generator" ? finiteTerms(first, context) : members.map((member) => context.value(member));
  return listOf(values.map((value, k) => constantNumber(value, "A member of a set", (members[k] ?? first).at)));
}

export function intervalSet({ rows, hasSemicolon, at }: ExpressionOf<"brackets">, context: Context): SetValue {
  if (hasSemicolon || rows[0]?.length !== 2) {
    throw new InputError(
      "set",
      "Here brackets mean an interval `[a, b]`, which has two ends. A list of values is written `{1, 2, 3}`.",
      at,
    );
  }
  return { set: "continuum", intervals: [[context.value(rows[0][0]), context.value(rows[0][1])]] };
}

export function unionSet(expression: ExpressionOf<"union">, context: Context): SetValue {
  const parts = expression.operands.map((operand) => context.set(operand));
  if (parts.every((part) => part.set !== "continuum"))
    return listOf(parts.flatMap((part) => membersOf(part, expression, context)));
  const intervalsOf = (part: SetValue): readonly Interval[] =>
    part.set === "continuum" ? part.intervals : membersOf(part, expression, context).map((point) => [point, point]);
  return { set: "continuum", intervals: parts.flatMap(intervalsOf) };
}
