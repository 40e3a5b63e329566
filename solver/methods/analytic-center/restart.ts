import { dot } from "../../base/vectors";
import { addGram, choleskyInto, mirrorLower, solveLower, solveLowerTransposed } from "../../linalg/dense";
import { coneEigenvalues, scaleByRoot, withEigenvalues } from "../../linalg/jordan";
import { addScaled } from "../../linalg/vector";

const MOST_STEPS = 40;
const CLOSE_ENOUGH = 0.3;

/**
 * Multipliers z for p new cuts with these numbers of rows: the maximizer of (log det z - p |B'z|²) / 2, where B has
 * the cuts' rows in coordinates that make the old set round. There is none if the cuts oppose each other.
 */
export function restartMultipliers(B: Float64Array, sizes: readonly number[], width: number): Float64Array | undefined {
  const p = sizes.length;
  const count = sizes.reduce((sum, size) => sum + size, 0);
  const V = new Float64Array(count * count);
  addGram(V, B, count, width, "rows");
  mirrorLower(V, count);
  const timesV = (x: Float64Array): Float64Array => x.map((_, i) => dot(V.subarray(i * count, (i + 1) * count), x));
  let next = 0;
  const firsts = sizes.map((size) => (next += size) - size);

  // For one linear cut this start is the closed form.
  const z = new Float64Array(count);
  for (const i of firsts) z[i] = 1 / Math.sqrt(V[i * count + i]);
  const length = Math.sqrt(dot(z, timesV(z)));
  if (!(length > 1e-6 && length < Infinity)) return undefined;
  for (const i of firsts) z[i] /= length;

  for (let step = 0; step < MOST_STEPS; step++) {
    const hessian = V.map((entry) => p * entry);
    const move = timesV(z).map((entry) => -p * entry);
    firsts.forEach((first, k) => {
      const own = z.subarray(first, first + sizes[k]);
      const [least, greatest] = coneEigenvalues(own);
      const inverse = withEigenvalues(own, 1 / least, 1 / greatest);
      inverse.forEach((entry, i) => {
        const row = (first + i) * count + first;
        move[first + i] += entry;
        for (let j = 0; j <= i; j++) hessian[row + j] += 2 * entry * inverse[j];
        hessian[row + i] += (i === 0 ? -1 : 1) / (least * greatest);
      });
    });
    if (!choleskyInto(hessian, hessian, count)) return undefined;
    solveLower(hessian, count, move);
    const decrement = Math.sqrt(2 * dot(move, move));
    if (decrement < CLOSE_ENOUGH) return z;
    solveLowerTransposed(hessian, count, move);
    const steepest = Math.max(
      ...firsts.map((first, k) => {
        const [own, change] = [z, move].map((vector) => vector.subarray(first, first + sizes[k]));
        const [least, greatest] = coneEigenvalues(own);
        const scaled = new Float64Array(sizes[k]);
        scaleByRoot(scaled, withEigenvalues(own, 1 / least, 1 / greatest), change);
        return -coneEigenvalues(scaled)[0];
      }),
    );
    addScaled(z, 1 / (1 + Math.max(0, steepest)), move);
  }
  return undefined;
}
