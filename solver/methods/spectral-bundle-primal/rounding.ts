import { dot } from "../../base/vectors";
import { cholesky, solveLower, solveLowerTransposed } from "../../linalg/dense";
import { addScaled, combine } from "../../linalg/vector";
import type { AffineSet } from "./affine-set";
import { type Direction, addOuterProducts, eigenDirections, groupsOf, imageOf, restricted } from "./directions";

const MAX_PASSES = 60;
const MEMORY = 8;

interface Pass {
  readonly y: Float64Array;
  readonly move: Float64Array;
}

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
  const history: Pass[] = [];
  let from: Float64Array | undefined;
  for (let pass = 0, idle = 0; pass < MAX_PASSES && idle < MEMORY && best.distance > enough; pass++) {
    slack.fill(0);
    addOuterProducts(slack, directions);
    combine(excess, 1, slack, -1, leastSlack);
    const y = set.project(excess, 0).map((entry, i) => entry + leastY[i]);
    const distance = Math.sqrt(dot(excess, excess));
    if (!Number.isFinite(distance)) break;
    idle = distance < 0.95 * best.distance ? 0 : idle + 1;
    if (distance < best.distance) best = { y, distance };
    if (from) history.push({ y, move: difference(y, from) });
    if (history.length > MEMORY) history.shift();
    from = extrapolated(history) ?? y;
    problem.slackInto(slack, from, 1);
    directions = leadingDirections(slack, directions);
  }
  return best;
}

function difference(a: Float64Array, b: Float64Array): Float64Array {
  const result = a.slice();
  addScaled(result, -1, b);
  return result;
}

/** Anderson's acceleration: the affine mix of the passes whose moves cancel best. */
function extrapolated(history: readonly Pass[]): Float64Array | undefined {
  const count = history.length;
  if (count < 2) return undefined;
  const gram = new Float64Array(count * count);
  for (let i = 0; i < count; i++) {
    for (let j = 0; j <= i; j++)
      gram[i * count + j] = dot(history[i].move, history[j].move) * (i === j ? 1 + 1e-10 : 1);
  }
  const factor = cholesky(gram, count);
  if (!factor) return undefined;
  const shares = new Float64Array(count).fill(1);
  solveLower(factor, count, shares);
  solveLowerTransposed(factor, count, shares);
  const total = shares.reduce((sum, share) => sum + share);
  const mixed = new Float64Array(history[0].y.length);
  history.forEach(({ y }, k) => addScaled(mixed, shares[k] / total, y));
  return mixed;
}

/** One step of subspace iteration. */
function leadingDirections(matrix: Float64Array, guesses: readonly Direction[]): Direction[] {
  const groups = groupsOf(guesses.map((guess) => imageOf(matrix, guess)));
  return groups.flatMap((group) => eigenDirections(group, restricted(matrix, group)));
}
