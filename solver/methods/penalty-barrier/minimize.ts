import { clamp, dot, largestMagnitude, moved } from "../../base/vectors";
import { addScaled } from "../../linalg/vector";
import type { Aggregate, Sample } from "./aggregate";

const GOLDSTEIN = 0.3;
const MOST_TRIALS = 40;
const MOST_HESSIANS = 30;
/** The inner solve ends at a squared Newton decrement of this share of p. */
const DECREMENT_SHARE = 0.01;
/** Beyond this size, the aggregate is taken to fall without end. */
export const RUNAWAY = 1e15;

/** Newton's method on the aggregate, with a Hessian that stays frozen for some steps, from one call to the next too. */
export class FrozenNewton {
  private age = Infinity;

  constructor(
    private readonly aggregate: Aggregate,
    private readonly frozenSteps: number,
    private readonly proceed: () => boolean | Promise<boolean>,
  ) {}

  /** Makes the next step use a new Hessian. */
  thaw(): void {
    this.age = Infinity;
  }

  /** The blocks are left decomposed at the sample returned. */
  async minimize(start: Sample): Promise<Sample> {
    const { aggregate } = this;
    const limit = aggregate.hessians + MOST_HESSIANS;
    let here = start;
    let last: { slope: Float64Array; direction: Float64Array; decrement: number } | undefined;
    for (let steps = 0; largestMagnitude(here.x) < RUNAWAY && (await this.proceed()); steps++) {
      if (this.age >= this.frozenSteps) {
        if (aggregate.hessians >= limit || !aggregate.freezeHessian(here)) break;
        [this.age, last] = [0, undefined];
      }
      const direction = aggregate.newtonStep(here.slope);
      const decrement = -dot(here.slope, direction);
      if (!(decrement > (steps > 0 ? DECREMENT_SHARE * aggregate.p : 0))) break;
      if (last) {
        // Conjugate directions make up for much of the Hessian's age.
        const share = (decrement + dot(last.slope, direction)) / last.decrement;
        if (share > 0 && share * dot(here.slope, last.direction) < decrement / 2)
          addScaled(direction, share, last.direction);
      }
      last = { slope: here.slope, direction, decrement };
      const next = lineSearch(aggregate, here, direction);
      if (next) {
        here = next;
        this.age++;
        continue;
      }
      aggregate.at(here.x);
      if (this.age === 0) break;
      this.thaw();
    }
    return here;
  }
}

/** Cubic interpolation until the Goldstein test holds. Where rounding hides the values, the slopes decide. */
function lineSearch(aggregate: Aggregate, from: Sample, direction: Float64Array): Sample | undefined {
  const move = aggregate.equalities.direction(direction);
  const first = dot(from.slope, direction);
  let low = { length: 0, value: from.value, slope: first };
  let high = { length: Infinity, value: NaN, slope: NaN };
  for (let trial = 0, length = 1; trial < MOST_TRIALS; trial++) {
    const sample = aggregate.at(moved(from.x, length, move));
    const here = { length, value: sample?.value ?? NaN, slope: sample ? dot(sample.slope, direction) : NaN };
    const share = (here.value - from.value) / (length * first);
    const isVisible = -length * first > 1e-11 * Math.max(Math.abs(from.value), aggregate.p);
    const isLevel = Math.abs(here.slope) <= -2 * (0.5 - GOLDSTEIN) * first;
    if (isLevel && (!isVisible || share > 0)) return sample;
    if (isVisible && share >= GOLDSTEIN && share <= 1 - GOLDSTEIN && here.slope < -2 * first) return sample;
    if (here.slope < 0 && sample && largestMagnitude(sample.x) >= RUNAWAY) return sample;
    if (here.slope < 0) low = here;
    else high = here;

    const width = high.length - low.length;
    if (width === Infinity) length *= 4;
    else {
      const mean = low.slope + high.slope - (3 * (high.value - low.value)) / width;
      const root = Math.sqrt(mean * mean - low.slope * high.slope);
      const cubic = 1 - (high.slope + root - mean) / (high.slope - low.slope + 2 * root);
      const guess = isVisible ? cubic : low.slope / (low.slope - high.slope);
      length = low.length + width * (Number.isFinite(guess) ? clamp(guess, 0.05, 0.9) : low.length > 0 ? 0.5 : 0.1);
    }
  }
  return low.value < from.value ? aggregate.at(moved(from.x, low.length, move)) : undefined;
}
