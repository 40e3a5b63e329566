// Writes factored matrices out entry by entry, for the methods that cannot use their factors.
import type { Location } from "../base/finding";
import { InputError } from "../base/input-error";
import { LIMITS } from "../base/limits";
import { CONSTANT, Entries } from "../formats/exchange/entries";
import { trianglePlace, type AffineRows } from "../linalg/affine-rows";
import type { Factor, LowRankTerm, StructuredMatrix } from "../linalg/pencil/pencil";
import { announceEntries } from "./work";

type Visit = (i: number, j: number, value: number) => void;

function startOf({ start }: Factor, vector: number, order: number): number {
  return start ? start[vector] : vector * order;
}

/** How many numbers `visitEntries` gives. */
function visitCount({ sparse, dense, lowRank = [] }: StructuredMatrix, order: number): number {
  const length = (factor: Factor, k: number): number => startOf(factor, k + 1, order) - startOf(factor, k, order);
  let count = (sparse?.value.length ?? 0) + (dense ? trianglePlace(order, 0) : 0);
  for (const { left, right } of lowRank)
    for (let k = 0; k < left.rank; k++) count += length(left, k) * length(right, k);
  return count;
}

function visitProducts({ weight, left, right }: LowRankTerm, order: number, visit: Visit): void {
  for (let k = 0; k < left.rank; k++) {
    const [from, to] = [startOf(right, k, order), startOf(right, k + 1, order)];
    for (let p = startOf(left, k, order); p < startOf(left, k + 1, order); p++) {
      const i = left.index ? left.index[p] : p - k * order;
      for (let q = from; q < to; q++) {
        const j = right.index ? right.index[q] : q - from;
        visit(i, j, (i === j ? weight : weight / 2) * left.value[p] * right.value[q]);
      }
    }
  }
}

/** Each number adds to an entry and to its mirror image. */
function visitEntries({ sparse, dense, lowRank = [] }: StructuredMatrix, order: number, visit: Visit): void {
  sparse?.value.forEach((value, p) => visit(sparse.row[p], sparse.col[p], value));
  for (let i = 0; dense && i < order; i++)
    for (let j = 0; j <= i; j++) visit(i, j, dense.weight * dense.entries[i * order + j]);
  for (const term of lowRank) visitProducts(term, order, visit);
}

/** The lower triangle of Σ y[i] matrices[i] + the last matrix. */
export function expandMatrices(matrices: readonly StructuredMatrix[], order: number, at: Location): AffineRows {
  const triangle = trianglePlace(order, 0);
  const counts = matrices.map((matrix) => visitCount(matrix, order));
  const terms = counts.reduce((sum, count) => sum + Math.min(count, triangle), 0);
  if (order * order > LIMITS.arrayEntries || terms > LIMITS.expandedTerms) {
    const message = `These matrices of order ${order} are too large to write out entry by entry. The method \`spectral-bundle\` works on their factors.`;
    throw new InputError("limit", message, at);
  }
  const [entries, sums] = [new Entries(), new Float64Array(triangle)];
  matrices.forEach((matrix, k) => {
    announceEntries(8 * counts[k]);
    const touched: number[] = [];
    visitEntries(matrix, order, (i, j, value) => {
      const place = trianglePlace(i, j);
      if (sums[place] === 0 && value !== 0) touched.push(place);
      sums[place] += value;
    });
    for (const place of touched) {
      entries.add(place, k === matrices.length - 1 ? CONSTANT : k, sums[place], at.line);
      sums[place] = 0;
    }
  });
  return entries.toRows();
}
