import { largestMagnitude, moved } from "../base/vectors";
import { stationarityGap } from "../forms/oracle/problem";
import { evidentShape } from "../model/evident-shape";
import type { Instance } from "../model/instance";
import { assess, type Assessment } from "./assess";
import type { Evidence } from "./candidate";

const FARTHEST = 1e18;
const FARTHEST_IF_NONCONVEX = 1e-3;
const NEAREST = 1e-6;
const STRIDE = 30;

/** A bound that the form of the objective gives away: a norm or a sum of magnitudes is never below zero. */
export function evidentFloor({ model: { objective } }: Instance): number | undefined {
  return objective?.sense === "minimize" && evidentShape(objective.expression).nonnegative ? 0 : undefined;
}

/**
 * Rays of points that would be lower than x if a small slope came from a flat function and not from a minimum: against
 * the slope, and against its largest entry. A local claim is tried only nearby.
 */
export function probeRays(x: Float64Array, slope: Float64Array, isConvex: boolean): Iterable<Float64Array>[] {
  const largest = largestMagnitude(slope);
  if (!(largest > 0)) return [];
  const size = Math.max(1, largestMagnitude(x));
  const steepest = slope.map((entry) => -entry / largest);
  const directions = [steepest, steepest.map((entry) => (Math.abs(entry) === 1 ? entry : 0))];
  return directions.map(function* (direction) {
    for (let step = NEAREST; step <= (isConvex ? FARTHEST : FARTHEST_IF_NONCONVEX); step *= STRIDE)
      yield moved(x, step * size, direction);
  });
}

/** Whether the cut is about this point and small, and no probe of the model as written finds a lower cost. */
export function isStationary(
  instance: Instance,
  point: Assessment,
  { cut, value, isConvex }: Evidence & { kind: "subgradients" },
  accuracy: number,
): boolean {
  const allowed = accuracy * Math.max(1, Math.abs(point.cost));
  if (!cut) return false;
  const error = Math.abs(cut.error) + Math.abs(point.cost - value);
  if (!(stationarityGap(point.x, point.cost, { ...cut, error }) <= accuracy)) return false;
  for (const ray of probeRays(point.x, cut.slope, isConvex)) {
    for (const probe of ray) {
      const { cost, relativeViolation } = assess(instance, probe);
      if (!(cost <= point.cost + allowed) || relativeViolation > point.relativeViolation + 1e-12) break;
      if (cost < point.cost - allowed) return false;
    }
  }
  return true;
}
