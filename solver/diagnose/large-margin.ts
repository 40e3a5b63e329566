import { cholesky } from "../linalg/dense";

/** Shares of the diagonal that a matrix is tried without, in turn. */
const SHARES = [1e-3, 1e-9];

/** A lower bound on the least eigenvalue of a matrix whose diagonal is scaled down to at most 1, by a Cholesky factorization or two. */
export function largeMatrixMargin(matrix: Float64Array, order: number): number {
  let dominance = 1;
  // A diagonal entry that is only a solver's residual must not pass for room.
  let unit = 1;
  for (let i = 0; i < order; i++) {
    const diagonal = matrix[i * (order + 1)];
    if (!(diagonal > 0)) return 0;
    unit = Math.min(unit, diagonal);
    let others = -diagonal;
    for (let at = i * order; at < (i + 1) * order; at++) others += Math.abs(matrix[at]);
    dominance = Math.min(dominance, 1 - others / diagonal);
  }
  if (dominance > SHARES[0]) return unit * dominance;
  const lowered = matrix.slice();
  const holdsWithout = (share: number): boolean => {
    for (let at = 0; at < matrix.length; at += order + 1) lowered[at] = (1 - share) * matrix[at];
    return cholesky(lowered, order) !== undefined;
  };
  return unit * (SHARES.find(holdsWithout) ?? 0);
}
