// An upper bound on a model. It removes one coordinate after another along which the polynomial is monotone, convex
// or concave, so the bound is sharp at an isolated peak and along a ridge long before the box is small.
import { clamp } from "../../base/vectors";
import { ROUNDOFF, sumUp } from "./interval";
import { onFace, slices, termOf, valueAt, variation } from "./polynomial";
import { constant, horner, plus, polynomialOf, SAFETY, scaled, SUM_SAFETY, times, type Taylor } from "./taylor";

export interface Summit {
  /** Proved. */
  readonly bound: number;
  /** A guess at where the polynomial is highest. */
  readonly at: number[];
}

/** How far outside the box a ridge is followed. */
const RIDGE_REACH = 3;

/** Bounds the parabola along each axis exactly, and the other terms one by one. */
function termwise(model: Taylor): Summit {
  const { basis, terms } = model;
  const at = basis.zeros(basis.dimension);
  let rise = model.error;
  for (let m = 1; m < terms.length; m++) rise += basis.isSquare[m] ? Math.max(0, terms[m]) : Math.abs(terms[m]);
  let saved = 0;
  for (let axis = 0; axis < basis.dimension; axis++) {
    const slope = termOf(model, axis + 1);
    const fall = -termOf(model, basis.powers[axis][2]);
    const isInside = Math.abs(slope) < 2 * fall;
    at[axis] = isInside ? slope / (2 * fall) : Math.sign(slope);
    saved += isInside ? Math.abs(slope) - (slope * at[axis]) / 2 : Math.max(0, fall);
  }
  return { bound: sumUp(terms[0], rise * SUM_SAFETY * SUM_SAFETY - saved), at };
}

function faceSummit(model: Taylor, axis: number, side: number, enough: number): Summit {
  const summit = summitOf(onFace(model, axis, side), enough);
  summit.at[axis] = side;
  return summit;
}

/** Of a polynomial in one coordinate whose second derivative is at most `-concavity`. */
function peakSummit(model: Taylor, axis: number, concavity: number): Summit {
  const { basis, size } = model;
  const powers = basis.powers[axis];
  let u = 0;
  for (let step = 0; ; step++) {
    let value = 0;
    let slope = 0;
    let bend = 0;
    for (let k = basis.order; k >= 0; k--) {
      bend = bend * u + 2 * slope;
      slope = slope * u + value;
      value = value * u + termOf(model, powers[k]);
    }
    const next = clamp(u - slope / bend, -1, 1);
    if (step < 6 && Math.abs(next - u) > 1e-9) {
      u = next;
      continue;
    }
    const rounding = 4 * basis.order * ROUNDOFF * size;
    const inward = (Math.abs(u) === 1 ? Math.max(0, -u * slope) : Math.abs(slope)) + basis.order * rounding;
    const at = basis.zeros(basis.dimension);
    at[axis] = u;
    return { bound: sumUp(value, (model.error + rounding + (inward * inward) / (2 * concavity)) * SAFETY), at };
  }
}

function concavityOf(model: Taylor, axis: number, reach: number): number {
  return -2 * termOf(model, model.basis.powers[axis][2]) - variation(model, axis, reach).bend * SAFETY;
}

/** With p'' <= -m along an axis, p <= p(v) + p'(v)² / 2m for any v; here v follows the crest as a polynomial. */
function ridgeSummit(model: Taylor, axis: number, enough: number): Summit | undefined {
  const { basis } = model;
  const coefficients = slices(model, axis);
  const derivative = coefficients.slice(1).map((slice, k) => scaled(slice, k + 1));
  const step = -0.5 / termOf(model, basis.powers[axis][2]);
  let crest = polynomialOf(scaled(derivative[0], step));
  if (!(crest.magnitude <= RIDGE_REACH)) return undefined;
  for (let round = 0; round < 2; round++) crest = polynomialOf(plus(crest, horner(derivative, crest), step));
  const concavity = concavityOf(model, axis, Math.max(1, crest.magnitude));
  if (!(concavity > 0)) return undefined;
  const slope = horner(derivative, crest);
  const along = plus(horner(coefficients, crest), times(slope, slope), SAFETY / (2 * concavity));
  const summit = summitOf(plus(along, constant(basis, model.error)), enough);
  summit.at[axis] = clamp(valueAt(crest, summit.at), -1, 1);
  return summit;
}

function reducedSummit(model: Taylor, enough: number): Summit | undefined {
  const { basis } = model;
  const curved: number[] = [];
  for (let axis = 0; axis < basis.dimension; axis++) {
    const slope = termOf(model, axis + 1);
    const swing = variation(model, axis).slope * SAFETY;
    if (Math.abs(slope) > swing) return faceSummit(model, axis, Math.sign(slope), enough);
    if (swing > 0) curved.push(axis);
  }
  let steepest = -1;
  let concavity = 0;
  for (const axis of curved) {
    if (2 * termOf(model, basis.powers[axis][2]) >= variation(model, axis).bend * SAFETY) {
      const [left, right] = [faceSummit(model, axis, -1, enough), faceSummit(model, axis, 1, enough)];
      return left.bound > right.bound ? left : right;
    }
    const own = concavityOf(model, axis, 1);
    if (own > concavity) [steepest, concavity] = [axis, own];
  }
  if (steepest < 0) return undefined;
  return curved.length === 1 ? peakSummit(model, steepest, concavity) : ridgeSummit(model, steepest, enough);
}

/** Stops early at a bound of at most `enough`. The bound is infinite if the function may be undefined. */
export function summitOf(model: Taylor, enough = -Infinity): Summit {
  const rough = termwise(model);
  if (!model.isDefined) return { bound: Infinity, at: rough.at };
  const bound = rough.bound < model.upper ? rough.bound : model.upper;
  const sharp = bound > enough && model.terms.length > 1 ? reducedSummit(model, enough) : undefined;
  if (!sharp) return { bound, at: rough.at };
  return sharp.bound < bound ? sharp : { bound, at: sharp.at };
}
