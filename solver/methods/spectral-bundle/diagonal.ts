import { largestMagnitude } from "../../base/vectors";
import type { PencilProblem } from "../../forms/pencil/problem";
import { joinVectors } from "../../linalg/orthonormal";
import type { Pencil, StructuredMatrix } from "../../linalg/pencil/pencil";
import { addScaled } from "../../linalg/vector";
import { squaredSizes } from "./block-diagonal";
import { leastSquares, type LinearMap } from "./least-squares";

/** Up to this many entries in all blocks, matrices that are not diagonal are tried too. */
const FULL_SEARCH_ENTRIES = 40_000;
/** At 1 the start would be diagonally dominant. */
const DOMINANCE = 0.5;

/**
 * A direction d of unknowns that no other row holds, whose matrices add up to the identity. Every dual matrix then has
 * the trace c'd, and a step along d makes any y feasible.
 */
export function identityDirection(problem: PencilProblem): Float64Array | undefined {
  const { blocks } = problem;
  const toIdentity = (maps: readonly EntryMap[], weights: Float64Array): Float64Array | undefined => {
    const { d, error } = fit(maps, weights, joinVectors(...maps.map((map) => map.identity)));
    return error <= 1e-12 ? d : undefined;
  };
  const found = toIdentity(blocks.map(onDiagonal), freeWeights(problem, isDiagonal));
  if (found || blocks.reduce((sum, { order }) => sum + order * order, 0) > FULL_SEARCH_ENTRIES) return found;
  return toIdentity(
    blocks.map(inFull),
    freeWeights(problem, () => true),
  );
}

/**
 * A start whose diagonal is in step with the rest of each row, as far as diagonal matrices can make it so. Otherwise
 * the extreme eigenvectors sit on a few heavy rows, and the bundle has to mend those one by one.
 */
export function balancedStart(problem: PencilProblem): Float64Array {
  const targets = problem.blocks.map(({ order, count, matrices }) => {
    const target = new Float64Array(order);
    const { sparse } = matrices[count];
    sparse?.value.forEach((value, p) => {
      const [i, j] = [sparse.row[p], sparse.col[p]];
      if (i === j) target[i] -= value;
      else for (const k of [i, j]) target[k] += DOMINANCE * Math.abs(value);
    });
    return target;
  });
  return fit(problem.blocks.map(onDiagonal), freeWeights(problem, isDiagonal), joinVectors(...targets)).d;
}

/** The inverse norms of the matrices, and 0 for unknowns that a row holds or whose matrices do not suit. */
function freeWeights({ rest, blocks }: PencilProblem, suits: (matrix: StructuredMatrix) => boolean): Float64Array {
  const weights = squaredSizes(blocks).map((size, i) =>
    size > 0 && blocks.every(({ matrices }) => suits(matrices[i])) ? 1 / Math.sqrt(size) : 0,
  );
  rest.A.column.forEach((i, p) => rest.A.value[p] !== 0 && (weights[i] = 0));
  return weights;
}

/** From unknowns to some entries of a block, with those entries of the identity. */
type EntryMap = LinearMap & { readonly identity: Float64Array };

export function isDiagonal({ sparse, dense, lowRank }: StructuredMatrix): boolean {
  return !dense && !lowRank?.length && (sparse?.row.every((row, p) => row === sparse.col[p]) ?? true);
}

function onDiagonal({ order, count, matrices }: Pencil): EntryMap {
  const terms = matrices.slice(0, count).map((matrix) => (isDiagonal(matrix) ? matrix.sparse : undefined));
  return {
    identity: new Float64Array(order).fill(1),
    apply(d): Float64Array {
      const diagonal = new Float64Array(order);
      terms.forEach((term, i) => term?.value.forEach((value, p) => (diagonal[term.row[p]] += d[i] * value)));
      return diagonal;
    },
    applyTransposed: (diagonal) =>
      Float64Array.from(terms, (term) => term?.value.reduce((sum, v, p) => sum + v * diagonal[term.row[p]], 0) ?? 0),
  };
}

function inFull(block: Pencil): EntryMap {
  const { order, count } = block;
  return {
    identity: new Float64Array(order * order).map((_, k) => (k % (order + 1) === 0 ? 1 : 0)),
    apply(d): Float64Array {
      const full = new Float64Array(order * order);
      block.denseAt(full, d, 0);
      return full;
    },
    applyTransposed: (full) => block.innerDense(full).subarray(0, count),
  };
}

function fit(
  maps: readonly EntryMap[],
  weights: Float64Array,
  target: Float64Array,
): { d: Float64Array; error: number } {
  const weighted = (d: Float64Array): Float64Array => d.map((entry, i) => entry * weights[i]);
  const all: LinearMap = {
    apply: (d) => joinVectors(...maps.map((map) => map.apply(weighted(d)))),
    applyTransposed(entries): Float64Array {
      const sum = new Float64Array(weights.length);
      let first = 0;
      for (const map of maps)
        addScaled(sum, 1, map.applyTransposed(entries.subarray(first, (first += map.identity.length))));
      return weighted(sum);
    },
  };
  const { x } = leastSquares(all, target, 1e-15, 100);
  return { d: weighted(x), error: largestMagnitude(all.apply(x).map((entry, k) => entry - target[k])) };
}
