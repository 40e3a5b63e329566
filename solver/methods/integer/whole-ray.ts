import { largestMagnitude } from "../../base/vectors";
import type { Instance } from "../../model/instance";
import { integerColumns } from "../../model/integers";
import { assess } from "../../verify/assess";
import { isImprovingRay } from "../../verify/ray";

/** With longer steps, rounding could pass an irrational direction off as a whole one. */
const LONGEST_STEP = 5000;
const STEPS_ALWAYS_TRIED = 24;

/** Multiples of the direction with their integer entries rounded: the short ones, and then ever closer ones. */
function* roundedMultiples(direction: Float64Array, columns: readonly number[]): Generator<Float64Array> {
  const moving = columns.filter((j) => direction[j] !== 0);
  const rounded = (factor: number, round: (value: number) => number): Float64Array => {
    const step = direction.map((entry) => factor * entry);
    for (const j of moving) step[j] = round(step[j]);
    return step;
  };
  yield rounded(1, () => 0);
  const largest = largestMagnitude(moving.map((j) => direction[j]));
  let closest = Infinity;
  for (let length = 1; largest > 0 && length <= LONGEST_STEP; length++) {
    const factor = length / largest;
    const error = largestMagnitude(moving.map((j) => factor * direction[j] - Math.round(factor * direction[j])));
    if (error < closest || length <= STEPS_ALWAYS_TRIED || length === LONGEST_STEP) yield rounded(factor, Math.round);
    closest = Math.min(closest, error);
  }
}

/** A step near the direction that is whole in the integer unknowns, and can be taken from x again and again. */
export function wholeRay(
  instance: Instance,
  x: Float64Array,
  direction: Float64Array,
  tol: number,
): Float64Array | undefined {
  const from = assess(instance, x);
  for (const step of roundedMultiples(direction, integerColumns(instance)))
    if (isImprovingRay(instance, from, step, tol)) return step;
  return undefined;
}
