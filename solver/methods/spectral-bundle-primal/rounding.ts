import { combine, dot } from "../../linalg/vector";
import type { AffineSet } from "./affine-set";
import { type Direction, addOuterProducts, eigenDirections, groupsOf, imageOf, restricted } from "./directions";

const MAX_PASSES = 60;

/** The directions above the widest gap between weights, of which the last is the error. */
export function clearDirections(directions: readonly Direction[], error: number): readonly Direction[] {
  let [count, widest] = [0, 1];
  directions.forEach(({ value }, k) => {
    const ratio = value / Math.max(directions[k + 1]?.value ?? 0, error);
    if (ratio > widest) [count, widest] = [k + 1, ratio];
  });
  return directions.slice(0, count);
}

/**
 * A nearby y whose slack is semidefinite, by projecting in turn onto the slacks and onto the matrices of this rank. The
 * steps' own y gets there long after their X is right, and only a feasible y proves a bound.
 */
export function roundedSlack(
  set: AffineSet,
  start: readonly Direction[],
  enough: number,
): { y: Float64Array; distance: number } {
  const { problem, leastSlack, leastY } = set;
  const [slack, excess] = [new Float64Array(problem.length), new Float64Array(problem.length)];
  let best = { y: leastY, distance: Infinity };
  let directions = start;
  for (let pass = 0; pass < MAX_PASSES && best.distance > enough; pass++) {
    slack.fill(0);
    addOuterProducts(slack, directions);
    combine(excess, 1, slack, -1, leastSlack);
    const y = set.project(excess, 0).map((entry, i) => entry + leastY[i]);
    const distance = Math.sqrt(dot(excess, excess));
    if (!(distance < 0.98 * best.distance)) break;
    best = { y, distance };
    combine(slack, 1, slack, -1, excess);
    directions = leadingDirections(slack, directions);
  }
  return best;
}

/** One step of subspace iteration. */
function leadingDirections(matrix: Float64Array, guesses: readonly Direction[]): Direction[] {
  const groups = groupsOf(guesses.map((guess) => imageOf(matrix, guess)));
  return groups.flatMap((group) => eigenDirections(group, restricted(matrix, group)));
}
