// Bounds on a function over the part of a box where some limits g <= 0 hold: there f <= f - λ g for any λ >= 0.
import { clamp } from "../../base/vectors";
import { ROUNDOFF } from "./interval";
import { quotientBy, termOf, valueAt } from "./polynomial";
import { constant, negated, plus, polynomialOf, timesPlus, type Taylor } from "./taylor";

/** The multiplier that gives the least bound on the linear part. It cancels the slope along one axis. */
function bestMultiplier(f: Taylor, limit: Taylor): { multiplier: number; axis: number; gain: number } {
  const { dimension } = f.basis;
  const linearBound = (multiplier: number): number => {
    let sum = -multiplier * limit.terms[0];
    for (let m = 1; m <= dimension; m++) sum += Math.abs(termOf(f, m) - multiplier * termOf(limit, m));
    return sum;
  };
  let best = { multiplier: 0, axis: 0, gain: 0 };
  for (let axis = 0; axis < dimension; axis++) {
    const multiplier = termOf(f, axis + 1) / termOf(limit, axis + 1);
    const gain = linearBound(0) - linearBound(multiplier);
    if (multiplier > 0 && gain > best.gain) best = { multiplier, axis, gain };
  }
  return best;
}

/** Lets the multiplier vary so that one coordinate drops out, which leaves the values of f on the boundary. */
function alongBoundary(f: Taylor, limit: Taylor, axis: number): Taylor | undefined {
  const outward = negated(limit);
  let multiplier = constant(f.basis, 0);
  let rest = f;
  for (let round = 0; round < 5; round++) {
    multiplier = polynomialOf(plus(multiplier, quotientBy(rest, axis), 1 / termOf(limit, axis + 1)));
    rest = timesPlus(multiplier, outward, f);
  }
  return multiplier.lower >= 0 ? rest : undefined;
}

/** Functions that are at least f wherever the limits hold, the cheapest first. */
export function* majorants(f: Taylor, limits: readonly Taylor[]): Generator<Taylor> {
  let rest = f;
  for (const limit of limits) {
    const { multiplier, axis, gain } = bestMultiplier(rest, limit);
    if (!(gain > 0 && limit.upper > 0 && limit.error < Infinity)) continue;
    const before = rest;
    yield (rest = plus(rest, limit, -multiplier));
    const exact = alongBoundary(before, limit, axis);
    if (exact) yield exact;
  }
}

function doubtOf(limit: Taylor): number {
  return limit.error + 16 * ROUNDOFF * limit.size;
}

/** Moves a place along one axis to just inside a limit. */
function moveOnto(limit: Taylor, place: number[]): void {
  const steepness = place.map((u, axis) => Math.abs(termOf(limit, axis + 1)) * (Math.abs(u) < 1 ? 1 : 1e-3));
  const axis = steepness.indexOf(Math.max(...steepness));
  for (let round = 0; round < 12 && steepness[axis] > 0; round++) {
    const excess = valueAt(limit, place) + 2 * doubtOf(limit);
    if (!(Math.abs(excess) > doubtOf(limit) / 4)) break;
    place[axis] = clamp(place[axis] - excess / termOf(limit, axis + 1), -1, 1);
  }
}

/** A place near the summit of a majorant where the limits seem to hold and f is high, if one is easily found. */
export function admissiblePlace(f: Taylor, limits: readonly Taylor[], start: number[]): number[] | undefined {
  const moved = limits.map((limit) => {
    const place = start.slice();
    moveOnto(limit, place);
    return place;
  });
  // A place well inside counts for more than one that rounding may put outside.
  for (const tolerance of [-1, 4]) {
    const places = [start, ...moved].filter((place) =>
      limits.every((limit) => valueAt(limit, place) <= tolerance * doubtOf(limit)),
    );
    if (places.length > 0) return places.reduce((a, b) => (valueAt(f, b) > valueAt(f, a) ? b : a));
  }
  return undefined;
}
