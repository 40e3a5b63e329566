// Sets of vectors of length `order`, stored one after the other.
import { addGram, multiplyInto, symmetricEigenInto } from "./dense";
import { openScratch } from "./kernels/scratch";

export interface Spectrum {
  /** Descending. */
  readonly values: Float64Array;
  /** Row i belongs to value i. */
  readonly vectors: Float64Array;
}

/** Of the lower triangle of `matrix`. */
export function descendingEigen(matrix: Float64Array, order: number): Spectrum {
  const found = new Float64Array(order);
  const unsorted = new Float64Array(order * order);
  if (order > 0) symmetricEigenInto(found, unsorted, matrix, order);
  const ranking = Array.from(found.keys()).sort((i, j) => found[j] - found[i]);
  const vectors = new Float64Array(order * order);
  ranking.forEach((from, to) => vectors.set(unsorted.subarray(from * order, (from + 1) * order), to * order));
  return { values: Float64Array.from(ranking, (i) => found[i]), vectors };
}

/** The eigenpairs of the matrix of the vectors' inner products. */
export function gramSpectrum(vectors: Float64Array, order: number): Spectrum {
  const count = vectors.length / order;
  const gram = new Float64Array(count * count);
  if (count > 0) addGram(gram, vectors, count, order, "rows");
  return descendingEigen(gram, count);
}

/** One combination of the vectors for each row of `weights`. */
export function combinations(weights: Float64Array, vectors: Float64Array, order: number): Float64Array {
  const count = vectors.length / order;
  const out = new Float64Array(count === 0 ? 0 : (weights.length / count) * order);
  if (out.length > 0) multiplyInto(out, weights, vectors, weights.length / count, count, order);
  return out;
}

export function joinVectors(...sets: readonly Float64Array[]): Float64Array {
  const joined = new Float64Array(sets.reduce((sum, set) => sum + set.length, 0));
  sets.reduce((offset, set) => (joined.set(set, offset), offset + set.length), 0);
  return joined;
}

/**
 * Makes `vectors` orthonormal and orthogonal to the orthonormal `basis`, in place. Dependent directions are dropped:
 * the result is the number of vectors that are left at the front.
 */
export function orthonormalize(vectors: Float64Array, order: number, basis?: Float64Array): number {
  let count = vectors.length / order;
  // The first pass magnifies rounding errors. What the second pass shortens much was nothing else.
  for (const floor of [1e-13, 1e-2]) {
    if (count === 0) break;
    const block = vectors.subarray(0, count * order);
    if (basis?.length) removeComponents(block, basis, order);
    const gram = new Float64Array(count * count);
    addGram(gram, block, count, order, "rows");
    const scale = new Float64Array(count).fill(1);
    if (floor < 1e-2) scale.forEach((_, i) => (scale[i] = 1 / Math.sqrt(gram[i * count + i] || Infinity)));
    for (let i = 0; i < count; i++) for (let j = 0; j <= i; j++) gram[i * count + j] *= scale[i] * scale[j];
    const { values, vectors: weights } = descendingEigen(gram, count);
    const rank = values.filter((value) => value > floor).length;
    for (let i = 0; i < rank; i++)
      for (let j = 0; j < count; j++) weights[i * count + j] *= scale[j] / Math.sqrt(values[i]);
    if (rank > 0) multiplyInto(block, weights, block, rank, count, order);
    count = rank;
  }
  return count;
}

function removeComponents(block: Float64Array, basis: Float64Array, order: number): void {
  const [count, size] = [block.length / order, basis.length / order];
  const scratch = openScratch();
  const [vectors, axes, parts] = [scratch.input(block), scratch.input(basis), scratch.zeroed(count * size)];
  scratch.kernels.addProduct(count, order, size, 1, vectors, order, 1, axes, 1, order, parts, size, false);
  scratch.kernels.addProduct(count, size, order, -1, parts, size, 1, axes, order, 1, vectors, order, false);
  scratch.copyOut(vectors, block);
}
