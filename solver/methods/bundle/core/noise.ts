import { stationarityGap, type AggregateCut } from "../../../forms/oracle/problem";
import type { MasterSolution } from "./master";

/**
 * True if the cuts lie so far above the centre's value that the predicted decrease means nothing. An exact convex
 * oracle cannot cause that. The cure is a larger t, and no oracle call.
 */
export function isDrownedInNoise({ predictedDecrease, aggregate }: MasterSolution): boolean {
  return aggregate.error < 0 && predictedDecrease + aggregate.error < 0;
}

/** True if the gap is `tol` but for an error that the oracle explains: a negative one, or one within `uncertainty`. */
export function isAtNoiseFloor(
  x: Float64Array,
  value: number,
  { slope, error }: AggregateCut,
  uncertainty: number,
  tol: number,
): boolean {
  const isNoisy = Math.max(uncertainty, -error) > 0.5 * tol * Math.max(1, Math.abs(value));
  return isNoisy && stationarityGap(x, value, { slope, error: Math.max(0, error - 2 * uncertainty) }) <= tol;
}
