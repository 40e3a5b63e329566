import { dot } from "../../base/vectors";
import { addSparseTransposedProduct } from "../../linalg/sparse";
import { addScaled, combine, setScaled } from "../../linalg/vector";
import type { MatrixFamily } from "./block-diagonal";
import { leastSquares, type LinearMap } from "./least-squares";
import type { EigenvalueProblem, Proposal } from "./master";

export interface DualEstimate {
  /** X = Σ v v'. */
  readonly factors: Float64Array;
  readonly rowMultipliers: Float64Array;
  readonly eta: Float64Array;
  /** The dual objective: a lower bound if the residual vanishes. */
  readonly value: number;
  /** The largest violation of a dual equation, relative to its own size. */
  readonly violation: number;
}

const MAX_CORRECTIONS = 8;

/**
 * Moves the factors of X onto the dual equations by Gauss-Newton steps. X stays semidefinite and of low rank, and near
 * a solution its value changes only by the square of the move, so it bounds the optimum long before the residual of
 * the bundle's own X is small.
 */
export function recoverDual(
  problem: EigenvalueProblem,
  family: MatrixFamily,
  start: Float64Array,
  { rowMultipliers, eta: held }: Pick<Proposal, "rowMultipliers" | "eta">,
  accuracy: number,
): DualEstimate {
  const { cost, metric, region } = problem;
  const rank = start.length / family.order;
  const wanted = cost.slice();
  addSparseTransposedProduct(wanted, -1, region.A, rowMultipliers);

  const assess = (factors: Float64Array): DualEstimate & { residual: Float64Array } => {
    const inner = family.inner(factors, rank);
    const residual = wanted.map((entry, i) => entry - inner[i]);
    const eta = residual.map((entry, i) => (entry * held[i] > 0 || region.lower[i] === region.upper[i] ? entry : 0));
    addScaled(residual, -1, eta);
    let [value, violation] = [-inner[cost.length] - dot(region.b, rowMultipliers), 0];
    eta.forEach((entry, i) => {
      if (entry !== 0) value += entry * (entry > 0 ? region.lower[i] : region.upper[i]);
      const size = Math.abs(cost[i]) + Math.min(1, 1 / Math.sqrt(metric[i]));
      violation = Math.max(violation, Math.abs(residual[i]) / size);
    });
    return { factors, rowMultipliers, eta, value, violation, residual };
  };

  let best = assess(start);
  for (let k = 0; k < MAX_CORRECTIONS && rank > 0 && best.violation > accuracy; k++) {
    const { eta, factors, residual } = best;
    const weights = metric.map((entry, i) => (eta[i] === 0 ? Math.sqrt(entry) : 0));
    const target = residual.map((entry, i) => entry * weights[i]);
    const { x: moved } = leastSquares(linearized(family, factors, weights), target, 0.02, 50);
    addScaled(moved, 1, factors);
    const next = assess(moved);
    const isFast = next.violation < 0.7 * best.violation;
    if (next.violation < best.violation) best = next;
    if (!isFast) break;
  }
  return best;
}

/** The derivative of the weighted inner products with Σ v v' in the factors. */
function linearized(family: MatrixFamily, factors: Float64Array, weights: Float64Array): LinearMap {
  const rank = factors.length / family.order;
  const moved = new Float64Array(factors.length);
  const size = dot(factors, factors);
  return {
    apply(change): Float64Array {
      // A central difference is exact for a quadratic, and loses least with a step as long as the factors.
      const length = Math.sqrt(size / dot(change, change));
      const [ahead, behind] = [length, -length].map((step) => {
        combine(moved, 1, factors, step, change);
        return family.inner(moved, rank);
      });
      return weights.map((weight, i) => (weight * (ahead[i] - behind[i])) / (2 * length));
    },
    applyTransposed(residual): Float64Array {
      const image = new Float64Array(factors.length);
      family
        .at(
          residual.map((entry, i) => entry * weights[i]),
          0,
        )
        .multiply(image, factors, rank);
      setScaled(image, 2, image);
      return image;
    },
  };
}
