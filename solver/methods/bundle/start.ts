import { seededRandom } from "../../base/random";
import { withinBounds } from "../../base/vectors";
import type { Oracle, Polyhedron } from "../../forms/oracle/problem";
import { contains, projectionProblem } from "../../forms/oracle/region";
import { checkedContradiction } from "../../verify/contradiction";
import { solveConic } from "../interior-point/solve";

const ROW_ACCURACY = 1e-9;
const MOST_GUESSES = 20;

/** Why there is no start: the region is proved empty, no point of it was found, or the function is undefined. */
export type NoStart = "empty" | "not found" | "undefined";

async function projected(region: Polyhedron | undefined, guess: Float64Array): Promise<Float64Array | NoStart> {
  if (!region) return guess;
  const clamped = withinBounds(region, guess);
  if (contains(region, clamped, 1e-14)) return clamped;
  const problem = projectionProblem(region, guess);
  const outcome = await solveConic(problem, { tol: 1e-12 });
  if (outcome.kind === "infeasible") return checkedContradiction(problem, outcome.z) ? "empty" : "not found";
  const x = withinBounds(region, outcome.x);
  return contains(region, x, ROW_ACCURACY) ? x : "not found";
}

/** The feasible point nearest to `given`. Its NaN entries are open: 0, or other values if the function needs them. */
export async function feasibleStart(
  oracle: Oracle,
  given: Float64Array,
  region?: Polyhedron,
): Promise<Float64Array | NoStart> {
  const random = seededRandom(1);
  const subgradient = new Float64Array(given.length);
  const guesses = given.some(Number.isNaN) ? MOST_GUESSES : 1;
  for (let guess = 0; guess < guesses; guess++) {
    const fill = (j: number): number => {
      if (guess === 0) return 0;
      const [least, most] = region ? [region.lower[j], region.upper[j]] : [-Infinity, Infinity];
      const share = guess === 1 ? 0.5 : random();
      if (Number.isFinite(most - least)) return least + share * (most - least);
      if (Number.isFinite(most)) return most - 2 * share;
      return Number.isFinite(least) ? least + 2 * share : (guess < 6 ? 2 * share : 2 * share - 1) * guess ** 2;
    };
    const x = await projected(
      region,
      given.map((value, j) => (Number.isNaN(value) ? fill(j) : value)),
    );
    if (typeof x === "string" || Number.isFinite((await oracle(x, subgradient)).value)) return x;
  }
  return "undefined";
}
