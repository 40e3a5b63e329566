import { minimumDegreeOrder } from "../../../../linalg/ordering";
import type { LmiBlock } from "../problem";

/** An operation on scattered entries takes about as long as this many in a dense product. */
export const SCATTERED = 7;
/** With more than this share of its entries present, a matrix fills in under any order. */
const DENSE_SHARE = 0.2;

/** The shape of a block's Cholesky factor: `head` sparse columns, and then a dense triangle. */
export interface FactorPattern {
  /** Where each index of the block comes in the elimination. */
  readonly position: Int32Array;
  readonly head: number;
  /** Sparse column j has the rising `rows` from `start[j]`, the first of which is j. */
  readonly start: Int32Array;
  readonly rows: Int32Array;
  /** The time of one factorization, in multiplications of a dense product. */
  readonly work: number;
}

export function analysePattern(block: LmiBlock): FactorPattern {
  const n = block.order;
  const position = Int32Array.from({ length: n }, (_, i) => i);
  const edges = distinctEdges(block);
  if (!edges) return { position, head: 0, start: new Int32Array(1), rows: new Int32Array(0), work: denseWork(n) };

  minimumDegreeOrder(n, edges.first, edges.second).forEach((index, k) => (position[index] = k));
  const earlier = Array.from({ length: n }, (): number[] => []);
  edges.first.forEach((index, k) => {
    const [i, j] = [position[index], position[edges.second[k]]];
    earlier[Math.max(i, j)].push(Math.min(i, j));
  });
  const counts = new Int32Array(n);
  forEachFactorEntry(earlier, n, (_, j) => counts[j]++);
  const { head, work } = cheapestSplit(counts);

  const start = new Int32Array(head + 1);
  for (let j = 0; j < head; j++) start[j + 1] = start[j] + counts[j];
  const rows = new Int32Array(start[head]);
  const next = start.slice();
  forEachFactorEntry(earlier, head, (i, j) => (rows[next[j]++] = i));
  return { position, head, start, rows, work };
}

/** The places off the diagonal that some matrix has, or undefined if there are too many to gain from. */
function distinctEdges({ order, matrices: { row, col } }: LmiBlock): { first: number[]; second: number[] } | undefined {
  const seen = new Uint8Array(order * order);
  const [first, second]: number[][] = [[], []];
  for (let e = 0; e < row.length; e++) {
    if (row[e] === col[e] || seen[row[e] * order + col[e]]) continue;
    seen[row[e] * order + col[e]] = 1;
    first.push(row[e]);
    if (second.push(col[e]) > (DENSE_SHARE * order * order) / 2) return undefined;
  }
  return { first, second };
}

/** Visits the entries of the first `columns` columns row by row: a row is a subtree of the elimination tree. */
function forEachFactorEntry(
  earlier: readonly number[][],
  columns: number,
  visit: (i: number, j: number) => void,
): void {
  const parent = new Int32Array(earlier.length).fill(-1);
  const reachedBy = new Int32Array(earlier.length).fill(-1);
  for (let i = 0; i < earlier.length; i++) {
    reachedBy[i] = i;
    if (i < columns) visit(i, i);
    for (let j of earlier[i]) {
      for (; j < columns && reachedBy[j] !== i; j = parent[j]) {
        reachedBy[j] = i;
        if (parent[j] < 0) parent[j] = i;
        visit(i, j);
      }
    }
  }
}

/** The second term is for copying, and for the start-up of the dense kernels. */
function denseWork(order: number): number {
  return order ** 3 / 6 + 30 * order ** 2;
}

function cheapestSplit(counts: Int32Array): { head: number; work: number } {
  let best = { head: 0, work: denseWork(counts.length) };
  let sparseWork = 0;
  counts.forEach((count, j) => {
    sparseWork += (SCATTERED * count * (count + 8)) / 2;
    const work = sparseWork + denseWork(counts.length - j - 1);
    if (work < best.work) best = { head: j + 1, work };
  });
  return best;
}
