import type { ModelPoint } from "./model";

export interface SizeLimits {
  readonly maxKept: number;
  readonly minKept: number;
  readonly added: number;
  /** A direction counts if its weight is above this share of the largest. With 0 the share falls as the run goes. */
  readonly keepShare: number;
}

export interface BundleSize {
  readonly kept: number;
  readonly added: number;
  /** How many eigenvectors the next evaluation tracks. */
  readonly tracked: number;
}

/** Beyond the rank: so many directions stay, and so many eigenvectors are tracked. */
const SPARE_KEPT = 2;
const SPARE_TRACKED = 6;

/** How many directions of X stay in the bundle, and how many eigenvectors join them. `progress` is the relative predicted decrease. */
export function bundleSize({ spectrum }: ModelPoint, limits: SizeLimits, order: number, progress: number): BundleSize {
  const { values } = spectrum;
  // Far from the solution, light directions are not worth their price in the subproblem.
  const share = limits.keepShare || Math.max(1e-4, Math.min(0.1, Math.sqrt(progress)));
  const rank = values.filter((value) => value > share * values[0]).length;
  const kept = Math.min(values.length, limits.maxKept, Math.max(limits.minKept, rank + SPARE_KEPT));
  const added = Math.min(order, limits.added);
  return { kept, added, tracked: Math.max(added, rank + SPARE_TRACKED) };
}
