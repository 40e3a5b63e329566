import { largestMagnitude } from "../../base/vectors";
import { type EigenRequest, extremeEigenpairs } from "../../linalg/block-lanczos";
import { choleskyInto, invertFromCholesky, multiplyInto } from "../../linalg/dense";
import { Arena } from "../../linalg/kernels/arena";
import type { SymmetricOperator } from "../../linalg/pencil/pencil";
import { type Block, blockOf } from "./blocks";
import { type Direction, directionsIn, stacked } from "./directions";

export interface SpectrumRequest {
  readonly count: number;
  /** So many of the lowest eigenvalues must be right to within `tolerance`. */
  readonly exact: number;
  readonly tolerance: number;
  /** About how far below zero the least eigenvalue lies. */
  readonly depth: number;
  readonly guesses: readonly Direction[];
}

/** Up to this order a full decomposition is quickest. */
const SMALL = 100;

/** The lowest eigenpairs of a block-diagonal matrix, the lowest first. */
export function lowestDirections(
  blocks: readonly Block[],
  matrix: Float64Array,
  request: SpectrumRequest,
): Direction[] {
  const { count } = request;
  const found = blocks.flatMap((block) => {
    const entries = blockOf(matrix, block);
    if (block.order === 1) return directionsIn(block, entries, Float64Array.of(1));
    if (block.order > SMALL) return lowestByInverse(block, entries, request);
    const { values, vectors } = extremeEigenpairs(operatorOf(entries, block.order), { count, end: "smallest" });
    return directionsIn(block, values, vectors);
  });
  return found.sort((a, b) => a.value - b.value).slice(0, count);
}

function operatorOf(entries: Float64Array, order: number): SymmetricOperator {
  return {
    order,
    work: order * order,
    multiply: (out, vectors, count) => multiplyInto(out, vectors, entries, count, order, order),
  };
}

/** Near the end many eigenvalues crowd around zero, where Lanczos is slow. Those of (X + σI)⁻¹ lie well apart. */
function lowestByInverse(block: Block, entries: Float64Array, request: SpectrumRequest): Direction[] {
  const { order } = block;
  const { count, exact, tolerance, depth, guesses } = request;
  const arena = new Arena();
  try {
    const inverse = arena.floats(order * order);
    let shift = Math.max(3 * depth, 1e-12 * (largestMagnitude(entries) || 1));
    for (; Number.isFinite(shift); shift *= 8) {
      inverse.set(entries);
      for (let i = 0; i < order; i++) inverse[i * (order + 1)] += shift;
      if (choleskyInto(inverse, inverse, order)) break;
    }
    invertFromCholesky(inverse, inverse, order);
    const own = guesses.filter((guess) => guess.block === block);
    const start = stacked(
      own.map(({ vector }) => vector),
      order,
    );
    const isEnough: EigenRequest["isEnough"] = (values, residuals, restarts) =>
      restarts > 0 &&
      values.subarray(0, exact).every((value, k) => residuals[k] <= value * Math.min(0.01, tolerance * value));
    const { values, vectors } = extremeEigenpairs(operatorOf(inverse, order), {
      count,
      start,
      isEnough,
      degree: 1,
      steps: 6,
      maxRestarts: 20,
    });
    return directionsIn(
      block,
      values.map((value) => 1 / value - shift),
      vectors,
    );
  } finally {
    arena.release();
  }
}
