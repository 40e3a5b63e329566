import type { ConicProblem } from "../forms/conic/problem";
import { cholesky } from "../linalg/dense";
import { packedIndex } from "../linalg/packed";
import type { SparseMatrix } from "../linalg/sparse";
import { byCone, intoDualCone } from "./dual-cone";

/** Each column must cancel to this share of its own terms: a change of the data that small makes the proof exact. */
const CANCELLATION = 1e-10;
/** And the contradiction must exceed both rounding and that leftover by a wide margin. */
const LEAST_MARGIN = 1e-11;
const SAFETY = 1e3;

/** For each column, the sum of its terms and the sum of their sizes. */
function columnSums(A: SparseMatrix, z: Float64Array): [net: Float64Array, gross: Float64Array] {
  const [net, gross] = [new Float64Array(A.cols), new Float64Array(A.cols)];
  for (let i = 0; i < A.rows; i++) {
    for (let k = A.start[i]; k < A.start[i + 1]; k++) {
      net[A.column[k]] += A.value[k] * z[i];
      gross[A.column[k]] += Math.abs(A.value[k] * z[i]);
    }
  }
  return [net, gross];
}

/** The largest share of its own terms that is left of a column. */
export function worstCancellation(A: SparseMatrix, z: Float64Array): number {
  const [net, gross] = columnSums(A, z);
  return net.reduce((worst, sum, j) => Math.max(worst, Math.abs(sum) / (gross[j] || 1)), 0);
}

/** Sets the marked entries of a matrix to zero, if they are noise beside its diagonal and it stays in the cone. */
function clearsNoise(part: Float64Array, marks: Float64Array, size: number): boolean {
  if (!marks.includes(1)) return true;
  const kept = Array.from({ length: size }, (_, i) => i).filter((i) => part[packedIndex(i, i)] > 0);
  const roots = kept.map((i) => Math.sqrt(part[packedIndex(i, i)]));
  const order = kept.length;
  const balanced = new Float64Array(order * order);
  const cleared = new Float64Array(part.length);
  for (let i = 0; i < order; i++) {
    for (let j = 0; j <= i; j++) {
      const at = packedIndex(kept[i], kept[j]);
      const share = part[at] / (roots[i] * roots[j]);
      if (marks[at] > 0 && !(Math.abs(share) <= CANCELLATION)) return false;
      if (marks[at] > 0) continue;
      cleared[at] = part[at];
      balanced[i * order + j] = balanced[j * order + i] = i === j ? 1 : share * Math.SQRT1_2;
    }
  }
  if (order > 0 && !cholesky(balanced, order)) return false;
  part.set(cleared);
  return true;
}

/** Sets to zero the marked multipliers, and as many others as it takes to stay in the dual cone. */
function dropRows({ cones }: ConicProblem, z: Float64Array, marks: Float64Array): void {
  const marked = byCone(cones, marks);
  byCone(cones, z).forEach(([{ kind, size }, part], k) => {
    const [, marksHere] = marked[k];
    if (kind === "second-order" && marksHere[0] > 0) part.fill(0);
    if (kind !== "semidefinite") return part.forEach((_, i) => marksHere[i] > 0 && (part[i] = 0));
    if (clearsNoise(part, marksHere, size)) return;
    const gone = new Set<number>();
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++)
        if (marksHere[packedIndex(i, j)] > 0) gone.add(part[packedIndex(i, i)] < part[packedIndex(j, j)] ? i : j);
    }
    for (const i of gone) for (let j = 0; j < size; j++) part[packedIndex(Math.max(i, j), Math.min(i, j))] = 0;
  });
}

/**
 * Checks that z adds the rows up to "a negative number is nonnegative", and returns it with its noise removed. A column
 * that does not cancel is no evidence: its rows are dropped, and what remains must still be a contradiction.
 */
export function checkedContradiction(problem: ConicProblem, given: Float64Array): Float64Array | undefined {
  const { A, b } = problem;
  const z = intoDualCone(problem.cones, given);
  for (let round = 0; round < 50; round++) {
    const [net, gross] = columnSums(A, z);
    let [deficit, grossConstant] = [0, 0];
    for (let i = 0; i < A.rows; i++) {
      deficit -= b[i] * z[i];
      grossConstant += Math.abs(b[i] * z[i]);
    }
    const margin = deficit / grossConstant;
    if (!(margin > LEAST_MARGIN)) return undefined;
    const allowed = Math.min(CANCELLATION, margin / SAFETY);
    const marks = new Float64Array(A.rows);
    for (let i = 0; i < A.rows; i++) {
      for (let k = A.start[i]; k < A.start[i + 1]; k++) {
        if (z[i] !== 0 && !(Math.abs(net[A.column[k]]) <= allowed * gross[A.column[k]])) marks[i] = 1;
      }
    }
    if (!marks.includes(1)) return z;
    dropRows(problem, z, marks);
  }
  return undefined;
}
