import type { Context } from "../elaborate/context";
import type { Value } from "../elaborate/value";
import type { Span } from "../syntax/tokens";
import type { Expression, ExpressionOf } from "../syntax/tree";

export interface Call {
  /** The built-in's name in backquotes, ready for a message. */
  readonly name: string;
  readonly at: Span;
  readonly expressions: readonly Expression[];
  readonly context: Context;
}

/**
 * All that the checker, completion and hover know about one built-in. Its mathematics (values, derivatives,
 * curvature) is in the record of `model/functions` that it builds its nodes from.
 */
export interface Builtin {
  readonly name: string;
  readonly kind: "function" | "constant" | "distribution" | "cone";
  /** Each way to call it, as lists of argument names. A last name of "…" allows any number more. */
  readonly forms: readonly (readonly string[])[];
  readonly summary: string;
  /** Gets the values of the arguments. Text arrives as NaN, and only where `takesText` allows it. */
  readonly apply?: (args: readonly Value[], call: Call) => Value;
  /** For a call such as `sum(… for i in 1..n)`. Without it, a generator is passed as a vector. */
  readonly reduce?: (generator: ExpressionOf<"generator">, call: Call) => Value;
  /** In place of `apply`, for a built-in that decides itself how its arguments are evaluated. */
  readonly expand?: (call: Call) => Value;
  /** What `apply` gives for one or two real numbers, for compiled expressions. NaN leaves the case to `apply`. */
  readonly onNumbers?: (a: number, b: number) => number;
  /** The position of the argument that may be text. */
  readonly takesText?: number;
  readonly readsShapeOnly?: boolean;
  readonly constant?: (at: Span) => Value;
}

/** `forms` is written as in "x" or "n | m, n". */
export function builtin(
  name: string,
  forms: string,
  summary: string,
  apply: Builtin["apply"],
  more: Partial<Builtin> = {},
): Builtin {
  return { name, kind: "function", forms: forms.split(" | ").map((form) => form.split(", ")), summary, apply, ...more };
}

export function textArgument(call: Call, position: number): string | undefined {
  const expression = call.expressions[position];
  return expression?.kind === "string" ? expression.text : undefined;
}
