import { largestMagnitude } from "../../base/vectors";
import type { ConicProblem } from "../../forms/conic/problem";
import { uncertainty } from "../../forms/faces/restrict";
import { coneRanges, fitsDensely, onSlice } from "../../forms/faces/slice";
import { SparseBuilder, transposeSparse } from "../../linalg/sparse";
import { solveConic } from "../../methods/interior-point/solve";
import { dualBound } from "../../verify/bound";
import { firstSlice } from "../../verify/reduction";
import type { Workbench } from "../workbench";
import { reduceToFace } from "./facial-reduction";

/** Minimize b'z + x'Px / 2 - constant over z in the dual cone with A'z = Px + c. The columns are z, then any x. */
function negatedDual({ P, c, constant, A, b, cones }: ConicProblem): ConicProblem {
  const columns = A.rows + (P ? A.cols : 0);
  const rows = new SparseBuilder(columns);
  const across = transposeSparse(A);
  for (let j = 0; j < A.cols; j++) {
    for (let p = across.start[j]; p < across.start[j + 1]; p++) rows.add(across.column[p], across.value[p]);
    for (let p = P?.start[j] ?? 0; P && p < P.start[j + 1]; p++) rows.add(A.rows + P.column[p], -P.value[p]);
    rows.endRow();
  }
  const signed = coneRanges(cones).filter(({ cone }) => cone.kind !== "zero");
  for (const { first, end } of signed) {
    for (let i = first; i < end; i++) {
      rows.add(i, 1);
      rows.endRow();
    }
  }
  const matrix = rows.build();
  const offsets = new Float64Array(matrix.rows);
  offsets.set(c.map((entry) => -entry));
  const cost = new Float64Array(columns);
  cost.set(b);
  const start = P && Int32Array.of(...new Int32Array(A.rows), ...P.start);
  return {
    P: start && { rows: columns, cols: columns, start, column: P.column.map((j) => A.rows + j), value: P.value },
    c: cost,
    constant: -constant,
    A: matrix,
    b: offsets,
    cones: [{ kind: "zero", size: A.cols }, ...signed.map(({ cone }) => cone)],
  };
}

/** The value of the Lagrangian dual. It is as irregular as the primal, and so gets a facial reduction of its own. */
export async function dualValue(conic: ConicProblem, bench: Workbench): Promise<number | undefined> {
  const primal = firstSlice(conic);
  const { P, c, constant, ...rest } = onSlice(conic, primal);
  const unit = largestMagnitude(c) || 1;
  const dual = negatedDual({
    ...rest,
    P: P && { ...P, value: P.value.map((entry) => entry / unit) },
    c: c.map((entry) => entry / unit),
    constant: 0,
  });
  if (!fitsDensely(dual)) return undefined;
  const first = firstSlice(dual, 10 * primal.noise);
  let reduction = await reduceToFace(first, bench);
  if (reduction.kind === "regular" && reduction.slice.doubt > 30 * uncertainty(reduction.slice)) {
    // What was left out is far too large for noise, and leaving it out would hide a gap.
    reduction = await reduceToFace({ ...first, leastEquality: reduction.slice.doubt / 2 }, bench);
  }
  if (reduction.kind !== "regular") return reduction.kind === "infeasible" ? -Infinity : undefined;
  const reduced = onSlice(dual, reduction.slice);
  const outcome = await solveConic(reduced, { tol: 1e-9 / Math.max(1, unit), onIteration: () => bench.proceed() });
  await bench.checkpoint();
  if (outcome.kind !== "converged" && outcome.kind !== "stalled") return undefined;
  // A bound on the negated dual from below is one on the dual from above, which is what a gap needs.
  const { value, stationarity } = dualBound(reduced, outcome);
  return stationarity < 1e-6 ? constant - unit * value : undefined;
}
