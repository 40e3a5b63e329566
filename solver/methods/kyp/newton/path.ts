import { dot } from "../../../base/vectors";
import { addScaled } from "../../../linalg/vector";
import type { Iterate } from "./iterate";

/** Newton decrements: below the first a point counts as a centre, and below the second its dual is definite. */
const CENTRED = 0.05;
const NEAR = 0.5;
const FIRST_GROWTH = 10;
const LARGEST_GROWTH = 1000;
const STEPS_TO_A_CENTRE = 60;
const HALVINGS = 30;
/** The relative error of an objective value that comes from a Riccati solve. */
const NOISE = 1e-13;

/** Follows the minimizers of t objective + barrier as t grows. */
export class Path {
  decrement = Infinity;
  isCentred = false;
  private newton: Float64Array = new Float64Array(0);
  private growth = FIRST_GROWTH;
  private corrections = 0;

  constructor(
    public point: Iterate,
    public t: number,
  ) {}

  get gap(): number {
    return this.point.degree / this.t;
  }

  /** Finds the Newton step, and with it whether the point is a centre. */
  examine(): void {
    const gradient = this.point.gradient(this.t);
    const before = this.corrections > 0 ? this.decrement : Infinity;
    this.newton = this.point.newtonStep(this.t, gradient);
    this.decrement = Math.sqrt(Math.abs(dot(gradient, this.newton)));
    // Close to the boundary, rounding errors keep the decrement from falling further.
    this.isCentred = this.decrement < CENTRED || (this.decrement < NEAR && this.decrement > 0.8 * before);
  }

  /** A damped Newton step. False if there is none that gains anything. */
  correct(): boolean {
    if (++this.corrections > STEPS_TO_A_CENTRE || !Number.isFinite(this.decrement)) return false;
    const promised = this.decrement ** 2;
    const noise = NOISE * this.t * Math.abs(this.point.objective) + (this.decrement < NEAR ? promised : 0);
    for (let length = 1, k = 0; k < HALVINGS; length /= 2, k++) {
      let trial = this.attempt(this.newton, length, this.t);
      if (!trial || trial.gain < 0.1 * length * promised - noise) continue;
      // Next to a wall, a Newton step only doubles the distance from it.
      while (k === 0 && this.decrement > NEAR && trial.gain > 0.65 * promised && length < 1e3) {
        const further = this.attempt(this.newton, (length *= 4), this.t);
        if (!further || further.gain <= trial.gain) break;
        trial = further;
      }
      this.point = trial.point;
      return true;
    }
    return false;
  }

  /** From a centre: raises t, by at most `limit` times, and moves along the path's tangent in 1 / t. */
  predict(limit: number): void {
    if (this.corrections <= 1) this.growth = Math.min(LARGEST_GROWTH, this.growth ** 1.5);
    else if (this.corrections > 3) this.growth = Math.sqrt(this.growth);
    this.growth = Math.min(limit, Math.max(this.growth, FIRST_GROWTH));
    this.corrections = 0;
    for (; ; this.growth = Math.sqrt(this.growth)) {
      const step = this.point.newtonStep(this.t, this.point.gradient(this.t, 1 / this.growth));
      const trial = this.attempt(step, 1, this.t * this.growth);
      if (trial && trial.gain > -1) this.point = trial.point;
      else if (this.growth > 2) continue;
      this.t *= this.growth;
      return;
    }
  }

  /** Nothing where the barrier is infinite, as it is where the Riccati equation has no solution. */
  private attempt(step: Float64Array, length: number, t: number): { point: Iterate; gain: number } | undefined {
    const from = this.point;
    if (step.every((entry) => entry === 0)) return { point: from, gain: 0 };
    const x = from.x.slice();
    addScaled(x, length, step);
    const point = from.reduced.at(x);
    if (typeof point === "string") return undefined;
    const gain = t * (from.objective - point.objective) + from.barrier - point.barrier;
    return Number.isFinite(gain) ? { point, gain } : undefined;
  }
}
