// Power series with proved remainders, and their composition with a model.
import { ALL_REALS, type Range } from "../range";
import { LIBRARY_ERROR, ROUNDOFF } from "./interval";
import { monomialsIn } from "./monomials";
import { constant, coordinate, horner, interval, SAFETY, SUM_SAFETY, taylor, type Taylor } from "./taylor";

/** f(centre + radius * v) is within `error` of the polynomial in v, for |v| <= 1. */
export interface Series {
  readonly terms: readonly number[];
  readonly error: number;
}

export type Expansion = (centre: number, radius: number, order: number) => Series;

const DIVERGENT: Series = { terms: [0], error: Infinity };

/** For terms that come from one library call, and then at most `steps` roundings for each degree. */
function withRounding(terms: number[], remainder: number, steps: number): Series {
  let error = remainder;
  for (let k = 0; k < terms.length; k++) error += Math.abs(terms[k]) * (LIBRARY_ERROR + (steps * k + 2) * ROUNDOFF);
  return { terms, error };
}

/** Of a function with f'' = sign * f, given a bound on all its derivatives around the centre. */
export function oscillator(
  f: (x: number) => number,
  derivative: (x: number) => number,
  sign: number,
  bound: (centre: number, radius: number) => number,
): Expansion {
  return (centre, radius, order) => {
    const value = f(centre);
    const slope = derivative(centre);
    const terms: number[] = [];
    let weight = 1;
    for (let k = 0; k <= order && (k < 2 || Math.abs(weight) > ROUNDOFF / 64); k++) {
      terms.push(weight * (k % 2 === 0 ? value : slope));
      weight *= ((k % 2 === 0 ? 1 : sign) * radius) / (k + 1);
    }
    // The floor stands for a value that has underflowed.
    return withRounding(terms, Math.abs(weight) * Math.max(1e-300, bound(centre, radius)), 2);
  };
}

/** Goes on from term 1 by term[k + 1] = term[k] * ratio * (p - k) / (k + 1). A geometric series bounds the rest. */
function binomial(value: number, first: number, ratio: number, p: number, order: number): Series {
  const terms = [value];
  let next = first;
  for (let k = 1; k <= order && Math.abs(next) > (ROUNDOFF / 64) * Math.abs(value); k++) {
    terms.push(next);
    next *= (ratio * (p - k)) / (k + 1);
  }
  const decay = Math.abs(ratio) * Math.max(1, Math.abs(p - terms.length) / (terms.length + 1)) * SAFETY;
  return decay < 0.999 ? withRounding(terms, Math.abs(next) / (1 - decay), 5) : DIVERGENT;
}

export const logSeries: Expansion = (centre, radius, order) =>
  centre > 0 ? binomial(Math.log(centre), radius / centre, radius / centre, 0, order) : DIVERGENT;

export function powerSeries(p: number): Expansion {
  return (centre, radius, order) => {
    const value = p === -1 ? 1 / centre : p === 0.5 ? Math.sqrt(centre) : centre ** p;
    if (!(Math.abs(value) > 1e-140)) return DIVERGENT;
    return binomial(value, value * p * (radius / centre), radius / centre, p, order);
  };
}

/** Integrates a model of the derivative. */
export function antiderivative(range: (over: Range) => Range, derivative: (x: Taylor) => Taylor): Expansion {
  return (centre, radius, order) => {
    const line = monomialsIn(1);
    const value = interval(line, range([centre, centre]));
    const slope = derivative(coordinate(line, 0, centre, radius, ALL_REALS));
    const terms = [value.terms[0], ...slope.terms.map((term, k) => (radius * term) / (k + 1))];
    const remainder = terms.splice(order + 1).reduce((sum, term) => sum + Math.abs(term), 0);
    return { terms, error: value.error + remainder + radius * (slope.error + 2 * ROUNDOFF * slope.size) };
  };
}

/** A function of a model, given its expansion and its range over that model. */
export function composed(expand: Expansion, x: Taylor, range: Range): Taylor {
  const { basis, terms } = x;
  if (terms.length === 1) return interval(basis, range);
  let spread = 0;
  for (let m = 1; m < terms.length; m++) spread += Math.abs(terms[m]);
  const radius = (spread + x.error) * SUM_SAFETY;
  const series = expand(terms[0], radius, basis.order);
  basis.work += 400;
  // The error of the argument, and of scaling it, passes through the slope of the series.
  let slope = 0;
  for (let k = 1; k < series.terms.length; k++) slope += k * Math.abs(series.terms[k]);
  const error = series.error + slope * (x.error / radius + 3 * ROUNDOFF);
  if (!(2 * error < range[1] - range[0])) return interval(basis, range);
  const last = terms.length - 1;
  if (last <= basis.dimension && terms.every((term, m) => term === 0 || m === 0 || m === last)) {
    const powers = basis.powers[last - 1];
    const result = basis.zeros(powers[series.terms.length - 1] + 1);
    for (let k = 0, power = 1; k < series.terms.length; k++, power *= terms[last] / radius)
      result[powers[k]] = series.terms[k] * power;
    return taylor(basis, result, error, range[0], range[1]);
  }
  const unit = taylor(
    basis,
    terms.map((term, m) => (m === 0 ? 0 : term / radius)),
    0,
  );
  const sum = horner(
    series.terms.map((term) => constant(basis, term)),
    unit,
  );
  return taylor(basis, sum.terms.slice(), sum.error + error, range[0], range[1]);
}
