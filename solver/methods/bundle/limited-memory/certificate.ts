import { stationarityGap } from "../../../forms/oracle/problem";
import { Cut } from "./cuts";
import type { Sample } from "./line-search";
import type { Settings } from "./options";
import { bestMix } from "./triangle";

/**
 * The best cut about the current point. The method's own aggregate is small only as D measures it, and is forgotten
 * at each serious step; this one is small as the stopping test measures it, and is carried along.
 */
export class Certificate {
  readonly cut: Cut;
  gap = Infinity;
  private readonly mixed: Cut;

  constructor(first: Sample, settings: Settings) {
    this.cut = new Cut(first.x.length, settings);
    this.mixed = new Cut(first.x.length, settings);
    this.cut.copy(first.cut);
    this.gap = gapOf(first, this.cut);
  }

  /** Mixes in two more cuts about the point. */
  improve(point: Sample, one: Cut, other: Cut): void {
    const { x, value } = point;
    const cuts = [this.cut, one, other];
    const gram = (i: number, k: number): number => weightedDot(cuts[i].slope, cuts[k].slope, x);
    this.gap = gapOf(point, this.cut);
    // With this weight, |slope|^2 + 2 weight error and the gap trade slope for error at about the same rate.
    const weight = 0.5 * this.gap * Math.max(1, Math.abs(value));
    this.mixed.mix(bestMix(gram, [weight * this.cut.locality, weight * one.locality, weight * other.locality]), cuts);
    const gap = gapOf(point, this.mixed);
    if (gap < this.gap) this.cut.copy(this.mixed);
    else if (!Number.isFinite(this.gap)) this.cut.copy(point.cut);
    else return;
    this.gap = gapOf(point, this.cut);
  }
}

function weightedDot(a: Float64Array, b: Float64Array, x: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < x.length; j++) {
    const square = x[j] * x[j];
    sum += a[j] * b[j] * (square > 1 ? square : 1);
  }
  return sum;
}

function gapOf({ x, value }: Sample, { slope, locality }: Cut): number {
  return stationarityGap(x, value, { slope, error: locality });
}
