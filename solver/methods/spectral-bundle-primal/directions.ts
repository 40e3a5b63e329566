import { dot } from "../../base/vectors";
import { addGram, mirrorLower, multiplyInto, symmetricEigen } from "../../linalg/dense";
import { addScaled } from "../../linalg/vector";
import { type Block, blockOf } from "./blocks";

/** A unit vector within one block, with its eigenvalue. */
export interface Direction {
  readonly block: Block;
  readonly vector: Float64Array;
  readonly value: number;
}

/** The columns of an orthonormal P that lie in one block: `count` of them, from column `first` on. */
export interface Group {
  readonly block: Block;
  readonly vectors: Float64Array;
  readonly first: number;
  readonly count: number;
}

export function directionsIn(block: Block, values: Float64Array, vectors: Float64Array): Direction[] {
  return Array.from(values, (value, k) => ({
    block,
    value,
    vector: vectors.slice(k * block.order, (k + 1) * block.order),
  }));
}

export function stacked(vectors: readonly Float64Array[], order: number): Float64Array {
  const all = new Float64Array(vectors.length * order);
  vectors.forEach((vector, k) => all.set(vector, k * order));
  return all;
}

/** An orthonormal basis of the directions' span. */
export function groupsOf(directions: readonly Direction[]): Group[] {
  let first = 0;
  return Array.from(new Set(directions.map(({ block }) => block)), (block) => {
    const kept: Float64Array[] = [];
    for (const direction of directions.filter((other) => other.block === block)) {
      const vector = direction.vector.slice();
      for (let pass = 0; pass < 2; pass++) for (const other of kept) addScaled(vector, -dot(other, vector), other);
      const length = Math.sqrt(dot(vector, vector));
      if (length > 1e-12) kept.push(vector.map((entry) => entry / length));
    }
    first += kept.length;
    return { block, vectors: stacked(kept, block.order), first: first - kept.length, count: kept.length };
  });
}

/** P'MP */
export function restricted(matrix: Float64Array, { block, vectors, count }: Group): Float64Array {
  const [half, small] = [new Float64Array(vectors.length), new Float64Array(count * count)];
  multiplyInto(half, vectors, blockOf(matrix, block), count, block.order, block.order);
  multiplyInto(small, half, vectors, count, block.order, count, "right");
  return small;
}

/** The eigenpairs of P S P', with negative values set to zero. */
export function eigenDirections({ block, vectors, count }: Group, S: Float64Array): Direction[] {
  const eigen = symmetricEigen(S, count);
  const turned = new Float64Array(vectors.length);
  multiplyInto(turned, eigen.vectors, vectors, count, count, block.order);
  return directionsIn(
    block,
    eigen.values.map((value) => Math.max(value, 0)),
    turned,
  );
}

/** The direction of M v. For M = X, v turns along it in the steepest step that keeps the rank. */
export function imageOf(matrix: Float64Array, { block, vector }: Direction): Direction {
  const image = new Float64Array(block.order);
  multiplyInto(image, vector, blockOf(matrix, block), 1, block.order, block.order);
  const length = Math.sqrt(dot(image, image));
  return { block, value: 0, vector: length > 0 ? image.map((entry) => entry / length) : vector };
}

/** matrix += Σ value v v' */
export function addOuterProducts(matrix: Float64Array, directions: readonly Direction[]): void {
  for (const block of new Set(directions.map((direction) => direction.block))) {
    const own = directions.filter((direction) => direction.block === block);
    const roots = own.map(({ vector, value }) => vector.map((entry) => entry * Math.sqrt(value)));
    const entries = blockOf(matrix, block);
    addGram(entries, stacked(roots, block.order), block.order, own.length, "columns");
    mirrorLower(entries, block.order);
  }
}
