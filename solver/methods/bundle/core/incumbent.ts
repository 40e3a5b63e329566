import { stationarityGap, type AggregateCut } from "../../../forms/oracle/problem";
import { errorChange } from "./cuts";

export interface Sample {
  readonly x: Float64Array;
  readonly value: number;
  /** How far the value may be off; 0 if the oracle does not say. */
  readonly uncertainty: number;
}

/** A convex function's best point, and the cut that leaves it the smallest gap. */
export class Incumbent {
  cut?: AggregateCut;
  gap = Infinity;

  constructor(public best: Sample) {}

  offerPoint(sample: Sample): void {
    const { best, cut } = this;
    if (!(sample.value < best.value)) return;
    [this.best, this.cut, this.gap] = [sample, undefined, Infinity];
    if (cut) this.offerCut(cut, best, 0);
  }

  /** `cut` is about the point `at`. `uncertainty` is that of the values behind it. */
  offerCut(cut: AggregateCut, at: Sample, uncertainty: number): void {
    const { x, value } = this.best;
    const step = at === this.best ? undefined : x.map((entry, j) => entry - at.x[j]);
    const error = cut.error + (step ? errorChange(cut.slope, step, value - at.value) : 0);
    // The gap counts the error's size, so a negative one must not cancel what the oracle admits to.
    const restated = { ...cut, error: Math.abs(error) + uncertainty + this.best.uncertainty };
    const gap = stationarityGap(x, value, restated);
    if (gap < this.gap) [this.cut, this.gap] = [restated, gap];
  }
}
