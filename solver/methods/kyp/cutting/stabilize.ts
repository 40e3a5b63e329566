import { largestMagnitude } from "../../../base/vectors";
import { seededRandom } from "../../../base/random";
import type { KypBlock } from "../../../forms/kyp/problem";
import { FrequencyResponse } from "../../../linalg/control/response";
import { solveRiccati } from "../../../linalg/control/riccati";
import { eigenvalues } from "../../../linalg/control/schur";

/** An eigenvalue is on the imaginary axis within this share of the largest one. */
const ON_AXIS = 1e-11;

/** The poles of a stable loop, and the gain that closes it unless A is stable itself. */
export interface StableLoop {
  readonly gain?: Float64Array;
  readonly real: Float64Array;
  readonly imaginary: Float64Array;
}

function polesOf({ A, states }: KypBlock): StableLoop & { margin: number } {
  const { real, imaginary } = eigenvalues(A, states);
  return { real, imaginary, margin: ON_AXIS * (Math.max(largestMagnitude(real), largestMagnitude(imaginary)) || 1) };
}

function diagonal(order: number, entry: number): Float64Array {
  return new Float64Array(order * order).map((_, k) => (k % (order + 1) === 0 ? entry : 0));
}

/** Undefined if (A, B) is not stabilizable. */
export function stableLoop(block: KypBlock): StableLoop | undefined {
  const { A, B, states, inputs } = block;
  const poles = polesOf(block);
  if (poles.real.every((part) => part < -poles.margin)) return poles;
  const weight = ((largestMagnitude(A) || 1) / (largestMagnitude(B) || 1)) ** 2;
  const [S, R] = [new Float64Array(states * inputs), diagonal(inputs, 1)];
  for (const share of [1e-2, 1e-6, 1e2]) {
    const regulator = solveRiccati({ states, inputs, A, B, Q: diagonal(states, share * weight), S, R }, "stabilizing");
    if (regulator.kind !== "solved") continue;
    const { real, imaginary } = regulator.closedLoop;
    if (real.every((part) => part < -poles.margin)) return { gain: regulator.gain, real, imaginary };
  }
  return undefined;
}

/** For each eigenvalue of A on the axis, the two parts of its eigenvector with no input. P cancels along them. */
export function undampedMotions(block: KypBlock): Float64Array[] {
  const { A, states: n, inputs } = block;
  const { real, imaginary, margin } = polesOf(block);
  const random = seededRandom(8);
  // One step of inverse iteration: so near a pole, the response to any input is the eigenvector.
  const response = new FrequencyResponse(A, Float64Array.from({ length: n }, random), n, 1);
  return [...imaginary]
    .filter((omega, k) => omega >= 0 && Math.abs(real[k]) <= margin)
    .map((omega) => {
      const motion = response.at(omega + 1e-3 * margin);
      const vectors = new Float64Array(2 * (n + inputs));
      vectors.set(motion.real);
      vectors.set(motion.imaginary, n + inputs);
      const size = largestMagnitude(vectors);
      return vectors.map((entry) => (Math.abs(entry) > 1e-12 * size ? entry / size : 0));
    });
}
