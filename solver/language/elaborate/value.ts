import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { brief } from "../../base/wording";
import * as build from "../../model/build";
import { Degree, sizeOf, type Node, type Shape } from "../../model/graph";
import { isNegligible } from "../../model/sampling";

export interface Tensor {
  readonly re: Node;
  /** Absent for a real value. */
  readonly im?: Node;
  /** The first subscript of its rows and of its columns, where that is not 1. */
  readonly origin?: readonly [number, number];
  /** z, if this is exp(z): a whole power is then exp(k z) and not a long product. */
  readonly logarithm?: Value;
}

/** What an expression stands for. A real constant scalar is a plain number, which keeps index arithmetic quick. */
export type Value = number | Tensor;

export function undefinedValue(at: Location): InputError {
  return new InputError(
    "value",
    "This is undefined: it divides zero by zero, subtracts infinities, or leaves a function's domain.",
    at,
  );
}

export function checkedNumber(value: number, at: Location): number {
  if (Number.isNaN(value)) throw undefinedValue(at);
  return value;
}

function requireDefined(part: Node): void {
  if (part.op !== "constant") return;
  const { data } = part;
  for (let entry = 0; entry < data.length; entry++) if (Number.isNaN(data[entry])) throw undefinedValue(part.at);
}

export function valueOf(re: Node, im?: Node): Value {
  requireDefined(re);
  if (im) requireDefined(im);
  if (im && !build.isZero(im)) {
    const shape = sizeOf(re) === 1 ? im : re;
    return { re: build.reshaped(re, shape, re.at), im: build.reshaped(im, shape, im.at) };
  }
  return re.op === "constant" && re.data.length === 1 ? re.data[0] : { re };
}

export function shapeOf(value: Value): Shape {
  return typeof value === "number" ? build.SCALAR : value.re;
}

export function isScalar(value: Value): boolean {
  return sizeOf(shapeOf(value)) === 1;
}

export function isComplex(value: Value): boolean {
  return typeof value !== "number" && value.im !== undefined;
}

export function realPart(value: Value, at: Location): Node {
  return typeof value === "number" ? build.scalar(value, at) : value.re;
}

export function imaginaryPart(value: Value, at: Location): Node {
  return (typeof value !== "number" && value.im) || build.filled(0, shapeOf(value), at);
}

export function partsOf(value: Value): Node[] {
  return typeof value === "number" ? [] : value.im ? [value.re, value.im] : [value.re];
}

export function hasVariable(value: Value): boolean {
  return typeof value !== "number" && Math.max(value.re.degree, value.im?.degree ?? Degree.free) !== Degree.free;
}

export function isConstantValue(value: Value): boolean {
  return partsOf(value).every(build.isConstant);
}

/** Applies an operation that is linear over the reals to both parts. */
export function mapParts(value: Value, at: Location, operation: (part: Node) => Node): Value {
  return valueOf(operation(realPart(value, at)), isComplex(value) ? operation(imaginaryPart(value, at)) : undefined);
}

/** As `mapParts`, for an operation on several values. */
export function combineParts(values: readonly Value[], at: Location, operation: (parts: Node[]) => Node): Value {
  const re = operation(values.map((value) => realPart(value, at)));
  return valueOf(re, values.some(isComplex) ? operation(values.map((value) => imaginaryPart(value, at))) : undefined);
}

export function describeShape({ rows, cols }: Shape): string {
  if (cols === 1) return rows === 1 ? "a scalar" : `a vector of ${rows}`;
  return rows === 1 ? `a row of ${cols}` : `a ${rows}×${cols} matrix`;
}

export function described(value: Value): string {
  return describeShape(shapeOf(value));
}

/** `what` starts the message of the error, as in "The objective". */
export function realNode(value: Value, what: string, at: Location): Node {
  if (typeof value !== "number" && value.im && !isNegligible(value.im, value.re)) {
    throw new InputError(
      "complex",
      `${what} must be real, but this is complex. Take \`real(…)\`, \`imag(…)\` or \`abs(…)\`.`,
      at,
    );
  }
  return realPart(value, at);
}

export function scalarNode(value: Value, what: string, at: Location): Node {
  if (!isScalar(value)) {
    throw new InputError(
      "shape",
      `${what} must be a scalar, but this is ${described(value)}. Pick an entry, or take a \`sum\`, \`max\` or \`norm\`.`,
      at,
    );
  }
  return realNode(value, what, at);
}

export function notConstant(value: Value, what: string, at: Location): InputError {
  const [symbol] = partsOf(value).flatMap((part) => part.indices);
  const cause = hasVariable(value)
    ? "a variable"
    : symbol
      ? `the continuous index \`${symbol.name}\``
      : "a random quantity";
  return new InputError("not-constant", `${what} must be a constant, but this depends on ${cause}.`, at);
}

export function constantData(value: Value, what: string, at: Location): Float64Array {
  const node = realNode(value, what, at);
  if (!build.isConstant(node)) throw notConstant(value, what, at);
  return node.data;
}

export function constantNumber(value: Value, what: string, at: Location): number {
  if (typeof value === "number") return value;
  scalarNode(value, what, at);
  return constantData(value, what, at)[0];
}

export function wholeNumber(value: Value, what: string, at: Location, least = -Infinity): number {
  const number = constantNumber(value, what, at);
  const whole = Math.round(number);
  if (!(Math.abs(number - whole) <= 1e-9) || whole < least) {
    const bound = least > -Infinity ? `, ${least} or more` : "";
    throw new InputError("value", `${what} must be a whole number${bound}, but this is ${brief(number, 12)}.`, at);
  }
  return whole + 0;
}
