// `diff`. Its name is bound to its own value plus a small step, in which the expression is then differentiated. That
// gives a partial derivative whatever the value is: an index, a number, a complex number or another expression.
import { InputError } from "../../base/input-error";
import { quoted } from "../../base/wording";
import * as build from "../../model/build";
import { differentiate } from "../../model/differentiate";
import { sizeOf, type IndexSymbol, type Node } from "../../model/graph";
import { described, imaginaryPart, isComplex, isScalar, mapParts } from "../elaborate/value";
import { constantNumber, realPart, shapeOf, wholeNumber, type Value } from "../elaborate/value";
import type { Expression, Name } from "../syntax/tree";
import { builtin, type Builtin, type Call } from "./builtin";

const HIGHEST_ORDER = 12;

function nameIn(place: Expression): Name {
  const name = place.kind === "index" ? place.target : place;
  const kind = name.kind === "name" && name.declaration?.kind;
  if (name.kind === "name" && (kind === "index" || kind === "argument")) return name;
  throw new InputError(
    "arguments",
    "`diff` differentiates in an index of a `for` part, in an argument of a `def`, or in one entry of those, as in `def v(t) = diff(p(t), t)`.",
    place.at,
  );
}

/** Which entry of the name's value is meant. */
function entryAt(place: Expression, name: Name, value: Value, { context }: Call): number {
  const shape = shapeOf(value);
  const positions = new Float64Array(sizeOf(shape)).map((_, entry) => entry);
  const origin = typeof value === "number" ? undefined : value.origin;
  context.bind(name, { re: build.constant(positions, shape, place.at), origin });
  const picked = context.value(place);
  if (isScalar(picked)) return constantNumber(picked, "An entry", place.at);
  const message = `\`diff\` differentiates in one number, but this is ${described(picked)}. Pick an entry, as in \`${name.text}[1]\`.`;
  throw new InputError("shape", message, place.at);
}

function orderOf({ expressions: [, , written], context }: Call): number {
  const order = written ? wholeNumber(context.value(written), "The order of a derivative", written.at, 0) : 1;
  if (order <= HIGHEST_ORDER) return order;
  throw new InputError("limit", `The order of a derivative is at most ${HIGHEST_ORDER}.`, written.at);
}

/** Another argument is a value of its own, so `def d(f, t) = diff(f, t)` would quietly be zero. */
function requireMention(body: Expression, { declaration, text }: Name): void {
  if (declaration?.kind !== "argument") return;
  if (declaration.uses.some(({ at }) => at.start >= body.at.start && at.end <= body.at.end)) return;
  const message = `This does not mention ${quoted(text)}, and the other arguments are held fixed. Write the expression out inside \`diff\`.`;
  throw new InputError("arguments", message, body.at);
}

function derivative(call: Call): Value {
  const { context, at } = call;
  const [body, place] = call.expressions;
  const name = nameIn(place);
  requireMention(body, name);
  const order = orderOf(call);
  const value = context.value(name);
  const zero = new Float64Array(1);
  const step: IndexSymbol = { name: name.text, at, size: 1, isVector: false, boxes: [{ lower: zero, upper: zero }] };
  const original = realPart(value, at);
  context.steps.push({ symbol: step, order });
  try {
    const entry = entryAt(place, name, value, call);
    const unit = Int32Array.from({ length: sizeOf(original) }, (_, k) => (k === entry ? 0 : -1));
    const moved = build.plus(original, build.select(build.indexNode(step), unit, original, at), at);
    const im = isComplex(value) ? imaginaryPart(value, at) : undefined;
    context.bind(name, { re: moved, im, origin: typeof value === "number" ? undefined : value.origin });
    const withoutStep = build.substitution((node: Node) => {
      if (node === moved) return original;
      return !node.indices.includes(step) ? node : node.op === "index" ? build.scalar(0, at) : undefined;
    });
    return mapParts(context.value(body), at, (part) => {
      for (let k = 0; k < order; k++) {
        part = differentiate(part, step);
        context.meter.spend(100, at);
      }
      return withoutStep(part);
    });
  } finally {
    context.steps.pop();
    context.bind(name, value);
  }
}

export const DERIVATIVE: Builtin = builtin(
  "diff",
  "f, t | f, t, order",
  "The exact derivative of f in t, which is an index, an argument of a `def`, or one entry of those.",
  undefined,
  { expand: derivative },
);
