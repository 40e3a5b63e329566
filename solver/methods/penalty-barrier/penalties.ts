/** A falling convex function with value 0 and slope -1 at 0. Outside its domain the value is infinite. */
export interface Penalty {
  value(t: number): number;
  slope(t: number): number;
  bend(t: number): number;
  /** The domain lies above it; for a penalty that is finite everywhere, overflow looms below it. */
  readonly lowest: number;
}

export const PENALTIES: Readonly<Record<string, Penalty>> = {
  "quadratic-log": {
    value: (t) => (t <= 0.5 ? (t * t) / 2 - t : -Math.log(2 * t) / 4 - 3 / 8),
    slope: (t) => (t <= 0.5 ? t - 1 : -1 / (4 * t)),
    bend: (t) => (t <= 0.5 ? 1 : 1 / (4 * t * t)),
    lowest: -Infinity,
  },
  logarithm: {
    value: (t) => (t > -1 ? -Math.log1p(t) : Infinity),
    slope: (t) => -1 / (1 + t),
    bend: (t) => 1 / (1 + t) ** 2,
    lowest: -1,
  },
  exponential: {
    value: (t) => Math.expm1(-t),
    slope: (t) => -Math.exp(-t),
    bend: (t) => Math.exp(-t),
    lowest: -5,
  },
};

/** The divided difference of the slope. For arguments that nearly agree it would be all rounding error. */
export function dividedSlope(penalty: Penalty, s: number, t: number): number {
  return Math.abs(s - t) <= 1e-6 * Math.max(1, Math.abs(s))
    ? penalty.bend((s + t) / 2)
    : (penalty.slope(s) - penalty.slope(t)) / (s - t);
}
