import { largestMagnitude } from "../../base/vectors";
import { addScaled } from "../../linalg/vector";

/** A vector as its nonzero entries. */
export type SparseVector = ReadonlyMap<number, number>;

/** What is left of a unit vector outside a span counts as rounding below this. */
const INDEPENDENT = 1e-9;

/**
 * Nonnegative weights, nonzero only on independent vectors, that give the same sum as weights of 1 (Carathéodory's
 * theorem, by simplex pivots). The entries should be of order 1, and the largest vectors should come first.
 */
export function independentWeights(vectors: readonly SparseVector[], dimension: number): Float64Array {
  const lengths = vectors.map((vector) => largestMagnitude([...vector.values()]));
  const weights = Float64Array.from(lengths);
  /** The columns of the matrix that takes the vector `basis[r]` to the r-th unit vector. */
  const inverse = Array.from({ length: dimension }, (_, j) => new Float64Array(dimension).fill(1, j, j + 1));
  const basis = new Int32Array(dimension).fill(-1);
  const pivot = (row: number, entering: number, image: Float64Array): void => {
    for (const column of inverse) {
      const share = column[row] / image[row];
      if (share !== 0) addScaled(column, -share, image);
      column[row] = share;
    }
    basis[row] = entering;
  };
  vectors.forEach((vector, k) => {
    if (lengths[k] === 0) return;
    const image = new Float64Array(dimension);
    for (const [j, entry] of vector) addScaled(image, entry / lengths[k], inverse[j]);
    let [free, outside] = [-1, INDEPENDENT * Math.max(1, largestMagnitude(image))];
    let [leaving, step] = [-1, weights[k]];
    const least = outside;
    image.forEach((entry, r) => {
      if (basis[r] < 0 && Math.abs(entry) > outside) [free, outside] = [r, Math.abs(entry)];
      if (basis[r] >= 0 && entry < -least && weights[basis[r]] < -entry * step)
        [leaving, step] = [r, weights[basis[r]] / -entry];
    });
    if (free >= 0) return pivot(free, k, image);
    basis.forEach((own, r) => own >= 0 && (weights[own] = Math.max(0, weights[own] + step * image[r])));
    weights[k] -= step;
    if (leaving < 0) return;
    weights[basis[leaving]] = 0;
    pivot(leaving, k, image);
  });
  return weights.map((weight, k) => weight / (lengths[k] || 1));
}
