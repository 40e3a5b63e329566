/** The values that an expression can take, in ordinary rounding: enough to tell signs, not to prove a bound. */
export type Range = readonly [lower: number, upper: number];

export const ALL_REALS: Range = [-Infinity, Infinity];

/** Zero times infinity counts as zero: an infinite end is never reached. */
function endProduct(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : a * b;
}

export function rangeProduct([a, b]: Range, [c, d]: Range): Range {
  const ends = [endProduct(a, c), endProduct(a, d), endProduct(b, c), endProduct(b, d)];
  return [Math.min(...ends), Math.max(...ends)];
}

export function rangeBetween(a: number, b: number): Range {
  return Number.isNaN(a) || Number.isNaN(b) ? ALL_REALS : [Math.min(a, b), Math.max(a, b)];
}

/** 1 if never negative, -1 if never positive, else 0. */
export type Sign = -1 | 0 | 1;

export function signOf([lower, upper]: Range): Sign {
  return lower >= 0 ? 1 : upper <= 0 ? -1 : 0;
}

export function signProduct(a: Sign, b: Sign): Sign {
  return a === 0 || b === 0 ? 0 : a === b ? 1 : -1;
}
