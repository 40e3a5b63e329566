import { dot, largestMagnitude } from "../../base/vectors";
import { addScaled, combine, setScaled } from "../../linalg/vector";

const MOST_ROUNDS = 15;
const MOST_IDLE_ROUNDS = 2;

/** Solves a linear system by generalised conjugate residuals, given the factorization of a nearby matrix. */
export class Refiner {
  private readonly error: Float64Array;
  private readonly steps: Float64Array[] = [];
  private readonly effects: Float64Array[] = [];

  constructor(
    size: number,
    private readonly multiply: (out: Float64Array, v: Float64Array) => void,
    private readonly solveNearby: (v: Float64Array) => void,
  ) {
    this.error = new Float64Array(size);
  }

  /** Aims at a residual of `goal`. */
  solve(out: Float64Array, right: Float64Array, goal: number): void {
    const { error, steps, effects } = this;
    out.set(right);
    this.solveNearby(out);
    this.multiply(error, out);
    combine(error, 1, right, -1, error);
    for (
      let round = 0, idle = 0;
      round < MOST_ROUNDS && idle < MOST_IDLE_ROUNDS && largestMagnitude(error) > goal;
      round++
    ) {
      const step = (steps[round] ??= new Float64Array(error.length));
      const effect = (effects[round] ??= new Float64Array(error.length));
      step.set(error);
      this.solveNearby(step);
      this.multiply(effect, step);
      const whole = Math.sqrt(dot(effect, effect));
      for (let k = 0; k < round; k++) {
        const overlap = dot(effect, effects[k]);
        addScaled(effect, -overlap, effects[k]);
        addScaled(step, -overlap, steps[k]);
      }
      const fresh = Math.sqrt(dot(effect, effect));
      if (!(fresh > 1e-10 * whole && fresh > Number.EPSILON * largestMagnitude(step))) return;
      setScaled(effect, 1 / fresh, effect);
      setScaled(step, 1 / fresh, step);
      const length = dot(effect, error);
      idle = length * length < 0.05 * dot(error, error) ? idle + 1 : 0;
      addScaled(out, length, step);
      addScaled(error, -length, effect);
    }
  }
}
