import { largestMagnitude, moved } from "../base/vectors";
import { Evaluator } from "../model/evaluate";
import type { Instance } from "../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../model/magnitude";
import { assess, type Assessment } from "./assess";
import type { Shortfall } from "./feasibility";

/** Along a ray, a constraint may give way by this much for each unit that the objective gains, in the objective's scale. */
const RAY_LEAK = 1e-8;
const FAR = 1e12;

export function isImprovingRay(instance: Instance, from: Assessment, direction: Float64Array, tol: number): boolean {
  const { objective } = instance.model;
  if (!objective || !(largestMagnitude(direction) > 0)) return false;
  const costUnit = largestMagnitude(
    new Magnitudes(new Evaluator(from.x), VARIABLE_SIZES.unit).of(objective.expression),
  );
  const firstStep = Math.max(1, largestMagnitude(from.x)) / largestMagnitude(direction);
  let rate: number | undefined;
  // A direction may be huge in unknowns that cost nothing, so the objective has to cover the distance too.
  for (let reach = 1e3, gain = 0; reach <= FAR || gain < FAR * costUnit; reach *= 1e3) {
    const far = assess(instance, moved(from.x, reach * firstStep, direction));
    gain = from.cost - far.cost;
    rate ??= gain / reach;
    if (!(gain > 0 && gain >= 0.5 * rate * reach)) return false;
    // Far out, the relative test allows for rounding in huge terms. The second test keeps that from hiding a real leak.
    const leaks = ({ relative, amount }: Shortfall): boolean =>
      relative > 100 * tol || amount > from.violation + RAY_LEAK * gain * Math.max(1, 1 / costUnit);
    if (far.shortfalls.some(leaks)) return false;
  }
  return true;
}

/** Follows the ray on the model itself, twelve orders of magnitude out. Returns the direction that passed. */
export function checkedRay(
  instance: Instance,
  from: Assessment,
  direction: Float64Array,
  tol: number,
): Float64Array | undefined {
  const noise = 1e-8 * largestMagnitude(direction);
  return [direction.map((entry) => (Math.abs(entry) < noise ? 0 : entry)), direction].find((ray) =>
    isImprovingRay(instance, from, ray, tol),
  );
}
