import type { PencilDual, PencilProblem } from "../../forms/pencil/problem";
import { coneRows } from "../../forms/conic/problem";
import type { Pencil } from "../../linalg/pencil/pencil";
import { type SparseMatrix, addSparseTransposedProduct, multiplySparse, submatrix } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";

/** A diagonal block of X. One without a pencil has order 1, and is the multiplier of an inequality. */
export interface Block {
  readonly order: number;
  readonly offset: number;
  readonly pencil?: Pencil;
}

export interface Rows {
  /** Their places in `rest`. */
  readonly places: readonly number[];
  readonly A: SparseMatrix;
  readonly b: Float64Array;
}

export function rowsOfKind({ rest }: PencilProblem, kind: "zero" | "nonnegative"): Rows {
  const places: number[] = [];
  let row = 0;
  for (const cone of rest.cones) {
    if (cone.kind === kind) for (let i = 0; i < cone.size; i++) places.push(row + i);
    row += coneRows(cone);
  }
  return { places, A: submatrix(rest.A, places), b: Float64Array.from(places, (place) => rest.b[place]) };
}

export function blockOf(matrix: Float64Array, { order, offset }: Block): Float64Array {
  return matrix.subarray(offset, offset + order * order);
}

/**
 * The problem over one block-diagonal X. Such a matrix is stored as the multipliers of the inequalities and then each
 * semidefinite block in full, so that `dot` is the inner product.
 */
export class BlockProblem {
  readonly blocks: Block[];
  readonly length: number;
  readonly inequalities: Rows;
  /** Their multipliers are the free variables beside X. */
  readonly equalities: Rows;

  constructor(readonly source: PencilProblem) {
    this.inequalities = rowsOfKind(source, "nonnegative");
    this.equalities = rowsOfKind(source, "zero");
    this.blocks = this.inequalities.places.map((_, offset) => ({ order: 1, offset }));
    this.length = this.blocks.length;
    for (const pencil of source.blocks) {
      this.blocks.push({ order: pencil.order, offset: this.length, pencil });
      this.length += pencil.order ** 2;
    }
  }

  /** A(X) */
  apply(matrix: Float64Array): Float64Array {
    const image = new Float64Array(this.source.rest.c.length);
    addSparseTransposedProduct(image, 1, this.inequalities.A, matrix);
    for (const block of this.blocks)
      if (block.pencil) addScaled(image, 1, block.pencil.innerDense(blockOf(matrix, block)));
    return image;
  }

  /** out := A*(y) + constantWeight C, which is the slack Z for a weight of 1. */
  slackInto(out: Float64Array, y: Float64Array, constantWeight: number): void {
    const { A, b } = this.inequalities;
    const values = multiplySparse(A, y);
    addScaled(values, constantWeight, b);
    out.set(values);
    for (const block of this.blocks) block.pencil?.denseAt(blockOf(out, block), y, constantWeight);
  }

  trace(matrix: Float64Array): number {
    let sum = 0;
    for (const { order, offset } of this.blocks)
      for (let i = 0; i < order; i++) sum += matrix[offset + i * (order + 1)];
    return sum;
  }

  addIdentity(matrix: Float64Array, weight: number): void {
    for (const { order, offset } of this.blocks)
      for (let i = 0; i < order; i++) matrix[offset + i * (order + 1)] += weight;
  }

  dualOf(matrix: Float64Array, free: Float64Array): PencilDual {
    const z = new Float64Array(this.source.rest.b.length);
    this.inequalities.places.forEach((place, i) => (z[place] = matrix[i]));
    this.equalities.places.forEach((place, i) => (z[place] = free[i]));
    const semidefinite = this.blocks.filter((block) => block.pencil);
    return { z, matrices: semidefinite.map((block) => ({ dense: blockOf(matrix, block).slice() })) };
  }
}
