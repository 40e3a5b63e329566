import { dot } from "../../base/vectors";
import type { Arena } from "../../linalg/kernels/arena";
import { SharedPattern } from "../../linalg/pencil/pattern";
import type { Pencil, StructuredMatrix, SymmetricOperator } from "../../linalg/pencil/pencil";
import { SparseOperator } from "../../linalg/sparse-operator";
import { addScaled } from "../../linalg/vector";

/** What the method needs of a pencil. */
export type MatrixFamily = Pick<Pencil, "order" | "count" | "at" | "inner" | "project">;

/** The blocks as one matrix. It lives as long as the arena. */
export function blockDiagonal(blocks: readonly Pencil[], arena: Arena): MatrixFamily {
  const parts = blocks.map((block) => inKernels(block, arena));
  if (parts.length === 1) return parts[0];
  const order = blocks.reduce((sum, block) => sum + block.order, 0);
  const summed =
    (operation: "inner" | "project") =>
    (vectors: Float64Array, count: number): Float64Array =>
      splitVectors(blocks, vectors, count)
        .map((piece, k) => parts[k][operation](piece, count))
        .reduce((sum, term) => (addScaled(sum, 1, term), sum));
  return {
    order,
    count: blocks[0].count,
    inner: summed("inner"),
    project: summed("project"),
    at(y, constantWeight): SymmetricOperator {
      const operators = parts.map((part) => part.at(y, constantWeight));
      const multiply = (out: Float64Array, vectors: Float64Array, count: number): void => {
        let first = 0;
        splitVectors(blocks, vectors, count).forEach((piece, k) => {
          const [image, size] = [new Float64Array(piece.length), blocks[k].order];
          operators[k].multiply(image, piece, count);
          for (let v = 0; v < count; v++) out.set(image.subarray(v * size, (v + 1) * size), v * order + first);
          first += size;
        });
      };
      return { order, work: operators.reduce((sum, { work }) => sum + work, 0), multiply };
    },
  };
}

/** Each block's part of the vectors. */
export function splitVectors(blocks: readonly Pencil[], vectors: Float64Array, count: number): Float64Array[] {
  const total = blocks.reduce((sum, block) => sum + block.order, 0);
  let first = 0;
  return blocks.map(({ order }) => {
    const piece = new Float64Array(count * order);
    for (let v = 0; v < count; v++)
      piece.set(vectors.subarray(v * total + first, v * total + first + order), v * order);
    first += order;
    return piece;
  });
}

/** A pencil of sparse matrices alone gets the quicker operator. */
export function inKernels(pencil: Pencil, arena: Arena): MatrixFamily {
  const { order, count, matrices } = pencil;
  if (matrices.some(({ dense, lowRank }) => dense || lowRank?.length)) return pencil;
  const pattern = new SharedPattern(order, matrices);
  const operator = new SparseOperator(pattern.lower, arena);
  return {
    order,
    count,
    inner: (vectors, vectorCount) => pencil.inner(vectors, vectorCount),
    project: (vectors, vectorCount) => pencil.project(vectors, vectorCount),
    at(y, constantWeight = 1): SymmetricOperator {
      pattern.fill((k) => (k < count ? y[k] : constantWeight));
      operator.refresh();
      return operator;
    },
  };
}

/** For each unknown, the squared Frobenius norm of its matrices if their parts were orthogonal. It serves for scaling. */
export function squaredSizes(blocks: readonly Pencil[]): Float64Array {
  const sizes = new Float64Array(blocks[0].count);
  return sizes.map((_, i) => blocks.reduce((sum, { matrices }) => sum + squaredSize(matrices[i]), 0));
}

function squaredSize({ sparse, dense, lowRank = [] }: StructuredMatrix): number {
  let sum = dense ? dense.weight ** 2 * dot(dense.entries, dense.entries) : 0;
  sparse?.value.forEach((value, p) => (sum += (sparse.row[p] === sparse.col[p] ? 1 : 2) * value * value));
  for (const { weight, left, right } of lowRank)
    sum += (weight ** 2 * dot(left.value, left.value) * dot(right.value, right.value)) / Math.max(1, left.rank);
  return sum;
}
