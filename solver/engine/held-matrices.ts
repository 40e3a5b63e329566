// Which semidefinite matrices a result gives in full, and which as factors.
import type { MatrixFactors } from "../base/result";
import type { DualMatrix } from "../forms/pencil/problem";
import { symmetricEigen } from "../linalg/dense";
import { variableValue } from "../model/evaluate";
import type { Instance } from "../model/instance";
import type { HeldMatrix } from "../verify/pencil/examination";
import type { Verdict } from "../verify/verify";

const LARGEST_ORDER_IN_FULL = 2000;
/** Below this share of the largest, an eigenvalue is rounding error. */
const NEGLIGIBLE = 1e-14;

/** `layout` is the option `matrices`, or "full" for a method without it. */
export function isFactored({ order }: HeldMatrix, layout: string): boolean {
  return layout === "factors" || (layout === "auto" && order > LARGEST_ORDER_IN_FULL);
}

/** Those of a verdict that holds everything in full. */
export function heldInFull({ blocks }: Instance, { point, multipliers }: Verdict): HeldMatrix[] {
  return blocks.flatMap((block): HeldMatrix[] => {
    const { cone, expression, constraint, domain } = block;
    if (cone !== "semidefinite" || domain || !point) return [];
    const dual = multipliers.find((multiplier) => multiplier.block === block)?.values;
    const order = expression.rows;
    if (expression.op !== "variable" || !expression.variable.symmetric)
      return dual ? [{ name: constraint.name, at: constraint.at, order, block, matrix: { dense: dual } }] : [];
    const { variable } = expression;
    return [
      {
        name: variable.name,
        at: variable.at,
        order,
        block,
        variable,
        matrix: { dense: variableValue(variable, point.x) },
      },
    ];
  });
}

function vectorsOf(matrix: DualMatrix, n: number): number[][] {
  if ("factors" in matrix)
    return Array.from({ length: matrix.rank }, (_, k) => Array.from(matrix.factors.subarray(k * n, (k + 1) * n)));
  const { values, vectors } = symmetricEigen(matrix.dense, n);
  const kept = [...values.keys()].filter((k) => values[k] > NEGLIGIBLE * Math.max(0, values[n - 1])).reverse();
  return kept.map((k) => Array.from(vectors.subarray(k * n, (k + 1) * n), (entry) => entry * Math.sqrt(values[k])));
}

export function factorsOf({ name, at, order, variable, matrix }: HeldMatrix): MatrixFactors {
  return { name, line: at.line, of: variable ? "variable" : "dual", order, vectors: vectorsOf(matrix, order) };
}
