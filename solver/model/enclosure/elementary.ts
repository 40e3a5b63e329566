// A model of each function of one number.
import { clamp } from "../../base/vectors";
import { erf } from "../functions/erf";
import { CEIL, DOMAIN_SLACK, FLOOR, ROUND, SIGN, type ScalarFunction } from "../functions/scalar";
import type { Range } from "../range";
import { chebyshev } from "./chebyshev";
import {
  aroundPositiveResults,
  aroundResults,
  hull,
  rangeAbs,
  rangeReciprocal,
  rangeWholePower,
  ROUNDOFF,
  UNDEFINED,
} from "./interval";
import { antiderivative, composed, logSeries, oscillator, powerSeries, type Expansion } from "./series";
import { constant, interval, negated, scaled, shifted, times, timesPlus, type Taylor } from "./taylor";

type Rule = (x: Taylor, parameter: number) => Taylor;
type RangeRule = (over: Range) => Range;

/** Of `erf`, whose series adds up to fifty terms of one sign. */
const ERF_ERROR = 2 ** -45;

function smooth(expand: Expansion, range: RangeRule): (x: Taylor) => Taylor {
  return (x) => (x.isDefined ? composed(expand, x, range(x.range)) : x);
}

function monotone(f: (x: number) => number, error?: number): RangeRule {
  return ([a, b]) => aroundResults(f(a), f(b), error);
}

function timesRounded(x: Taylor, factor: number): Taylor {
  return times(interval(x.basis, aroundResults(factor, factor)), x);
}

function waveRange(wave: (x: number) => number, crest: number): RangeRule {
  return (over) => {
    const from = (over[0] - crest) / Math.PI;
    const to = (over[1] - crest) / Math.PI;
    const doubt = 8 * ROUNDOFF * (1 + Math.abs(from) + Math.abs(to));
    // Crests lie at the even whole numbers between the two, and troughs at the odd ones.
    const first = Math.ceil(from - doubt);
    const turns = Math.floor(to + doubt) - first + 1;
    if (!(turns < 2)) return [-1, 1];
    const ends = aroundResults(wave(over[0]), wave(over[1]));
    return [
      turns === 1 && first % 2 !== 0 ? -1 : Math.max(-1, ends[0]),
      turns === 1 && first % 2 === 0 ? 1 : Math.min(1, ends[1]),
    ];
  };
}

const coshBound = (centre: number, radius: number): number => Math.cosh(Math.abs(centre) + radius);
const sin = smooth(
  oscillator(Math.sin, Math.cos, -1, () => 1),
  waveRange(Math.sin, Math.PI / 2),
);
const cos = smooth(
  oscillator(
    Math.cos,
    (x) => -Math.sin(x),
    -1,
    () => 1,
  ),
  waveRange(Math.cos, 0),
);

export const exp = smooth(
  oscillator(Math.exp, Math.exp, 1, (centre, radius) => Math.exp(centre + radius)),
  ([a, b]) => aroundPositiveResults(Math.exp(a), Math.exp(b)),
);
export const log = smooth(logSeries, monotone(Math.log));
export const reciprocal = smooth(powerSeries(-1), rangeReciprocal);

export function quotient(a: Taylor, b: Taylor): Taylor {
  const isIndeterminate = a.lower <= 0 && a.upper >= 0 && b.lower === 0;
  return isIndeterminate ? interval(a.basis, UNDEFINED) : times(a, reciprocal(b));
}

function wholePower(x: Taylor, p: number): Taylor {
  if (p === 1) return x;
  const root = wholePower(x, Math.floor(p / 2));
  return p % 2 === 0 ? times(root, root) : times(times(root, root), x);
}

export function power(x: Taylor, p: number): Taylor {
  if (!x.isDefined) return x;
  if (p === 0) return constant(x.basis, 1);
  if (Number.isInteger(p))
    return p < 0 ? reciprocal(power(x, -p)) : wholePower(x, p).within(...rangeWholePower(x.range, p));
  if (!(x.lower > -DOMAIN_SLACK)) return interval(x.basis, UNDEFINED);
  const [a, b] = [Math.max(0, x.lower), Math.max(0, x.upper)];
  return composed(powerSeries(p), x, aroundPositiveResults(a ** p, b ** p));
}

