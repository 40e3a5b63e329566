import type { LmiProblem } from "../problem";
import { SCATTERED, analysePattern, type FactorPattern } from "./pattern";
import { degreeOf, dominantPoint } from "./start";
import { termsOf, type Terms } from "./terms";

/** Typical counts for a whole run. */
const [ITERATIONS, CORRECTORS, PRIMAL_DUAL_ITERATIONS] = [12, 75, 16];
/** The dense work on a block in one primal-dual iteration, counted in matrix products. */
const PRIMAL_DUAL_PRODUCTS = 5;
const CLEARLY_LESS = 0.7;

export interface BlockPlan {
  readonly pattern: FactorPattern;
  readonly terms: Terms;
}

/** The structure of a problem, and what its steps cost, in multiplications of a dense product. */
export interface Plan {
  readonly blocks: readonly BlockPlan[];
  /** Building and factoring the Schur matrix. */
  readonly newtonWork: number;
  /** A step that reuses the Schur factor. */
  readonly correctorWork: number;
}

const plans = new WeakMap<LmiProblem, Plan>();

export function planOf(problem: LmiProblem): Plan {
  const known = plans.get(problem);
  if (known) return known;
  const m = problem.c.length;
  let newtonWork = m ** 3 / 6 + 30 * m ** 2;
  let correctorWork = 5 * m ** 2 + 1000 * m;
  const blocks = problem.blocks.map((block) => {
    const pattern = analysePattern(block);
    const terms = termsOf(block, pattern.position);
    const count = terms.weights.length;
    newtonWork += block.order * (pattern.rows.length + 10 * pattern.head);
    newtonWork += SCATTERED * count * (count + 2 * terms.vectors.value.length);
    correctorWork += 4.5 * pattern.work + 8 * SCATTERED * block.matrices.value.length + 2e4;
    return { pattern, terms };
  });
  const plan = { blocks, newtonWork, correctorWork };
  plans.set(problem, plan);
  return plan;
}

/** Whether dual scaling should take clearly less time than a primal-dual method, which is the more robust. */
export function isQuickerThanPrimalDual(problem: LmiProblem): boolean {
  if (problem.equalities.b.length > 0) return false;
  const m = problem.c.length;
  const { newtonWork, correctorWork } = planOf(problem);
  const cubes = problem.blocks.reduce((sum, { order }) => sum + order ** 3, 0);
  // With more variables than rows in S, the path has more bends.
  const correctors = CORRECTORS * (m > 1.5 * degreeOf(problem) ? 2 : 1);
  const own = (ITERATIONS * newtonWork + correctors * correctorWork) * (dominantPoint(problem) ? 1 : 2);
  const schurWork = Math.min(newtonWork, m ** 3 / 6 + m * cubes);
  return own < CLEARLY_LESS * PRIMAL_DUAL_ITERATIONS * (schurWork + PRIMAL_DUAL_PRODUCTS * cubes);
}
