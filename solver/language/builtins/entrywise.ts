import { InputError } from "../../base/input-error";
import * as build from "../../model/build";
import * as scalar from "../../model/functions/scalar";
import type { BinaryOperation } from "../../model/graph";
import { BINARY_VALUE, entrywise } from "../../model/operations";
import {
  applyScalar,
  checkConformable,
  conjugate,
  divideEntrywise,
  exponential,
  scalarValue,
  subtract,
  timesEntrywise,
} from "../elaborate/arithmetic";
import {
  checkedNumber,
  constantData,
  hasVariable,
  imaginaryPart,
  isComplex,
  isScalar,
  realNode,
  realPart,
  shapeOf,
  valueOf,
  wholeNumber,
  type Value,
} from "../elaborate/value";
import { builtin, type Builtin, type Call } from "./builtin";

const HIGHEST_CHEBYSHEV_DEGREE = 100_000;

export function requireNoVariable(args: readonly Value[], call: Call): void {
  const position = args.findIndex(hasVariable);
  if (position < 0) return;
  throw new InputError(
    "not-constant",
    `${call.name} works on parameters and indices, but this depends on a variable.`,
    call.expressions[position].at,
  );
}

export function pairwise(fn: BinaryOperation, a: Value, b: Value, call: Call): Value {
  if (typeof a === "number" && typeof b === "number") return checkedNumber(BINARY_VALUE[fn](a, b), call.at);
  checkConformable([a, b], "pair", call.at);
  const [left, right] = [a, b].map((value) => realNode(value, `An argument of ${call.name}`, call.at));
  return valueOf(build.binary(fn, left, right, call.at));
}

export function modulus(x: Value, { name, at }: Call): Value {
  return isComplex(x)
    ? valueOf(build.binary("hypot", realPart(x, at), imaginaryPart(x, at), at))
    : applyScalar(scalar.ABS, name, x, at);
}

function onNumbersOf(fn: scalar.ScalarFunction): Partial<Builtin> {
  return { onNumbers: (x) => scalarValue(fn, x) };
}

function smooth(name: string, fn: scalar.ScalarFunction, summary: string): Builtin {
  return builtin(
    name,
    "x",
    `${summary}, entry by entry.`,
    ([x], call) => applyScalar(fn, call.name, x, call.at),
    onNumbersOf(fn),
  );
}

function dataOnly(
  name: string,
  forms: string,
  summary: string,
  apply: NonNullable<Builtin["apply"]>,
  more: Partial<Builtin>,
): Builtin {
  const checked: Builtin["apply"] = (args, call) => {
    requireNoVariable(args, call);
    return apply(args, call);
  };
  return builtin(name, forms, `${summary}, entry by entry, where no variable is involved.`, checked, more);
}

function stepped(fn: scalar.ScalarFunction, summary: string): Builtin {
  return dataOnly(fn.name, "x", summary, ([x], call) => applyScalar(fn, call.name, x, call.at), onNumbersOf(fn));
}

/** A function of whole numbers. */
function counting(name: string, forms: string, summary: string, count: (n: number, k: number) => number): Builtin {
  const apply: Builtin["apply"] = ([n, k = 0], call) => {
    const what = `An argument of ${call.name}`;
    const counted = (a: number, b: number): number =>
      count(wholeNumber(a, what, call.at, 0), wholeNumber(b, what, call.at));
    checkConformable([n, k], "pair", call.at);
    const shape = shapeOf(isScalar(n) ? k : n);
    const data = entrywise(
      shape.rows * shape.cols,
      constantData(n, what, call.at),
      constantData(k, what, call.at),
      counted,
    );
    return valueOf(build.constant(data, shape, call.at));
  };
  const onNumbers = (n: number, k: number): number =>
    Number.isInteger(n) && n >= 0 && Number.isInteger(k) ? count(n, k) : NaN;
  return dataOnly(name, forms, summary, apply, { onNumbers });
}

function factorial(n: number): number {
  let product = 1;
  for (let k = 2; k <= n && product < Infinity; k++) product *= k;
  return product;
}

function binomial(n: number, k: number): number {
  let product = k < 0 || k > n ? 0 : 1;
  for (let i = 1; i <= Math.min(k, n - k) && product < Infinity; i++) product = Math.round((product * (n - i + 1)) / i);
  return product;
}

export function numberRemainder(a: number, b: number): number {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest + 0;
}

