// Interval arithmetic with outward rounding. An exact result stays exact, so that a break or a zero at the end of a
// box is seen to lie at the end. Ends that are NaN mean that the value may be undefined.
import type { Range } from "../range";

/** The relative error of one rounded operation. */
export const ROUNDOFF = 2 ** -53;
/** The relative error that is assumed of `Math.exp` and its kin: at least four units in the last place. */
export const LIBRARY_ERROR = 2 ** -50;
export const UNDEFINED: Range = [NaN, NaN];

export function isDefined(range: Range): boolean {
  return range[0] <= range[1];
}

export function magnitude(range: Range): number {
  return Math.max(-range[0], range[1]);
}

/** At least the next double. */
export function above(x: number): number {
  return x === -Infinity ? -Number.MAX_VALUE : x + (Math.abs(x) * Number.EPSILON + Number.MIN_VALUE);
}

export function below(x: number): number {
  return -above(-x);
}

export function sumUp(a: number, b: number): number {
  const sum = a + b;
  const share = sum - a;
  return a - (sum - share) + (b - share) <= 0 ? sum : above(sum);
}

export function sumDown(a: number, b: number): number {
  return 0 - sumUp(-a, -b);
}

function leadingHalf(x: number): number {
  const spread = 134217729 * x;
  return spread - (spread - x);
}

/** Zero times infinity counts as zero: an infinite end is never reached. */
export function productUp(a: number, b: number): number {
  if (a === 0 || b === 0) return 0;
  const product = a * b;
  const size = Math.abs(product);
  if (!(size > 1e-250 && size < 1e250)) return a < 0 !== b < 0 ? Math.min(0, above(product)) : above(product);
  // Dekker's product gives the rounding error exactly.
  const a1 = leadingHalf(a);
  const b1 = leadingHalf(b);
  const lost = a1 * b1 - product + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
  return lost <= 0 ? product : above(product);
}

export function productDown(a: number, b: number): number {
  return 0 - productUp(-a, b);
}

/** The upper end of [a, b] times [c, d]. */
export function highestProduct(a: number, b: number, c: number, d: number): number {
  if (a >= 0) return productUp(d >= 0 ? b : a, d);
  if (b <= 0) return productUp(c <= 0 ? a : b, c);
  return Math.max(productUp(a, c), productUp(b, d));
}

export function rangeSum(a: Range, b: Range): Range {
  return [sumDown(a[0], b[0]), sumUp(a[1], b[1])];
}

export function rangeTimes(a: Range, b: Range): Range {
  if (!isDefined(a) || !isDefined(b)) return UNDEFINED;
  return [0 - highestProduct(-a[1], -a[0], b[0], b[1]), highestProduct(a[0], a[1], b[0], b[1])];
}

function reciprocalUp(x: number): number {
  const quotient = 1 / x;
  const reaches = x > 0 ? productDown(quotient, x) >= 1 : productUp(quotient, x) <= 1;
  return reaches || x === -Infinity ? quotient : above(quotient);
}

/** A range that starts at zero has a pole there, as in floating point. */
export function rangeReciprocal([a, b]: Range): Range {
  if (!((a >= 0 && b > 0) || b < 0)) return UNDEFINED;
  return [0 - reciprocalUp(-b), a === 0 ? Infinity : reciprocalUp(a)];
}

export function rangeAbs([a, b]: Range): Range {
  return [Math.max(0, a, -b), Math.max(-a, b)];
}

function powerOfSize(size: number, exponent: number, times: (a: number, b: number) => number): number {
  let result = 1;
  for (let rest = exponent, factor = size; rest > 0; rest = Math.floor(rest / 2), factor = times(factor, factor))
    if (rest % 2 === 1) result = times(result, factor);
  return result;
}

/** For a whole exponent of at least 1. */
export function rangeWholePower(over: Range, exponent: number): Range {
  const [a, b] = exponent % 2 === 0 ? rangeAbs(over) : over;
  const highest = (x: number): number =>
    x > 0 ? powerOfSize(x, exponent, productUp) : 0 - powerOfSize(-x, exponent, productDown);
  return [0 - highest(-a), highest(b)];
}

export function hull(a: Range, b: Range): Range {
  return [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
}

/** Encloses two results of a library function. A result of zero is taken as exact. */
export function aroundResults(a: number, b: number, error = LIBRARY_ERROR): Range {
  const raised = (x: number): number => (x === 0 ? 0 : above(x * (x > 0 ? 1 + error : 1 - error)));
  return [0 - raised(-Math.min(a, b)), raised(Math.max(a, b))];
}

/** The same for a function that is never negative and may underflow. */
export function aroundPositiveResults(a: number, b: number): Range {
  const [lower, upper] = aroundResults(a, b);
  return [lower < 1e-300 ? 0 : lower, Math.max(upper, 1e-300)];
}
