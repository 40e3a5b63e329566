import { Degree } from "../../model/graph";
import type { Instance } from "../../model/instance";
import { dimensionOf } from "../../separation/region";
import { isOverContinuum } from "../../separation/violation";
import type { Problem } from "../method";
import { largestOrder, pose } from "../pencil/on-model";

const LEAST_ORDER = 200;
/** The iterations grow with the unknowns that are off their bounds, so free ones must be fewer. */
const MOST_UNKNOWNS = { free: 12, signed: 2000, robust: 50 };
/** With fewer dimensions a scan of the index set is quick. */
const LEAST_INDEX_DIMENSION = 3;

function freeCount({ unknowns, bounds }: Instance): number {
  return Array.from({ length: unknowns }, (_, j) => bounds.rangeOf(j)).filter((range) => !range.includes(0)).length;
}

export function claimOf(problem: Problem): string | undefined {
  const { instance, structure } = problem;
  const { blocks, unknowns, model } = instance;
  if (structure.traits.has("integer") || unknowns > MOST_UNKNOWNS.signed) return undefined;
  if (structure.traits.has("continuum")) {
    const isWide = blocks.some((block) => isOverContinuum(block) && dimensionOf(block.domain) >= LEAST_INDEX_DIMENSION);
    return isWide && unknowns <= MOST_UNKNOWNS.robust && largestOrder(instance) > 1
      ? "its robust rows have a worst case that can be found exactly"
      : undefined;
  }
  if (model.objective?.expression.degree !== Degree.affine || largestOrder(instance) < LEAST_ORDER) return undefined;
  if (blocks.some(({ expression }) => expression.degree === Degree.nonlinear)) return undefined;
  if (freeCount(instance) > MOST_UNKNOWNS.free) return undefined;
  const isLargeAndDense = pose(problem, "unknowns").problem.blocks.some(
    ({ order, matrices }) =>
      order >= LEAST_ORDER && unknowns <= 2 * order && 2 * matrices.filter(({ dense }) => dense).length > unknowns,
  );
  return isLargeAndDense ? "it has a large dense matrix inequality in few variables" : undefined;
}
