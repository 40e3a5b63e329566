import type { Basis } from "../../forms/basis";
import type { ConicOutcome, ConicProblem } from "../../forms/conic/problem";
import { SparseBuilder } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import { solveConic, type ConicSettings } from "../interior-point/solve";

/** Solves a cone program in the given coordinates for its first columns, which its quadratic cost must not touch. */
export async function solvePreconditioned(
  conic: ConicProblem,
  { directions }: Basis,
  settings: ConicSettings,
): Promise<ConicOutcome & { conic: ConicProblem }> {
  const { A, c } = conic;
  const n = directions.length;
  const builder = new SparseBuilder(A.cols);
  for (let i = 0; i < A.rows; i++) {
    let end = A.start[i];
    while (end < A.start[i + 1] && A.column[end] < n) end++;
    directions.forEach((direction, k) => {
      let sum = 0;
      for (let p = A.start[i]; p < end; p++) sum += A.value[p] * direction[A.column[p]];
      builder.add(k, sum);
    });
    for (let p = end; p < A.start[i + 1]; p++) builder.add(A.column[p], A.value[p]);
    builder.endRow();
  }
  const cost = c.map((entry, k) => (k < n ? directions[k].reduce((sum, along, j) => sum + along * c[j], 0) : entry));
  const outcome = await solveConic({ ...conic, A: builder.build(), c: cost }, settings);
  if (outcome.kind === "infeasible") return { ...outcome, conic };
  const x = outcome.x.slice().fill(0, 0, n);
  directions.forEach((direction, k) => addScaled(x.subarray(0, n), outcome.x[k], direction));
  return { ...outcome, x, conic };
}
