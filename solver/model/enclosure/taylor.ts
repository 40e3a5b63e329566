// Taylor models: a polynomial with floating coefficients, and one radius that holds truncation and rounding alike.
import type { Range } from "../range";
import { highestProduct, ROUNDOFF, sumDown, sumUp, UNDEFINED } from "./interval";
import type { Monomials } from "./monomials";

/** Covers the rounding in a radius, which is a sum of fewer than a billion nonnegative terms. */
export const SAFETY = 1 + 2 ** -22;
/** Covers the rounding in a sum of the magnitudes of the coefficients. */
export const SUM_SAFETY = 1 + 2 ** -44;
/** Covers underflow. Its square is a normal number, which keeps the arithmetic quick. */
const UNDERFLOW = 1e-140;

/**
 * A function on a box whose coordinates are scaled to [-1, 1]. It lies within `error` of the polynomial, and also
 * between `lower` and `upper`, which are NaN if it may be undefined somewhere.
 */
export class Taylor {
  constructor(
    readonly basis: Monomials,
    /** Those past the end are zero. */
    readonly terms: readonly number[],
    readonly error: number,
    /** At least the sum of the magnitudes of the terms. */
    readonly size: number,
    readonly lower: number,
    readonly upper: number,
  ) {}

  get range(): Range {
    return [this.lower, this.upper];
  }

  get isDefined(): boolean {
    return this.lower <= this.upper;
  }

  get magnitude(): number {
    return Math.max(-this.lower, this.upper);
  }

  /** With more knowledge of its range. */
  within(lower: number, upper: number): Taylor {
    const most = Math.min(upper, this.upper);
    const least = Math.min(most, Math.max(lower, this.lower));
    if (!(2 * this.error <= most - least)) return constant(this.basis, least, most);
    return new Taylor(this.basis, this.terms, this.error, this.size, least, most);
  }
}

export function constant(basis: Monomials, lower: number, upper = lower): Taylor {
  const terms = basis.zeros(1);
  if (!(lower <= upper)) return new Taylor(basis, terms, Infinity, 0, NaN, NaN);
  const middle = lower === upper ? lower : lower / 2 + upper / 2;
  if (!Number.isFinite(middle)) return new Taylor(basis, terms, Infinity, 0, lower, upper);
  terms[0] = middle;
  const error = Math.max(sumUp(upper, -middle), sumUp(middle, -lower));
  return new Taylor(basis, terms, error, Math.abs(middle), lower, upper);
}

export function interval(basis: Monomials, range: Range): Taylor {
  return constant(basis, range[0], range[1]);
}

/** Takes over `terms`. Where the range says more than the polynomial, only the range is kept. */
export function taylor(basis: Monomials, terms: number[], radius: number, lower = -Infinity, upper = Infinity): Taylor {
  basis.work += 120 + 4 * terms.length;
  let spread = 0;
  for (let m = 1; m < terms.length; m++) spread += Math.abs(terms[m]);
  const size = (spread + Math.abs(terms[0])) * SUM_SAFETY;
  let dropped = 0;
  while (terms.length > 1 && dropped + Math.abs(terms[terms.length - 1]) <= (ROUNDOFF / 8) * size)
    dropped += Math.abs(terms.pop() as number);
  const error = (radius + dropped) * SAFETY + UNDERFLOW;
  if (!(2 * error < upper - lower && size < Infinity)) return constant(basis, lower, upper);
  const reach = (spread + error) * SUM_SAFETY;
  const least = Math.max(lower, sumDown(terms[0], -reach));
  const most = Math.min(upper, sumUp(terms[0], reach));
  // The two ranges miss each other only in a case that no point belongs to, where any answer is right.
  return new Taylor(basis, terms, error, size, Math.min(least, most), most);
}

/** The polynomial alone, as a function in its own right. */
export function polynomialOf({ basis, terms }: Pick<Taylor, "basis" | "terms">): Taylor {
  return taylor(basis, terms.slice(), 0);
}

