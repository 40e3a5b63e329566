import { euclideanNorm } from "../base/vectors";
import { coneRows, type Cone } from "../forms/conic/problem";
import { cholesky, symmetricEigenvalues } from "../linalg/dense";
import { packedIndex, unpackSymmetric } from "../linalg/packed";

/** Each cone with its own rows of a vector, as a view. */
export function byCone(cones: readonly Cone[], vector: Float64Array): [Cone, Float64Array][] {
  let next = 0;
  return cones.map((cone) => [cone, vector.subarray(next, (next += coneRows(cone)))]);
}

/** A copy of z moved into the dual cone, so that all that a check concludes from it holds whatever a method sent. */
export function intoDualCone(cones: readonly Cone[], z: Float64Array): Float64Array {
  const inside = z.slice();
  for (const [{ kind, size }, part] of byCone(cones, inside)) {
    if (kind === "nonnegative") part.forEach((entry, i) => (part[i] = Math.max(0, entry)));
    if (kind === "second-order") part[0] = Math.max(part[0], euclideanNorm(part, 1));
    if (kind !== "semidefinite") continue;
    const matrix = unpackSymmetric(part, size);
    const lift = cholesky(matrix, size) ? 0 : Math.max(0, -symmetricEigenvalues(matrix, size)[0]);
    for (let i = 0; i < size; i++) part[packedIndex(i, i)] += lift;
  }
  return inside;
}
