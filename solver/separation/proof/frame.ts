// Boxes of the index set, and the scaled coordinates in which models on them are written.
import { clamp } from "../../base/vectors";
import { productDown, productUp, sumDown, sumUp } from "../../model/enclosure/interval";
import type { Monomials } from "../../model/enclosure/monomials";
import { termOf } from "../../model/enclosure/polynomial";
import { coordinate, SUM_SAFETY, type Taylor } from "../../model/enclosure/taylor";
import type { Box } from "../../model/graph";

/** One side of a box. Its points are centre + radius * u, for an exact centre between the two given. */
export interface Side {
  readonly lower: number;
  readonly upper: number;
  readonly lowCentre: number;
  readonly highCentre: number;
  readonly radius: number;
}

export type Frame = readonly Side[];

const NARROWEST = 1e-120;
const FARTHEST = 1e60;

export function sideBetween(lower: number, upper: number): Side {
  const middle = lower / 2 + upper / 2;
  // A side without end is cut at a multiple of its near end, so that the cuts move out geometrically.
  const outward = (end: number): number => (end < 0 ? 0 : Math.max(1, 4 * end));
  const centre = Number.isFinite(middle) ? middle : upper === Infinity ? outward(lower) : -outward(-upper);
  const radius = Math.max(sumUp(upper, -centre), sumUp(centre, -lower));
  return { lower, upper, lowCentre: centre, highCentre: centre, radius };
}

export function frameOf({ lower, upper }: Box): Frame {
  return Array.from(lower, (end, axis) => sideBetween(end, upper[axis]));
}

export function boxOf(frame: Frame): Box {
  return {
    lower: Float64Array.from(frame, ({ lower }) => lower),
    upper: Float64Array.from(frame, ({ upper }) => upper),
  };
}

/** The same box with an exact centre, as a new run of the tape needs it. */
export function recentred(frame: Frame): Frame {
  return frame.map(({ lower, upper }) => sideBetween(lower, upper));
}

export function indexModels(basis: Monomials, frame: Frame): Taylor[] {
  return frame.map(({ lower, upper, lowCentre, radius }, axis) =>
    coordinate(basis, axis, lowCentre, radius, [lower, upper]),
  );
}

export function isBounded(frame: Frame): boolean {
  return frame.every(({ radius }) => radius < Infinity);
}

export function isDivisible({ lower, upper, lowCentre, radius }: Side): boolean {
  if (radius === Infinity) return Math.abs(lowCentre) < FARTHEST;
  return Math.min(2 * radius, upper - lower) > Math.max(NARROWEST, 2 * Number.EPSILON * Math.abs(lowCentre));
}

/** The half on which u has the given sign, in the coordinates that `halved` gives its models. */
export function halfOf(side: Side, sign: number): Side {
  const radius = side.radius / 2;
  return {
    lower: sign < 0 ? side.lower : clamp(side.lowCentre, side.lower, side.upper),
    upper: sign < 0 ? clamp(side.highCentre, side.lower, side.upper) : side.upper,
    lowCentre: sumDown(side.lowCentre, sign * radius),
    highCentre: sumUp(side.highCentre, sign * radius),
    radius,
  };
}

export function pointAt(frame: Frame, at: readonly number[]): Float64Array {
  return Float64Array.from(frame, ({ lower, upper, lowCentre, radius }, axis) =>
    radius < Infinity ? clamp(lowCentre + radius * at[axis], lower, upper) : lowCentre,
  );
}

/** A box of a few units in the last place around the centre. */
export function speckOf(frame: Frame): Frame {
  return frame.map(({ lower, upper, lowCentre, radius }) => {
    const reach = Number.EPSILON * Math.max(Math.abs(lowCentre), radius);
    return sideBetween(Math.max(lower, lowCentre - reach), Math.min(upper, lowCentre + reach));
  });
}

/** A clearly smaller box that holds all points at which the limits are at most zero, if there is one. */
export function contracted(frame: Frame, limits: readonly Taylor[]): Frame | undefined {
  const sides = frame.map((side, axis) => {
    let { lower, upper } = side;
    for (const limit of limits) {
      const slope = termOf(limit, axis + 1);
      const others = limit.terms.reduce(
        (sum, term, m) => (m === 0 || m === axis + 1 ? sum : sum + Math.abs(term)),
        limit.error,
      );
      const room = sumUp(others * SUM_SAFETY, -limit.terms[0]) / Math.abs(slope);
      const reach = room * (room > 0 ? SUM_SAFETY : 1 / SUM_SAFETY) + NARROWEST;
      if (!(reach < 1)) continue;
      if (slope > 0) upper = Math.min(upper, sumUp(side.highCentre, productUp(side.radius, reach)));
      if (slope < 0) lower = Math.max(lower, sumDown(side.lowCentre, productDown(side.radius, -reach)));
    }
    const least = Math.min(lower, side.upper);
    return sideBetween(least, Math.max(least, upper));
  });
  const hasShrunk = (side: Side, axis: number): boolean =>
    isDivisible(frame[axis]) && side.upper - side.lower < 0.75 * (frame[axis].upper - frame[axis].lower);
  return sides.some(hasShrunk) ? sides : undefined;
}
