// The Jordan algebra of the second-order cone. A vector of one entry stands for a nonnegative number.
import { euclideanNorm } from "../base/vectors";

/** The least and the greatest. */
export function coneEigenvalues(u: Float64Array): [number, number] {
  const tail = u.length > 1 ? euclideanNorm(u, 1) : 0;
  return [u[0] - tail, u[0] + tail];
}

/**
 * out := R rows, for rows of `width` entries, one for each entry of u. R is the quadratic representation of the root
 * of u: the symmetric map of the cone onto itself that takes (1, 0, ..., 0) to u. `out` may be `rows`.
 */
export function scaleByRoot(out: Float64Array, u: Float64Array, rows: Float64Array, width = 1, factor = 1): void {
  const size = u.length;
  if (size === 1) {
    for (let j = 0, scale = factor * u[0]; j < width; j++) out[j] = scale * rows[j];
    return;
  }
  const [least, greatest] = coneEigenvalues(u);
  const root = Math.sqrt(Math.max(0, least * greatest));
  const share = 1 / (u[0] + root);
  for (let j = 0; j < width; j++) {
    const head = rows[j];
    let along = 0;
    for (let i = 1; i < size; i++) along += u[i] * rows[i * width + j];
    out[j] = factor * (u[0] * head + along);
    const pull = head + along * share;
    for (let i = 1; i < size; i++) out[i * width + j] = factor * (root * rows[i * width + j] + pull * u[i]);
  }
}

/** The vector with the eigenvectors of u and these eigenvalues in place of its least and its greatest. */
export function withEigenvalues(u: Float64Array, first: number, second: number): Float64Array {
  const tail = u.length > 1 ? euclideanNorm(u, 1) : 0;
  const result = u.map((entry) => (tail > 0 ? ((entry / tail) * (second - first)) / 2 : 0));
  result[0] = (first + second) / 2;
  return result;
}
