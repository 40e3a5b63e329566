// The dual matrices of a candidate: made semidefinite, rescaled where that meets a constraint, and measured.
import { dot, largestMagnitude } from "../../base/vectors";
import { fullMatrix } from "../../forms/pencil/from-conic";
import type { DualMatrix, PencilProblem } from "../../forms/pencil/problem";
import { cholesky, mirrorLower, symmetricEigenvalues } from "../../linalg/dense";
import type { Pencil } from "../../linalg/pencil/pencil";
import { sizesOf } from "../../linalg/pencil/sizes";
import { addScaled } from "../../linalg/vector";

/** Semidefinite by construction, or by a factorization. */
export class CheckedMatrix {
  readonly diagonal: Float64Array;

  private constructor(
    readonly matrix: DualMatrix,
    readonly order: number,
  ) {
    this.diagonal = new Float64Array(order).map((_, i) => this.entry(i, i));
  }

  /** A copy, with the diagonal of a full matrix raised as far as needed. Undefined if it holds no such matrix. */
  static of(given: DualMatrix | undefined, n: number): CheckedMatrix | undefined {
    if (!given) return undefined;
    const [source, size] = "dense" in given ? [given.dense, n * n] : [given.factors, given.rank * n];
    const values = source.slice(0, size);
    if (values.length < size || !Number.isFinite(largestMagnitude(values))) return undefined;
    if (!("dense" in given)) return new CheckedMatrix({ factors: values, rank: given.rank }, n);
    mirrorLower(values, n);
    const lift = cholesky(values, n) ? 0 : Math.max(0, -symmetricEigenvalues(values, n)[0]);
    for (let i = 0; i < n; i++) values[i * (n + 1)] += lift;
    return new CheckedMatrix({ dense: values }, n);
  }

  entry(i: number, j: number): number {
    const { matrix, order } = this;
    if ("dense" in matrix) return matrix.dense[i * order + j];
    let sum = 0;
    for (let at = 0; at < matrix.factors.length; at += order) sum += matrix.factors[at + i] * matrix.factors[at + j];
    return sum;
  }

  full(): Float64Array {
    return fullMatrix(this.matrix, this.order);
  }

  inner(pencil: Pencil): Float64Array {
    const { matrix } = this;
    return "dense" in matrix ? pencil.innerDense(matrix.dense) : pencil.inner(matrix.factors, matrix.rank);
  }

  /** S X S for the diagonal S of `scales`. */
  congruent(scales: Float64Array): CheckedMatrix {
    const { matrix, order: n } = this;
    if ("dense" in matrix)
      return new CheckedMatrix(
        { dense: matrix.dense.map((entry, at) => entry * scales[at % n] * scales[Math.floor(at / n)]) },
        n,
      );
    return new CheckedMatrix(
      { factors: matrix.factors.map((entry, at) => entry * scales[at % n]), rank: matrix.rank },
      n,
    );
  }

  /**
   * Raises `terms[k]` to the largest term of the inner product with matrix k, where an entry of X counts as `sizeOf`
   * says. Of dense and low-rank parts only the diagonal is looked at, which errs on the strict side.
   */
  raiseToLargestTerms(terms: Float64Array, pencil: Pencil, sizeOf: (entry: number) => number): void {
    const { start, column, value } = sizesOf(pencil).diagonals;
    pencil.matrices.forEach(({ sparse, dense, lowRank }, k) => {
      for (let p = start[k]; p < start[k + 1]; p++)
        terms[k] = Math.max(terms[k], Math.abs(value[p]) * sizeOf(this.diagonal[column[p]]));
      if (dense || lowRank) return;
      sparse?.value.forEach((entry, p) => {
        if (sparse.row[p] !== sparse.col[p])
          terms[k] = Math.max(terms[k], Math.abs(entry) * sizeOf(this.entry(sparse.row[p], sparse.col[p])));
      });
    });
  }
}

export interface CheckedMatrices {
  readonly matrices: readonly CheckedMatrix[];
  /** For each unknown and then the constant, the sum over the blocks of the inner products. */
  readonly inner: Float64Array;
}

function measured(blocks: readonly Pencil[], matrices: readonly CheckedMatrix[]): CheckedMatrices {
  const inner = new Float64Array(blocks[0].count + 1);
  blocks.forEach((pencil, k) => addScaled(inner, 1, matrices[k].inner(pencil)));
  return { matrices, inner };
}

/** Those of `blocks`, which are the first of the problem's. */
export function checkedMatrices(blocks: readonly Pencil[], given: readonly DualMatrix[]): CheckedMatrices | undefined {
  const matrices = blocks.map(({ order }, k) => CheckedMatrix.of(given[k], order));
  return matrices.every((matrix) => matrix !== undefined) ? measured(blocks, matrices) : undefined;
}

/** The scales that meet each condition on one diagonal entry of a block or, if there is none, on its trace. */
function scalesFor(
  pencil: Pencil,
  { diagonal }: CheckedMatrix,
  targetOf: (k: number) => number,
): Float64Array | undefined {
  const { order, count, matrices } = pencil;
  const scales = new Float64Array(order).fill(1);
  let [fixed, uniform] = [0, NaN];
  for (let k = 0; k < count; k++) {
    const { sparse, dense, lowRank } = matrices[k];
    if (!sparse || dense || lowRank || !sparse.row.every((i, p) => i === sparse.col[p])) continue;
    const { row, value } = sparse;
    const scale = Math.sqrt(
      targetOf(k) /
        (row.length === order
          ? dot(
              value,
              Float64Array.from(row, (i) => diagonal[i]),
            )
          : value[0] * diagonal[row[0]]),
    );
    if (!(scale > 0 && scale < Infinity)) continue;
    if (row.length === order) uniform = scale;
    else if (row.length === 1) [scales[row[0]], fixed] = [scale, fixed + 1];
  }
  return fixed > 0 ? scales : uniform > 0 ? scales.fill(uniform) : undefined;
}

/**
 * The matrices scaled to meet exactly the conditions that fix a diagonal entry or a trace, unless that leaves a larger
 * residual. `pulled` is what the multipliers of `rest` take of each cost.
 */
export function rescaled(
  { rest, blocks }: PencilProblem,
  given: CheckedMatrices,
  pulled: Float64Array,
): CheckedMatrices {
  const users = new Int32Array(rest.c.length);
  for (const pencil of blocks) sizesOf(pencil).largest.forEach((size, k) => size > 0 && k < users.length && users[k]++);
  if (rest.P || given.matrices.length < blocks.length) return given;
  const targets = rest.c.map((cost, k) => cost - pulled[k]);
  const matrices = given.matrices.map((matrix, block) => {
    const scales = scalesFor(blocks[block], matrix, (k) => (users[k] === 1 ? targets[k] : NaN));
    return scales ? matrix.congruent(scales) : matrix;
  });
  if (matrices.every((matrix, k) => matrix === given.matrices[k])) return given;
  const other = measured(blocks, matrices);
  const residual = ({ inner }: CheckedMatrices): number =>
    largestMagnitude(targets.map((target, k) => target - inner[k]));
  return residual(other) <= residual(given) ? other : given;
}
