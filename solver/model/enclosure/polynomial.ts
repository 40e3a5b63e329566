// Operations on the polynomial of a model, one coordinate at a time.
import { ROUNDOFF } from "./interval";
import { taylor, type Taylor } from "./taylor";

/** Row e holds the coefficients of ((1 + u) / 2)^e, which are exact. */
const HALVING: number[][] = [[1]];
while (HALVING.length <= 32) {
  const last = HALVING[HALVING.length - 1];
  HALVING.push([...last, 0].map((weight, k) => (weight + (last[k - 1] ?? 0)) / 2));
}

/** The same function on the lower (-1) or upper (1) half of its box. */
export function halved(model: Taylor, axis: number, side: number): Taylor {
  const { basis, terms } = model;
  if (terms.length === 1) return model;
  const exponents = basis.exponents[axis];
  const lowered = basis.lowered[axis];
  const half = basis.zeros(terms.length);
  let rounded = model.size;
  for (let m = 0; m < terms.length; m++) {
    const weights = HALVING[exponents[m]];
    for (let k = exponents[m], to = m, term = terms[m]; k >= 0; k--, to = lowered[to], term *= side)
      rounded += Math.abs((half[to] += weights[k] * term));
    basis.work += 6 + 3 * exponents[m];
  }
  return taylor(basis, half, model.error + ROUNDOFF * rounded, model.lower, model.upper);
}

/** The same function on the face of its box where a coordinate is -1 or 1. */
export function onFace(model: Taylor, axis: number, side: number): Taylor {
  const { basis, terms } = model;
  const lowered = basis.lowered[axis];
  const face = terms.slice();
  let rounded = 0;
  for (let m = terms.length - 1; m > 0; m--) {
    if (lowered[m] < 0) continue;
    rounded += Math.abs((face[lowered[m]] += side * face[m]));
    face[m] = 0;
  }
  return taylor(basis, face, model.error + ROUNDOFF * rounded);
}

/** The coefficients of 1, u, u², … for one coordinate u, as polynomials in the others. */
export function slices({ basis, terms }: Taylor, axis: number): Taylor[] {
  const parts: number[][] = [];
  terms.forEach((term, m) => {
    const exponent = basis.exponents[axis][m];
    let rest = m;
    for (let k = 0; k < exponent; k++) rest = basis.lowered[axis][rest];
    (parts[exponent] ??= basis.zeros(terms.length))[rest] = term;
  });
  return parts.map((part) => taylor(basis, part, 0));
}

/** The quotient of the polynomial by one coordinate, without the remainder. */
export function quotientBy({ basis, terms }: Taylor, axis: number): Taylor {
  const lowered = basis.lowered[axis];
  const quotient = basis.zeros(terms.length);
  for (let m = 1; m < terms.length; m++) if (lowered[m] >= 0) quotient[lowered[m]] = terms[m];
  return taylor(basis, quotient, 0);
}

/** In ordinary rounding. */
export function valueAt({ basis, terms }: Taylor, point: readonly number[]): number {
  const monomials = basis.zeros(terms.length);
  monomials[0] = 1;
  let sum = terms[0];
  for (let m = 1; m < terms.length; m++) {
    let axis = 0;
    while (basis.lowered[axis][m] < 0) axis++;
    sum += terms[m] * (monomials[m] = monomials[basis.lowered[axis][m]] * point[axis]);
  }
  return sum;
}

export function termOf({ terms }: Taylor, monomial: number): number {
  return monomial < terms.length ? terms[monomial] : 0;
}

/** How far the first and second derivatives along an axis stray from their central values, for |u| up to `reach`. */
export function variation({ basis, terms }: Taylor, axis: number, reach = 1): { slope: number; bend: number } {
  const exponents = basis.exponents[axis];
  const square = basis.powers[axis][2];
  let slope = 0;
  let bend = 0;
  for (let m = basis.dimension + 1; m < terms.length; m++) {
    const exponent = exponents[m];
    const weight = exponent * Math.abs(terms[m]) * (reach === 1 ? 1 : reach ** exponent);
    slope += weight;
    if (m !== square) bend += (exponent - 1) * weight;
  }
  basis.work += 20 + 3 * terms.length;
  return { slope, bend };
}
