import type { StructuredMatrix } from "../../linalg/pencil/pencil";
import { Degree } from "../../model/graph";
import type { Instance } from "../../model/instance";
import { dimensionOf } from "../../separation/region";
import { isOverContinuum } from "../../separation/violation";
import type { Problem } from "../method";
import { largestOrder, poseInStructure } from "../pencil/on-model";

const LEAST_ORDER = 200;
const LEAST_ORDER_WITH_INTEGERS = 20;
const MOST_UNKNOWNS = { dense: 2000, robust: 50 };
/** With fewer dimensions a scan of the index set is quick. */
const LEAST_INDEX_DIMENSION = 3;

const SAMPLES = 2000;

function areNonnegative({ unknowns, bounds }: Instance): boolean {
  return Array.from({ length: unknowns }, (_, j) => bounds.rangeOf(j)).every(([lower]) => lower >= 0);
}

/**
 * Whether the matrix is dense, and a sample of its entries has none above zero. A sum of such matrices has one
 * eigenvalue far below the others, so a few cuts settle the problem. Others take about ten iterations for each unknown.
 */
function isDenseLoad({ dense }: StructuredMatrix): boolean {
  if (!dense) return false;
  const { weight, entries } = dense;
  for (let k = 0; k < SAMPLES; k++) if (weight * entries[(k * 1_000_003) % entries.length] > 0) return false;
  return true;
}

/** Whether a few unknowns fill a matrix so large that an interior-point solve in each node costs more than cuts do. */
function isDenseSearch(instance: Instance): boolean {
  const order = largestOrder(instance);
  return order >= LEAST_ORDER_WITH_INTEGERS && instance.unknowns <= 2 * order;
}

export function claimOf(problem: Problem): string | undefined {
  const { instance, structure } = problem;
  const { blocks, unknowns, model } = instance;
  if (unknowns > MOST_UNKNOWNS.dense) return undefined;
  if (structure.traits.has("integer") && isDenseSearch(instance))
    return "its integer variables are in a dense matrix inequality, whose cuts serve every node";
  if (structure.traits.has("continuum")) {
    const isWide = blocks.some((block) => isOverContinuum(block) && dimensionOf(block.domain) >= LEAST_INDEX_DIMENSION);
    return isWide && unknowns <= MOST_UNKNOWNS.robust && largestOrder(instance) > 1
      ? "its robust rows have a worst case that can be found exactly"
      : undefined;
  }
  if (model.objective?.expression.degree !== Degree.affine || largestOrder(instance) < LEAST_ORDER) return undefined;
  if (blocks.some(({ expression }) => expression.degree === Degree.nonlinear)) return undefined;
  const inequalities = blocks.filter(({ cone }) => cone === "semidefinite" || cone === "second-order");
  if (inequalities.length > 1 || !areNonnegative(instance)) return undefined;
  const isPacking = poseInStructure(problem, "unknowns")?.problem.blocks.some(({ matrices }) =>
    matrices.slice(0, -1).every(isDenseLoad),
  );
  return isPacking ? "it packs large dense matrices without negative entries under a limit" : undefined;
}
