import { InputError } from "../../base/input-error";
import { quoted } from "../../base/wording";
import * as build from "../../model/build";
import { sizeOf } from "../../model/graph";
import type { Span } from "../syntax/tokens";
import type { Expression, ExpressionOf } from "../syntax/tree";
import { arrayOf, entryOf } from "./arithmetic";
import type { Context } from "./context";
import type { Family, Subscripts } from "./family";
import { membersOf } from "./sets";
import { combineParts, constantData, described, isScalar, mapParts, shapeOf, wholeNumber, type Value } from "./value";

interface Axis extends Subscripts {
  /** Such as "row ", or nothing. */
  label: string;
}

/** One position for a scalar subscript, a list for a slice. */
type Picked = number | number[];

export function isSetExpression(expression: Expression): boolean {
  if (expression.kind === "name") return expression.declaration?.kind === "set";
  return expression.kind === "range" || expression.kind === "braces" || expression.kind === "union";
}

function position(subscript: number, axis: Axis, where: Expression, target: Expression): number {
  const offset = subscript - axis.first;
  if (offset >= 0 && offset < axis.length) return offset;
  const owner = target.kind === "name" ? quoted(target.text) : "this array";
  const range = `${axis.first}..${axis.first + axis.length - 1}`;
  throw new InputError(
    "index",
    `The ${axis.label}subscript ${subscript} is outside ${owner}, whose ${axis.label}subscripts run over ${range}.`,
    where.at,
  );
}

function positions(subscript: Expression, axis: Axis, target: Expression, context: Context): Picked {
  const place = (value: Value): number =>
    position(wholeNumber(value, "A subscript", subscript.at), axis, subscript, target);
  if (subscript.kind === "all") {
    context.meter.spend(axis.length, subscript.at);
    return Array.from({ length: axis.length }, (_, offset) => offset);
  }
  if (isSetExpression(subscript)) {
    const set = context.set(subscript);
    if (set.set === "continuum")
      throw new InputError("index", "An interval cannot be a subscript. Write `a..b`.", subscript.at);
    if (set.set === "range" && set.count > 0) place(set.first + set.count - 1);
    return membersOf(set, subscript, context).map(place);
  }
  const value = context.value(subscript);
  if (isScalar(value)) return place(value);
  context.meter.spend(sizeOf(shapeOf(value)), subscript.at);
  return Array.from(constantData(value, "A subscript", subscript.at), place);
}

/** A slice across the matrices has a row for each of them. */
function ofFamily(
  { matrices, axes }: Family,
  { target, subscripts, at }: ExpressionOf<"index">,
  context: Context,
): Value {
  const [which, down, across] = ["first ", "row ", "column "].map((label, k) =>
    positions(subscripts[k], { ...axes[k], label }, target, context),
  );
  if (typeof which === "number") {
    const matrix = matrices[which];
    const isWhole = subscripts[1].kind === "all" && subscripts[2].kind === "all" && !isScalar(matrix);
    return isWhole && typeof matrix !== "number"
      ? { re: matrix.re, im: matrix.im }
      : picked(matrix, down, across, at, context);
  }
  if (typeof down !== "number" && typeof across !== "number")
    throw new InputError("index", "This slice has three dimensions. Give one of the subscripts a single value.", at);
  const parts = which.map((k) => picked(matrices[k], down, across, at, context));
  const cols = [down].flat().length * [across].flat().length;
  if (cols <= 1 || parts.length === 0) return arrayOf(cols === 1 ? parts : [], { rows: parts.length, cols }, at);
  return combineParts(parts, at, (nodes) =>
    build.stacked(
      nodes.map((node) => build.reshaped(node, { rows: 1, cols }, at)),
      at,
    ),
  );
}

export function indexed(expression: ExpressionOf<"index">, context: Context): Value {
  const { target, subscripts, at } = expression;
  const family = subscripts.length === 3 && context.family(target);
  if (family) return ofFamily(family, expression, context);
  const array = context.value(target);
  const { rows, cols } = shapeOf(array);
  const origin = typeof array === "number" ? undefined : array.origin;
  if (subscripts.length > 2 || (subscripts.length === 1 && rows !== 1 && cols !== 1)) {
    const advice = cols === 1 ? "one subscript" : "two subscripts, as in `[i, j]`, `[i, :]` or `[:, j]`";
    throw new InputError("index", `This is ${described(array)}, which takes ${advice}.`, at);
  }
  const both = subscripts.length === 2;
  const along = (k: number, axis: 0 | 1): Picked => {
    const label = both ? ["row ", "column "][axis] : "";
    return positions(
      subscripts[k],
      { length: axis === 0 ? rows : cols, first: origin?.[axis] ?? 1, label },
      target,
      context,
    );
  };
  const down = both || cols === 1 ? along(0, 0) : 0;
  const across = both ? along(1, 1) : cols === 1 ? 0 : along(0, 1);
  return picked(array, down, across, at, context);
}

function picked(array: Value, down: Picked, across: Picked, at: Span, context: Context): Value {
  const { cols } = shapeOf(array);
  if (typeof down === "number" && typeof across === "number") return entryOf(array, down * cols + across, at);

  const [is, js] = [down, across].map((places) => (typeof places === "number" ? [places] : places));
  const shape = { rows: is.length, cols: js.length };
  build.checkArraySize(shape, at);
  context.meter.spendOnEntries(is.length * js.length, at);
  const entries = new Int32Array(is.length * js.length);
  for (let i = 0; i < is.length; i++)
    for (let j = 0; j < js.length; j++) entries[i * js.length + j] = is[i] * cols + js[j];
  return mapParts(array, at, (part) => build.select(part, entries, shape, at));
}
