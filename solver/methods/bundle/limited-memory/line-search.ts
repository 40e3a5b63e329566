import { dot, largestMagnitude } from "../../../base/vectors";
import type { Oracle } from "../../../forms/oracle/problem";
import { Cut } from "./cuts";
import type { Direction } from "./direction";
import type { Settings } from "./options";

const NULL_SHARE = 0.25;
const STEEP_SHARE = 0.9;
const LEAST_SHRINK = 0.1;
/** A cut through the point itself would otherwise ask for a step of 0. */
const LEAST_FIRST_STEP = 1e-6;
const DOUBLINGS = 12;
const MOST_TRIALS = 60;

export type StepKind = "serious" | "null" | "failed";

/** A point with what the oracle says there. */
export class Sample {
  readonly x: Float64Array;
  readonly cut: Cut;
  value = NaN;

  constructor(n: number, settings: Settings) {
    this.x = new Float64Array(n);
    this.cut = new Cut(n, settings);
  }

  /** False outside the function's domain. */
  async evaluate(oracle: Oracle): Promise<boolean> {
    const { cut } = this;
    const { value, error = 0 } = await oracle(this.x, cut.slope);
    this.value = value;
    cut.offset = cut.distance = 0;
    cut.doubt = error;
    return Number.isFinite(value) && Number.isFinite(dot(cut.slope, cut.slope));
  }

  copy(other: Sample): void {
    this.x.set(other.x);
    this.cut.copy(other.cut);
    this.value = other.value;
  }
}

/** Looks along the direction for a serious step or a null step. */
export class LineSearch {
  /** Where the last search ended. Its cut is as seen from the point that the search left. */
  readonly trial: Sample;
  readonly step: Float64Array;
  private readonly spare: Sample;
  private readonly recent: readonly Cut[];
  private remembered = 0;

  constructor(
    n: number,
    private readonly oracle: Oracle,
    private readonly settings: Settings,
  ) {
    this.trial = new Sample(n, settings);
    this.spare = new Sample(n, settings);
    this.step = new Float64Array(n);
    this.recent = Array.from({ length: settings.cuts }, () => new Cut(n, settings));
  }

  /** The last few cuts. They must follow the point when it moves. */
  get cuts(): readonly Cut[] {
    return this.recent.slice(0, this.remembered);
  }

  remember(cut: Cut): void {
    this.recent[this.remembered++ % this.recent.length].copy(cut);
  }

  async run(from: Sample, direction: Direction): Promise<StepKind> {
    const { d, predicted } = direction;
    const { trial } = this;
    let t = this.firstStep(from.x, direction);
    for (let trials = 0; trials < MOST_TRIALS; trials++) {
      if (!(await this.probe(trial, from, t, d))) {
        t /= 4;
        continue;
      }
      if (this.measure(from) === 0) break;
      const rise = trial.value - from.value;
      if (rise < 0 && rise <= -this.settings.descent * t * predicted) {
        if (trials === 0) await this.extend(from, t, direction);
        return "serious";
      }
      if (dot(d, trial.cut.slope) - trial.cut.locality >= -NULL_SHARE * predicted) return "null";
      // The least point of the parabola with the predicted slope at 0 and this value at t.
      t *= Math.max(LEAST_SHRINK, (0.5 * t * predicted) / (Math.max(0, rise) + t * predicted) || 0);
    }
    return "failed";
  }

  /** Lengthens a serious step while the function falls almost as steeply at its end as at its start. */
  private async extend(from: Sample, first: number, { d, predicted }: Direction): Promise<void> {
    const { trial, spare } = this;
    for (
      let t = first, trials = 0;
      trials < MOST_TRIALS / 2 && dot(d, trial.cut.slope) < -STEEP_SHARE * predicted;
      trials++
    ) {
      // After many doublings, the function may well fall without end.
      t *= trials < DOUBLINGS ? 2 : 100;
      if (!(await this.probe(spare, from, t, d)) || spare.value >= trial.value) break;
      trial.copy(spare);
      this.measure(from);
    }
  }

  private probe(sample: Sample, from: Sample, t: number, d: Float64Array): Promise<boolean> {
    for (let j = 0; j < d.length; j++) sample.x[j] = from.x[j] + t * d[j];
    return sample.evaluate(this.oracle);
  }

  /** Finds the step as it was rounded and the trial's cut as seen from its start. Returns its length. */
  private measure(from: Sample): number {
    const { step } = this;
    const { x, cut, value } = this.trial;
    for (let j = 0; j < step.length; j++) step[j] = x[j] - from.x[j];
    cut.offset = from.value - value + dot(step, cut.slope);
    return (cut.distance = Math.sqrt(dot(step, step)));
  }

  /** Minimizes along d the largest of the recent cuts and of a parabola that is least at t = 1. */
  private firstStep(x: Float64Array, { d, predicted }: Direction): number {
    let t = Math.min(1, (this.settings.stepCap * Math.max(1, largestMagnitude(x))) / Math.sqrt(dot(d, d)));
    const least = LEAST_FIRST_STEP * t;
    for (const cut of this.cuts) {
      const [rate, depth] = [dot(d, cut.slope), cut.locality];
      if (rate <= 0) continue;
      // Where the rising cut meets the parabola -predicted (t - t^2 / 2).
      const sum = rate + predicted;
      const discriminant = sum ** 2 - 2 * predicted * depth;
      if (discriminant >= 0) t = Math.min(t, (2 * depth) / (sum + Math.sqrt(discriminant)));
    }
    return Math.max(least, t);
  }
}
