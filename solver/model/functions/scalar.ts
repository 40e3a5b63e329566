import { ALL_REALS, rangeBetween, signOf, signProduct, type Range, type Sign } from "../range";
import { erf } from "./erf";

/** All that the engine knows about a function of one real number. */
export interface ScalarFunction {
  readonly name: string;
  /** The exponent of a power, or the degree of a Chebyshev polynomial. */
  readonly parameter?: number;
  /** NaN outside the domain. */
  value(x: number): number;
  derivative(x: number): number;
  secondDerivative(x: number): number;
  readonly domain: Range;
  range(over: Range): Range;
  /** 1 if it rises over the range, -1 if it falls, else 0. */
  slope(over: Range): Sign;
  /** 1 if it is convex over the range, -1 if concave, else 0. */
  curvature(over: Range): Sign;
}

const NONNEGATIVE: Range = [0, Infinity];
const UNIT: Range = [-1, 1];
/** An argument this close to the edge of a closed domain is taken as rounding error, and moved onto the edge. */
export const DOMAIN_SLACK = 1e-10;

const always = (sign: Sign) => (): Sign => sign;
const againstSign = (over: Range): Sign => signProduct(-1, signOf(over));

function ontoDomain(x: number, [lower, upper]: Range): number {
  if (x < lower) return x > lower - DOMAIN_SLACK ? lower : NaN;
  return x > upper ? (x < upper + DOMAIN_SLACK ? upper : NaN) : x;
}

type Facts = Omit<ScalarFunction, "range" | "domain" | "slope"> & { domain?: Range };

function monotone(direction: Sign, facts: Facts): ScalarFunction {
  const domain = facts.domain ?? ALL_REALS;
  const atEnd = (x: number): number => facts.value(Math.min(domain[1], Math.max(domain[0], x)));
  return { ...facts, domain, slope: always(direction), range: ([a, b]) => rangeBetween(atEnd(a), atEnd(b)) };
}

/** Falls to its least value at `bottom` and rises from there. */
function valley(bottom: number, facts: Facts): ScalarFunction {
  const domain = facts.domain ?? ALL_REALS;
  return {
    ...facts,
    domain,
    slope: ([a, b]) => signOf([a - bottom, b - bottom]),
    range([a, b]) {
      const [least, most] = rangeBetween(facts.value(Math.max(a, domain[0])), facts.value(b));
      return [a < bottom && b > bottom ? facts.value(bottom) : least, most];
    },
  };
}

function containsPhase([a, b]: Range, phase: number, period: number): boolean {
  return !(b - a < period) || Math.ceil((a - phase) / period) * period + phase < b;
}

function waveRange(wave: (x: number) => number, crest: number, over: Range): Range {
  const [least, most] = rangeBetween(wave(over[0]), wave(over[1]));
  const tidy = (end: number): number => (Math.abs(end) < 1e-15 ? 0 : end);
  return [
    containsPhase(over, crest + Math.PI, 2 * Math.PI) ? -1 : tidy(least),
    containsPhase(over, crest, 2 * Math.PI) ? 1 : tidy(most),
  ];
}

export const SIN: ScalarFunction = {
  name: "sin",
  domain: ALL_REALS,
  value: Math.sin,
  derivative: Math.cos,
  secondDerivative: (x) => -Math.sin(x),
  range: (over) => waveRange(Math.sin, Math.PI / 2, over),
  slope: (over) => signOf(COS.range(over)),
  curvature: (over) => againstSign(SIN.range(over)),
};

export const COS: ScalarFunction = {
  name: "cos",
  domain: ALL_REALS,
  value: Math.cos,
  derivative: (x) => -Math.sin(x),
  secondDerivative: (x) => -Math.cos(x),
  range: (over) => waveRange(Math.cos, 0, over),
  slope: (over) => againstSign(SIN.range(over)),
  curvature: (over) => againstSign(COS.range(over)),
};

export const TAN: ScalarFunction = {
  name: "tan",
  domain: ALL_REALS,
  value: Math.tan,
  derivative: (x) => 1 + Math.tan(x) ** 2,
  secondDerivative: (x) => 2 * Math.tan(x) * (1 + Math.tan(x) ** 2),
  range: (over) => (containsPhase(over, Math.PI / 2, Math.PI) ? ALL_REALS : [Math.tan(over[0]), Math.tan(over[1])]),
  slope: (over) => (containsPhase(over, Math.PI / 2, Math.PI) ? 0 : 1),
  curvature: (over) => signOf(TAN.range(over)),
};

export const ABS = valley(0, {
  name: "abs",
  value: Math.abs,
  derivative: Math.sign,
  secondDerivative: () => 0,
  curvature: always(1),
});
export const COSH = valley(0, {
  name: "cosh",
  value: Math.cosh,
  derivative: Math.sinh,
  secondDerivative: Math.cosh,
  curvature: always(1),
});
export const EXP = monotone(1, {
  name: "exp",
  value: Math.exp,
  derivative: Math.exp,
  secondDerivative: Math.exp,
  curvature: always(1),
});
export const SINH = monotone(1, {
  name: "sinh",
  value: Math.sinh,
  derivative: Math.cosh,
  secondDerivative: Math.sinh,
  curvature: signOf,
});

function logarithm(name: string, value: (x: number) => number, scale: number): ScalarFunction {
  const derivative = (x: number): number => scale / x;
  return monotone(1, {
    name,
    domain: NONNEGATIVE,
    value,
    derivative,
    secondDerivative: (x) => -scale / (x * x),
    curvature: always(-1),
  });
}

export const LOG = logarithm("log", Math.log, 1);
export const LOG10 = logarithm("log10", Math.log10, Math.LOG10E);