function remainder([a, b]: readonly Value[], { name, at }: Call): Value {
  if (typeof a === "number" && typeof b === "number" && b !== 0) return checkedNumber(numberRemainder(a, b), at);
  return subtract(a, timesEntrywise(b, applyScalar(scalar.FLOOR, name, divideEntrywise(a, b, at), at), at), at);
}

function chebyshev([k, t]: readonly Value[], call: Call): Value {
  const degree = wholeNumber(k, "The degree of `chebyshev`", call.expressions[0].at, 0);
  if (degree > HIGHEST_CHEBYSHEV_DEGREE)
    throw new InputError(
      "limit",
      `The degree of \`chebyshev\` is at most ${HIGHEST_CHEBYSHEV_DEGREE}.`,
      call.expressions[0].at,
    );
  if (degree < 2)
    return degree === 0
      ? valueOf(build.filled(1, shapeOf(t), call.at))
      : valueOf(realNode(t, "The argument of `chebyshev`", call.at));
  call.context.meter.spendOnEntries(degree * shapeOf(t).rows * shapeOf(t).cols, call.at);
  return applyScalar(scalar.chebyshevFunction(degree), call.name, t, call.at);
}

/** A high degree is left to `chebyshev`, which counts its work. */
function numberChebyshev(degree: number, t: number): number {
  if (!Number.isInteger(degree) || degree < 0 || degree > 1000) return NaN;
  return degree === 0 ? 1 : degree === 1 ? t : scalarValue(scalar.chebyshevFunction(degree), t);
}

export const ENTRYWISE: readonly Builtin[] = [
  builtin(
    "abs",
    "x",
    "The absolute value, or the modulus of a complex number, entry by entry. Convex.",
    ([x], call) => modulus(x, call),
    onNumbersOf(scalar.ABS),
  ),
  builtin(
    "exp",
    "x",
    "The exponential of a real or complex number, entry by entry. Convex.",
    ([x], call) => exponential(x, call.at),
    onNumbersOf(scalar.EXP),
  ),
  builtin("pos", "x", "max(x, 0), entry by entry. Convex.", ([x], call) => pairwise("max", x, 0, call), {
    onNumbers: (x) => Math.max(x, 0),
  }),
  smooth("sqrt", scalar.SQRT, "The square root"),
  smooth("log", scalar.LOG, "The natural logarithm"),
  smooth("log10", scalar.LOG10, "The logarithm to base 10"),
  smooth("sin", scalar.SIN, "The sine of an angle in radians"),
  smooth("cos", scalar.COS, "The cosine of an angle in radians"),
  smooth("tan", scalar.TAN, "The tangent of an angle in radians"),
  smooth("asin", scalar.ASIN, "The inverse sine"),
  smooth("acos", scalar.ACOS, "The inverse cosine"),
  smooth("atan", scalar.ATAN, "The inverse tangent"),
  smooth("sinh", scalar.SINH, "The hyperbolic sine"),
  smooth("cosh", scalar.COSH, "The hyperbolic cosine"),
  smooth("tanh", scalar.TANH, "The hyperbolic tangent"),
  smooth("erf", scalar.ERF, "The error function"),
  stepped(scalar.FLOOR, "Rounds down"),
  stepped(scalar.CEIL, "Rounds up"),
  stepped(scalar.ROUND, "Rounds to the nearest whole number, and halves away from zero"),
  stepped(scalar.SIGN, "-1, 0 or 1"),
  dataOnly("mod", "a, b", "The remainder of a / b, with the sign of b", remainder, { onNumbers: numberRemainder }),
  dataOnly("atan2", "y, x", "The angle of the point (x, y)", ([y, x], call) => pairwise("atan2", y, x, call), {
    onNumbers: Math.atan2,
  }),
  counting("factorial", "n", "1 * 2 * … * n", factorial),
  counting("binomial", "n, k", "The number of ways to choose k things out of n", binomial),
  builtin("chebyshev", "k, t", "The Chebyshev polynomial of the first kind and of degree k, at t.", chebyshev, {
    onNumbers: numberChebyshev,
  }),
  builtin("real", "z", "The real part, entry by entry.", ([z], { at }) => valueOf(realPart(z, at))),
  builtin("imag", "z", "The imaginary part, entry by entry.", ([z], { at }) => valueOf(imaginaryPart(z, at))),
  builtin("conj", "z", "The complex conjugate, entry by entry.", ([z], { at }) => conjugate(z, at)),
];