export function abs(x: Taylor): Taylor {
  if (x.lower >= 0 || !x.isDefined) return x;
  return x.upper <= 0 ? negated(x) : interval(x.basis, rangeAbs(x.range));
}

function tanh(x: Taylor): Taylor {
  const isNegative = x.terms[0] < 0;
  const decay = exp(scaled(x, isNegative ? 2 : -2));
  const size = shifted(scaled(reciprocal(shifted(decay, 1)), 2), -1);
  return (isNegative ? negated(size) : size).within(...monotone(Math.tanh)(x.range));
}

function arc(f: (x: number) => number, direction: number): Rule {
  const range: RangeRule = (over) =>
    over[0] > -1 - DOMAIN_SLACK && over[1] < 1 + DOMAIN_SLACK ? monotone((x) => f(clamp(x, -1, 1)))(over) : UNDEFINED;
  const derivative = (x: Taylor): Taylor =>
    scaled(power(times(shifted(x, 1), shifted(negated(x), 1)), -0.5), direction);
  return smooth(antiderivative(range, derivative), range);
}

function integralOf(derivative: (x: Taylor) => Taylor, range: RangeRule): (x: Taylor) => Taylor {
  return smooth(antiderivative(range, derivative), range);
}

const atan = integralOf((x) => reciprocal(shifted(times(x, x), 1)), monotone(Math.atan));

function xLogX(x: Taylor): Taylor {
  if (x.lower !== 0 || x.upper > 0.25) return times(x, log(x));
  return constant(x.basis, x.upper === 0 ? 0 : xLogX(constant(x.basis, x.upper)).lower, 0);
}

function staircase({ value }: ScalarFunction): Rule {
  return (x) => constant(x.basis, value(x.lower), value(x.upper));
}

/** By the name of the function. */
export const SCALAR_RULES: Readonly<Record<string, Rule | undefined>> = {
  sin,
  cos,
  tan: (x) => quotient(sin(x), cos(x)),
  exp,
  log,
  log10: (x) => timesRounded(log(x), Math.LOG10E),
  xlogx: xLogX,
  sinh: smooth(oscillator(Math.sinh, Math.cosh, 1, coshBound), monotone(Math.sinh)),
  cosh: smooth(oscillator(Math.cosh, Math.sinh, 1, coshBound), (over) => monotone(Math.cosh)(rangeAbs(over))),
  tanh,
  asin: arc(Math.asin, 1),
  acos: arc(Math.acos, -1),
  atan,
  erf: integralOf((x) => timesRounded(exp(negated(times(x, x))), 2 / Math.sqrt(Math.PI)), monotone(erf, ERF_ERROR)),
  abs,
  power,
  chebyshev,
  floor: staircase(FLOOR),
  ceil: staircase(CEIL),
  round: staircase(ROUND),
  sign: staircase(SIGN),
};

/** Nothing is known of a function without a rule, so nothing is proved about it. */
export function applied({ name, parameter = 0 }: ScalarFunction, x: Taylor): Taylor {
  const rule = SCALAR_RULES[name];
  return rule && x.isDefined ? rule(x, parameter) : interval(x.basis, UNDEFINED);
}

/** base ^ exponent, where both may vary. */
export function generalPower(base: Taylor, exponent: Taylor): Taylor {
  const { basis } = base;
  if (exponent.lower === exponent.upper && Number.isInteger(exponent.lower)) return power(base, exponent.lower);
  if (base.lower > 0) return exp(times(exponent, log(base)));
  if (base.lower !== 0 || !(exponent.lower >= 0)) return interval(basis, UNDEFINED);
  const atTop = aroundPositiveResults(base.upper ** exponent.lower, base.upper ** exponent.upper);
  return interval(basis, hull([0, 0], atTop));
}

export function angle(y: Taylor, x: Taylor): Taylor {
  const { basis } = x;
  if (!x.isDefined || !y.isDefined) return interval(basis, UNDEFINED);
  const pi = interval(basis, aroundResults(Math.PI, Math.PI));
  const height = Math.max(y.lower, -y.upper);
  if (x.lower > Math.max(0, height)) return atan(quotient(y, x));
  if (height > 0) return timesPlus(constant(basis, Math.sign(y.lower) / 2), pi, negated(atan(quotient(x, y))));
  // On the cut, the sign of a zero decides.
  return constant(basis, -pi.upper, pi.upper);
}