/** Adds the product of two polynomials to `sum`, and returns a bound on what is lost. */
function addProduct(sum: number[], a: Taylor, b: Taylor): number {
  const { basis, terms: left } = a;
  const right = b.terms;
  let rounded = 0;
  let truncated = 0;
  let beyond = 0;
  let kept = right.length;
  for (let i = 0; i < left.length; i++) {
    const factor = left[i];
    if (factor === 0) continue;
    const row = basis.products[i];
    while (kept > row.length) beyond += Math.abs(right[--kept]);
    truncated += Math.abs(factor) * beyond;
    for (let j = 0; j < kept; j++) rounded += Math.abs((sum[row[j]] += factor * right[j]));
    basis.work += 8 + 2 * kept;
  }
  return truncated + ROUNDOFF * (rounded + a.size * b.size);
}

/** factors[0] * factors[1] + factors[2] * factors[3] + … */
export function sumOfProducts(basis: Monomials, factors: readonly Taylor[]): Taylor {
  const { degrees, counts, order } = basis;
  let degree = 0;
  let lower = 0;
  let upper = 0;
  for (let k = 0; k < factors.length; k += 2) {
    const a = factors[k];
    const b = factors[k + 1];
    if (!a.isDefined || !b.isDefined) return interval(basis, UNDEFINED);
    degree = Math.max(degree, degrees[a.terms.length - 1] + degrees[b.terms.length - 1]);
    const least = -highestProduct(-a.upper, -a.lower, b.lower, b.upper);
    lower = sumDown(lower, a === b ? Math.max(0, least) : least);
    upper = sumUp(upper, highestProduct(a.lower, a.upper, b.lower, b.upper));
  }
  basis.work += 40 * factors.length;
  if (degree === 0) return constant(basis, lower, upper);
  const terms = basis.zeros(counts[Math.min(order, degree)]);
  let error = 0;
  for (let k = 0; k < factors.length; k += 2) {
    const isShorter = factors[k].terms.length <= factors[k + 1].terms.length;
    const a = factors[isShorter ? k : k + 1];
    const b = factors[isShorter ? k + 1 : k];
    error += addProduct(terms, a, b) + a.error * b.magnitude + a.size * b.error;
  }
  return taylor(basis, terms, error, lower, upper);
}

export function times(a: Taylor, b: Taylor): Taylor {
  return sumOfProducts(a.basis, [a, b]);
}

/** a * b + c */
export function timesPlus(a: Taylor, b: Taylor, c: Taylor): Taylor {
  return sumOfProducts(a.basis, [constant(a.basis, 1), c, a, b]);
}

/** a + weight * b */
export function plus(a: Taylor, b: Taylor, weight = 1): Taylor {
  return timesPlus(constant(a.basis, weight), b, a);
}

export function shifted(a: Taylor, by: number): Taylor {
  return plus(a, constant(a.basis, by));
}

export function scaled(a: Taylor, weight: number): Taylor {
  return times(constant(a.basis, weight), a);
}

export function negated({ basis, terms, error, size, lower, upper }: Taylor): Taylor {
  const opposite = basis.zeros(terms.length);
  for (let m = 0; m < terms.length; m++) opposite[m] = -terms[m];
  return new Taylor(basis, opposite, error, size, 0 - upper, 0 - lower);
}

export function combination(weights: ArrayLike<number>, parts: readonly Taylor[]): Taylor {
  const { basis } = parts[0];
  const factors: Taylor[] = [];
  for (let k = 0; k < parts.length; k++) factors.push(constant(basis, weights[k]), parts[k]);
  return sumOfProducts(basis, factors);
}

export function total(parts: readonly Taylor[]): Taylor {
  return combination(
    parts.map(() => 1),
    parts,
  );
}

export function sumOfSquares(parts: readonly Taylor[]): Taylor {
  return sumOfProducts(
    parts[0].basis,
    parts.flatMap((part) => [part, part]),
  );
}

/** coefficients[0] + coefficients[1] * x + … */
export function horner(coefficients: readonly Taylor[], x: Taylor): Taylor {
  return coefficients.reduceRight((sum, coefficient) => timesPlus(sum, x, coefficient));
}

/** A function that lies between two others. */
export function between(least: Taylor, most: Taylor): Taylor {
  const gap = Math.max(0, plus(most, least, -1).upper);
  return plus(most, constant(most.basis, -gap, 0)).within(least.lower, most.upper);
}

/** Coordinate `axis` of a box, which is `centre` + `radius` * u. */
export function coordinate(basis: Monomials, axis: number, centre: number, radius: number, range: Range): Taylor {
  const terms = basis.zeros(axis + 2);
  terms[0] = centre;
  terms[axis + 1] = radius;
  return taylor(basis, terms, 0, range[0], range[1]);
}
