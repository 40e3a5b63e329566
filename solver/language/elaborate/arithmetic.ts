// The operators of the language on values: shapes are checked here, and complex numbers are taken apart.
import type { Location } from "../../base/finding";
import { InputError } from "../../base/input-error";
import { brief } from "../../base/wording";
import * as build from "../../model/build";
import { COS, EXP, LOG, SIN, SQUARE, powerFunction, type ScalarFunction } from "../../model/functions/scalar";
import { sizeOf, type Node, type Shape } from "../../model/graph";
import { announceWork } from "../../model/work";
import {
  checkedNumber,
  combineParts,
  describeShape,
  described,
  imaginaryPart,
  isComplex,
  isScalar,
  mapParts,
  realNode,
  realPart,
  shapeOf,
  valueOf,
  wholeNumber,
  type Value,
} from "./value";

export function sameShape(a: Shape, b: Shape): boolean {
  return a.rows === b.rows && a.cols === b.cols;
}

/** Entry by entry, all values that are not scalars must have one shape. */
export function checkConformable(values: readonly Value[], action: string, at: Location): void {
  let first: Shape | undefined;
  for (const value of values) {
    if (isScalar(value)) continue;
    const shape = shapeOf(value);
    first ??= shape;
    if (sameShape(first, shape)) continue;
    const flipped = first.rows === shape.cols && first.cols === shape.rows;
    const advice = flipped ? "Transpose one of them with `'`." : "Their shapes must agree, unless one is a scalar.";
    throw new InputError(
      "shape",
      `Cannot ${action} ${describeShape(first)} and ${describeShape(shape)}. ${advice}`,
      at,
    );
  }
}

export function signedSum(terms: readonly Value[], signs: readonly number[], at: Location): Value {
  let total = 0;
  let k = 0;
  for (let term; k < terms.length && typeof (term = terms[k]) === "number"; k++) total += signs[k] * term;
  if (k === terms.length) return checkedNumber(total, at);
  checkConformable(terms, signs.includes(-1) ? "subtract" : "add", at);
  return combineParts(terms, at, (parts) => build.sum(parts, signs, at));
}

export function subtract(a: Value, b: Value, at: Location): Value {
  return signedSum([a, b], [1, -1], at);
}

export function negate(a: Value, at: Location): Value {
  return typeof a === "number" ? 0 - a : mapParts(a, at, (part) => build.negated(part, at));
}

export function conjugate(a: Value, at: Location): Value {
  return isComplex(a) ? valueOf(realPart(a, at), build.negated(imaginaryPart(a, at), at)) : a;
}

export function adjoint(a: Value, at: Location): Value {
  return mapParts(conjugate(a, at), at, (part) => build.transpose(part, at));
}

/** Extends a product of real arrays to complex ones. */
export function bilinear(a: Value, b: Value, at: Location, product: (a: Node, b: Node, at: Location) => Node): Value {
  const p = realPart(a, at);
  const r = realPart(b, at);
  if (!isComplex(a) && !isComplex(b)) return valueOf(product(p, r, at));
  if (!isComplex(b)) return mapParts(a, at, (part) => product(part, r, at));
  if (!isComplex(a)) return mapParts(b, at, (part) => product(p, part, at));
  const [q, s] = [imaginaryPart(a, at), imaginaryPart(b, at)];
  return valueOf(
    build.minus(product(p, r, at), product(q, s, at), at),
    build.plus(product(p, s, at), product(q, r, at), at),
  );
}

export function timesEntrywise(a: Value, b: Value, at: Location): Value {
  if (typeof a === "number" && typeof b === "number") return checkedNumber(a * b, at);
  checkConformable([a, b], "multiply, entry by entry,", at);
  return bilinear(a, b, at, build.times);
}

export function multiply(a: Value, b: Value, at: Location): Value {
  if (isScalar(a) || isScalar(b)) return timesEntrywise(a, b, at);
  const [left, right] = [shapeOf(a), shapeOf(b)];
  if (left.cols === right.rows) return bilinear(a, b, at, build.matmul);
  const ways = [
    left.rows === right.rows && "transpose the left side with `'`",
    left.rows !== right.rows && left.cols === right.cols && "transpose the right side with `'`",
    sameShape(left, right) && "write `.*` to multiply entry by entry",
  ].filter(Boolean);
  const advice = ways.length > 0 ? ` Perhaps ${ways.join(", or ")}.` : "";
  throw new InputError(
    "shape",
    `Cannot multiply ${described(a)} by ${described(b)}: the inner sizes ${left.cols} and ${right.rows} differ.${advice}`,
    at,
  );
}

export function squaredModulus(a: Value, at: Location): Node {
  const square = build.apply(SQUARE, realPart(a, at), at);
  return isComplex(a) ? build.plus(square, build.apply(SQUARE, imaginaryPart(a, at), at), at) : square;
}

function divisionByZero(at: Location): InputError {
  return new InputError("value", "This divides by zero.", at);
}

export function divideEntrywise(a: Value, b: Value, at: Location): Value {
  if (typeof a === "number" && typeof b === "number" && b !== 0) return checkedNumber(a / b, at);
  checkConformable([a, b], "divide, entry by entry,", at);
  const [top, bottom] = isComplex(b)
    ? [timesEntrywise(a, conjugate(b, at), at), squaredModulus(b, at)]
    : [a, realPart(b, at)];
  if (build.isConstant(bottom) && bottom.data.includes(0)) throw divisionByZero(at);
  return mapParts(top, at, (part) => build.binary("divide", part, bottom, at));
}

