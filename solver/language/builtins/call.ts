import { InputError } from "../../base/input-error";
import { listed, quoted } from "../../base/wording";
import { isConstant } from "../../model/build";
import { sizeOf } from "../../model/graph";
import { comprehension } from "../elaborate/array-literals";
import type { Context } from "../elaborate/context";
import type { Value } from "../elaborate/value";
import type { ExpressionOf, Name } from "../syntax/tree";
import type { Builtin } from "./builtin";
import { BUILTINS } from "./registry";

export function signaturesOf({ name, forms }: Builtin): string[] {
  return forms.map((form) => `${name}(${form.join(", ")})`);
}

function recordOf(name: Name): Builtin {
  const record = BUILTINS.get(name.text);
  if (!record) throw new Error(`${name.text} was not resolved`);
  if (record.kind === "cone")
    throw new InputError("syntax", `${quoted(name.text)} only follows \`in\` in a constraint.`, name.at);
  if (record.kind === "distribution")
    throw new InputError("syntax", `${quoted(name.text)} only follows \`~\` in a \`random\` statement.`, name.at);
  return record;
}

function misuse(record: Builtin, name: Name): InputError {
  const usage =
    record.kind === "constant"
      ? "is a constant, and takes no arguments"
      : `is called as ${listed(signaturesOf(record).map(quoted), "or")}`;
  return new InputError("arguments", `${quoted(name.text)} ${usage}.`, name.at);
}

export function constantBuiltin(name: Name): Value {
  const record = recordOf(name);
  if (record.constant) return record.constant(name.at);
  const error = misuse(record, name);
  error.finding.message += " If you mean a name of your own, declare it first.";
  throw error;
}

export function callBuiltin({ callee, args: expressions, at }: ExpressionOf<"call">, context: Context): Value {
  const record = recordOf(callee);
  const call = { name: quoted(callee.text), at, expressions, context };
  const [first] = expressions;
  if (first?.kind === "generator" && record.reduce) return record.reduce(first, call);
  const fits = (form: readonly string[]): boolean =>
    form.at(-1) === "…" ? expressions.length >= form.length - 1 : expressions.length === form.length;
  if (record.expand && record.forms.some(fits)) return record.expand(call);
  if (!record.apply || !record.forms.some(fits)) throw misuse(record, callee);
  const args = expressions.map((expression, position) => {
    if (expression.kind === "string" && position === record.takesText) return NaN;
    const value = expression.kind === "generator" ? comprehension(expression, context) : context.value(expression);
    if (typeof value !== "number" && isConstant(value.re) && !record.readsShapeOnly)
      context.meter.spendOnEntries(4 * sizeOf(value.re), at);
    return value;
  });
  return record.apply(args, call);
}
