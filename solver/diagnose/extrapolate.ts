export function differences(values: readonly number[]): number[] {
  return values.slice(1).map((value, k) => value - values[k]);
}

/** Each value over the one before it. */
export function ratios(values: readonly number[]): number[] {
  return values.slice(1).map((value, k) => value / values[k]);
}

/** The limit of a sequence whose steps go on shrinking as its last ones did (Aitken). Undefined if they do not shrink. */
export function limitOf(values: readonly number[], noise: number): number | undefined {
  const [before, step] = differences(values.slice(-3));
  const last = values[values.length - 1];
  if (Math.abs(step) <= noise) return last;
  const ratio = step / before;
  return ratio > 0 && ratio < 0.9 ? last + (step * ratio) / (1 - ratio) : undefined;
}