/** x log x, which the lowering recognises so that an entropy counts as concave. */
export const X_LOG_X = valley(1 / Math.E, {
  name: "xlogx",
  domain: NONNEGATIVE,
  value: (x) => (x === 0 ? 0 : x * Math.log(x)),
  derivative: (x) => 1 + Math.log(x),
  secondDerivative: (x) => 1 / x,
  curvature: always(1),
});

function arcFunction(name: string, arc: (x: number) => number, direction: Sign): ScalarFunction {
  return monotone(direction, {
    name,
    domain: UNIT,
    value: (x) => arc(ontoDomain(x, UNIT)),
    derivative: (x) => direction / Math.sqrt(1 - x * x),
    secondDerivative: (x) => (direction * x) / (1 - x * x) ** 1.5,
    curvature: (over) => signProduct(direction, signOf(over)),
  });
}

export const ASIN = arcFunction("asin", Math.asin, 1);
export const ACOS = arcFunction("acos", Math.acos, -1);

export const ATAN = monotone(1, {
  name: "atan",
  value: Math.atan,
  derivative: (x) => 1 / (1 + x * x),
  secondDerivative: (x) => (-2 * x) / (1 + x * x) ** 2,
  curvature: againstSign,
});

export const TANH = monotone(1, {
  name: "tanh",
  value: Math.tanh,
  derivative: (x) => Math.cosh(x) ** -2,
  secondDerivative: (x) => -2 * Math.tanh(x) * Math.cosh(x) ** -2,
  curvature: againstSign,
});

export const ERF = monotone(1, {
  name: "erf",
  value: erf,
  derivative: (x) => (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x),
  secondDerivative: (x) => (-4 / Math.sqrt(Math.PI)) * x * Math.exp(-x * x),
  curvature: againstSign,
});

function staircase(name: string, value: (x: number) => number): ScalarFunction {
  return monotone(1, { name, value, derivative: () => 0, secondDerivative: () => 0, curvature: always(0) });
}

export const FLOOR = staircase("floor", Math.floor);
export const CEIL = staircase("ceil", Math.ceil);
/** Halves go away from zero, as on paper. */
export const ROUND = staircase("round", (x) => Math.sign(x) * Math.round(Math.abs(x)));
export const SIGN = staircase("sign", Math.sign);

/** x^p for a constant p other than 0 and 1. A fractional p needs x >= 0. */
export function powerFunction(p: number): ScalarFunction {
  const whole = Number.isInteger(p);
  const fractional = (x: number): number =>
    p === 0.5 ? Math.sqrt(ontoDomain(x, NONNEGATIVE)) : ontoDomain(x, NONNEGATIVE) ** p;
  const facts = {
    name: "power",
    parameter: p,
    value: p === 2 ? (x: number): number => x * x : whole ? (x: number): number => x ** p : fractional,
    derivative: (x: number): number => p * x ** (p - 1),
    secondDerivative: (x: number): number => p * (p - 1) * x ** (p - 2),
  };
  if (!whole)
    return monotone(p > 0 ? 1 : -1, { ...facts, domain: NONNEGATIVE, curvature: always(p > 0 && p < 1 ? -1 : 1) });
  const even = p % 2 === 0;
  if (p > 0) return even ? valley(0, { ...facts, curvature: always(1) }) : monotone(1, { ...facts, curvature: signOf });
  return {
    ...facts,
    domain: ALL_REALS,
    slope: (over) => (even ? againstSign(over) : signOf(over) === 0 ? 0 : -1),
    curvature: (over) => (even ? (signOf(over) === 0 ? 0 : 1) : signOf(over)),
    range(over) {
      const side = signOf(over);
      if (side === 0) return even ? NONNEGATIVE : ALL_REALS;
      const [a, b] = over.map((end) => (even ? 1 : side) * Math.abs(end) ** p);
      return rangeBetween(a, b);
    },
  };
}

export const SQUARE = powerFunction(2);
export const SQRT = powerFunction(0.5);
export const RECIPROCAL = powerFunction(-1);

export function isPower(fn: ScalarFunction, p: number): boolean {
  return fn.name === "power" && fn.parameter === p;
}

/** The value and the first two derivatives of T_k, by the three-term recurrence. */
function chebyshevJet(degree: number, x: number, order: 0 | 1 | 2): number {
  let [t0, t1, d0, d1, s0, s1] = [1, x, 0, 1, 0, 0];
  for (let k = 0; k < degree; k++) {
    const t2 = 2 * x * t1 - t0;
    const d2 = 2 * t1 + 2 * x * d1 - d0;
    const s2 = 4 * d1 + 2 * x * s1 - s0;
    t0 = t1;
    t1 = t2;
    d0 = d1;
    d1 = d2;
    s0 = s1;
    s1 = s2;
  }
  return order === 0 ? t0 : order === 1 ? d0 : s0;
}

export function chebyshevFunction(degree: number): ScalarFunction {
  return {
    name: "chebyshev",
    parameter: degree,
    domain: ALL_REALS,
    // The recurrence is exact at simple points, but its cost grows with the degree.
    value: (x) => (degree > 24 && Math.abs(x) < 1 ? Math.cos(degree * Math.acos(x)) : chebyshevJet(degree, x, 0)),
    derivative: (x) => chebyshevJet(degree, x, 1),
    secondDerivative: (x) => chebyshevJet(degree, x, 2),
    range: ([a, b]) => (a >= -1 && b <= 1 ? UNIT : ALL_REALS),
    slope: ([a]) => (a >= 1 ? 1 : 0),
    curvature: ([a]) => (degree === 2 || a >= 1 ? 1 : 0),
  };
}
