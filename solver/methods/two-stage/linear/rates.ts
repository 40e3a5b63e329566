import type { TwoStageProblem } from "../../../forms/two-stage/problem";
import { multiplySparseTransposed, type SparseMatrix } from "../../../linalg/sparse";

/** How a scenario's cost at x changes with each random entry, while its multipliers u and its solution y hold. */
export function entryRates(
  { core, randomEntries }: TwoStageProblem,
  x: Float64Array,
  u: Float64Array,
  y: Float64Array,
): Float64Array {
  const priced = multiplySparseTransposed(core.W, u);
  const ofMatrix = ({ start, column }: SparseMatrix, index: number, point: Float64Array): number =>
    -u[start.findIndex((first) => first > index) - 1] * point[column[index]];
  return Float64Array.from(randomEntries, ({ of, index }) => {
    if (of === "rowLower") return Math.max(u[index], 0);
    if (of === "rowUpper") return Math.min(u[index], 0);
    if (of === "lower") return Math.max(core.q[index] - priced[index], 0);
    if (of === "upper") return Math.min(core.q[index] - priced[index], 0);
    if (of === "T") return ofMatrix(core.T, index, x);
    if (of === "W") return ofMatrix(core.W, index, y);
    return of === "q" ? y[index] : 1;
  });
}