export function divide(a: Value, b: Value, at: Location): Value {
  if (isScalar(b)) return divideEntrywise(a, b, at);
  throw new InputError(
    "shape",
    `Cannot divide by ${described(b)}. Write \`./\` to divide entry by entry, or multiply by \`inv(…)\`.`,
    at,
  );
}

/** NaN outside the function's domain, which a pole at zero is not part of. */
export function scalarValue(fn: ScalarFunction, x: number): number {
  const y = fn.value(x);
  return x !== 0 || Number.isFinite(y) ? y : NaN;
}

/** `name` is how the user spelled the function. */
export function applyScalar(fn: ScalarFunction, name: string, a: Value, at: Location): Value {
  const defined = (x: number): number => {
    const y = scalarValue(fn, x);
    if (!Number.isNaN(y)) return y;
    throw new InputError("value", `${name} is undefined at ${brief(x)}.`, at);
  };
  if (typeof a === "number") return defined(a);
  const node = realNode(a, `The argument of ${name}`, at);
  return valueOf(build.isConstant(node) ? build.constant(node.data.map(defined), node, at) : build.apply(fn, node, at));
}

export function exponential(a: Value, at: Location): Value {
  if (!isComplex(a)) return applyScalar(EXP, "`exp`", a, at);
  const modulus = build.apply(EXP, realPart(a, at), at);
  const [re, im] = [COS, SIN].map((wave) => build.times(modulus, build.apply(wave, imaginaryPart(a, at), at), at));
  const result = valueOf(re, im);
  return typeof result === "number" ? result : { ...result, logarithm: a };
}

function byRepeatedSquaring(base: Value, exponent: number, product: (a: Value, b: Value) => Value): Value {
  if (exponent === 1) return base;
  const half = byRepeatedSquaring(base, Math.floor(exponent / 2), product);
  const square = product(half, half);
  return exponent % 2 === 0 ? square : product(square, base);
}

function constantPower(a: Value, p: number, at: Location): Value {
  if (p === 2 && typeof a === "number") return a * a;
  if (p === 0) return valueOf(build.filled(1, shapeOf(a), at));
  if (p === 1) return mapParts(a, at, (part) => part);
  if (typeof a === "number" || !a.im)
    return applyScalar(p === 2 ? SQUARE : powerFunction(p), `The power ${Number.isInteger(p) ? p : brief(p)}`, a, at);
  const whole = wholeNumber(p, "The exponent of a complex number", at);
  if (a.logarithm !== undefined) return exponential(timesEntrywise(whole, a.logarithm, at), at);
  const positive = byRepeatedSquaring(a, Math.abs(whole), (left, right) => timesEntrywise(left, right, at));
  return whole > 0 ? positive : divideEntrywise(1, positive, at);
}

export function entryOf(a: Value, entry: number, at: Location): Value {
  if (typeof a === "number") return a;
  if (!a.im && build.isConstant(a.re)) return a.re.data[sizeOf(a.re) === 1 ? 0 : entry];
  if (isScalar(a)) return a.origin ? valueOf(a.re, a.im) : a;
  return mapParts(a, at, (part) => build.entry(part, entry, at));
}

/** An array from its scalar entries, row by row. */
export function arrayOf(entries: readonly Value[], shape: Shape, at: Location): Value {
  if (entries.every((entry) => typeof entry === "number"))
    return valueOf(build.constant(new Float64Array(entries), shape, at));
  return combineParts(entries, at, (parts) => build.reshaped(build.stacked(parts, at), shape, at));
}

/** NaN where the power is undefined. */
export function numberPower(a: number, p: number): number {
  if (p === 2) return a * a;
  if (a > 0) return a ** p;
  if (Number.isNaN(a) || Number.isNaN(p)) return NaN;
  return p === 0 ? 1 : p === 1 ? a : scalarValue(powerFunction(p), a);
}

export function powerEntrywise(a: Value, b: Value, at: Location): Value {
  if (typeof a === "number" && typeof b === "number" && a > 0) return checkedNumber(numberPower(a, b), at);
  if (typeof b === "number") return constantPower(a, b, at);
  checkConformable([a, b], "take powers of", at);
  if (b.im) return exponential(timesEntrywise(b, applyScalar(LOG, "A complex power", a, at), at), at);
  if (build.isConstant(b.re)) {
    if (isScalar(b)) return constantPower(a, b.re.data[0], at);
    announceWork(sizeOf(b.re));
    return arrayOf(
      Array.from(b.re.data, (p, entry) => constantPower(entryOf(a, entry, at), p, at)),
      b.re,
      at,
    );
  }
  return valueOf(build.binary("power", realNode(a, "The base of a varying exponent", at), b.re, at));
}

export function identity(order: number, at: Location): Node {
  build.checkArraySize({ rows: order, cols: order }, at);
  const data = new Float64Array(order * order);
  for (let i = 0; i < order; i++) data[i * order + i] = 1;
  return build.constant(data, { rows: order, cols: order }, at);
}

export function power(a: Value, b: Value, at: Location): Value {
  if (isScalar(a) && isScalar(b)) return powerEntrywise(a, b, at);
  const { rows, cols } = shapeOf(a);
  if (!isScalar(b) || rows !== cols) {
    throw new InputError(
      "shape",
      `Cannot raise ${described(a)} to ${described(b)}. Write \`.^\` to do it entry by entry.`,
      at,
    );
  }
  const exponent = wholeNumber(b, "The exponent of a matrix", at, 0);
  return exponent === 0
    ? valueOf(identity(rows, at))
    : byRepeatedSquaring(a, exponent, (left, right) => multiply(left, right, at));
}
