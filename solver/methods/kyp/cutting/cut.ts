import type { KypDual, KypProblem } from "../../../forms/kyp/problem";
import { addGram, mirrorLower } from "../../../linalg/dense";
import type { EliminatedRows } from "../../../linalg/eliminated-rows";
import type { Pencil } from "../../../linalg/pencil/pencil";
import { addScaled } from "../../../linalg/vector";

/** The part of the dual that a cut stands for at the multiplier 1. */
export type Witness =
  | { readonly of: "rows"; readonly first: number; readonly z: Float64Array }
  /** Σ v v' over the vectors, in a plain matrix inequality or in a KYP block. */
  | { readonly of: "matrix" | "frequency"; readonly block: number; readonly vectors: Float64Array }
  | { readonly of: "value"; readonly block: number; readonly Z: Float64Array };

/** row'(x, 1) >= 0. A value cut adds its block's term <cost, P> to the left side. */
export interface KypCut {
  readonly row: Float64Array;
  readonly witness: Witness;
}

export type CutWeights = ReadonlyMap<KypCut, number>;

export function cutOfVectors(of: "matrix" | "frequency", block: number, M: Pencil, vectors: Float64Array): KypCut {
  return { row: M.inner(vectors, vectors.length / M.order).slice(), witness: { of, block, vectors } };
}

/** A position and its velocity are orthogonal, and a contradiction must cancel P even where that is the only term. */
function clearRounding(Z: Float64Array): void {
  const order = Math.sqrt(Z.length);
  for (let i = 0, k = 0; i < order; i++)
    for (let j = 0; j < order; j++, k++) if (Z[k] ** 2 < 1e-26 * Z[i * (order + 1)] * Z[j * (order + 1)]) Z[k] = 0;
}

/** Sums the witnesses. The objective has the weight 1 in a bound, and 0 in a contradiction. */
export function dualOf(
  { others, blocks }: KypProblem,
  equalities: EliminatedRows,
  weights: CutWeights,
  objectiveWeight: number,
): KypDual {
  const z = new Float64Array(others.rest.b.length);
  const plain = others.blocks.map(({ order }) => new Float64Array(order * order));
  const Z = blocks.map(({ M }) => new Float64Array(M.order * M.order));
  const slope = others.rest.c.map((cost) => objectiveWeight * cost);
  for (const [{ row, witness }, weight] of weights) {
    if (!(weight > 0)) continue;
    addScaled(slope, -weight, row.subarray(0, slope.length));
    if (witness.of === "rows") witness.z.forEach((entry, i) => (z[witness.first + i] += weight * entry));
    else if (witness.of === "value") addScaled(Z[witness.block], weight, witness.Z);
    else {
      const sum = (witness.of === "matrix" ? plain : Z)[witness.block];
      const order = Math.sqrt(sum.length);
      const scaled = witness.vectors.map((entry) => entry * Math.sqrt(weight));
      addGram(sum, scaled, order, scaled.length / order, "columns");
    }
  }
  for (const sum of [...plain, ...Z]) mirrorLower(sum, Math.sqrt(sum.length));
  if (objectiveWeight === 0) Z.forEach(clearRounding);
  equalities.addMultipliers(z, slope);
  return { others: { z, matrices: plain.map((dense) => ({ dense })) }, blocks: Z.map((sum) => ({ Z: sum })) };
}
