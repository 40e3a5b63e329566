import { dot } from "../../../base/vectors";
import { addScaled, setScaled } from "../../../linalg/vector";
import { Cut } from "./cuts";
import { bfgsMetric, type Metric, sr1Metric } from "./metric";
import type { Settings } from "./options";
import { PairStore } from "./pairs";
import { bestMix } from "./triangle";

const CORRECTION = 1e-12;
const LEAST_COSINE = 1e-10;
const SCALE_INTERVALS = { "su/uu": [0.6, 6], "ss/su": [0.5, 5] } as const;

/** The aggregate subgradient, the matrix D, and the direction d = -D aggregate that they give. */
export class Direction {
  readonly d: Float64Array;
  readonly aggregate: Cut;
  readonly store: PairStore;
  /** w = aggregate' D aggregate + 2 locality: the descent that a full step is expected to bring. */
  predicted = 0;
  nullSteps = 0;
  private metric: Metric;
  /** The multiple of the identity that stands for "no scaling". Only a restart changes it. */
  private unit = 1;
  private isCorrected = false;
  private readonly change: Float64Array;
  private readonly images: readonly [Float64Array, Float64Array];

  constructor(
    n: number,
    private readonly settings: Settings,
  ) {
    this.d = new Float64Array(n);
    this.change = new Float64Array(n);
    this.images = [new Float64Array(n), new Float64Array(n)];
    this.aggregate = new Cut(n, settings);
    this.store = new PairStore(n, settings.pairs, Math.max(settings.pairs, settings.mostPairs));
    this.metric = bfgsMetric(this.store, [], 1);
  }

  restart(from: Cut, unit: number): void {
    this.unit = unit;
    this.nullSteps = 0;
    this.aggregate.copy(from);
    this.dropPairs();
    this.aim();
  }

  /** `before` and `after` hold the subgradients at the two ends of the step. */
  afterSeriousStep(step: Float64Array, before: Cut, after: Cut): void {
    const { store } = this;
    if (this.hasCurvature(step, before, after)) store.kept = store.draft(step, this.change);
    this.metric = bfgsMetric(store, store.kept, this.bfgsScale());
    this.aggregate.copy(after);
    this.nullSteps = 0;
    this.isCorrected = false;
    this.aim();
  }

  afterNullStep(step: Float64Array, atPoint: Cut, atTrial: Cut): void {
    const { store, aggregate, change, d } = this;
    const usesSr1 = this.settings.updates === "bfgs-sr1";
    const isSafe =
      usesSr1 && this.hasCurvature(step, atPoint, atTrial) && -dot(d, change) - dot(aggregate.slope, step) < 0;
    this.aggregateWith(atPoint, atTrial);
    this.nullSteps++;
    // An update that raised w would undo what the null steps have gained.
    if (isSafe) {
      const pairs = store.draft(step, change);
      const metric = sr1Metric(store, pairs, this.unit);
      if (this.sizeUnder(metric) <= this.sizeUnder(this.metric)) {
        store.kept = pairs;
        this.metric = metric;
      }
    }
    this.aim();
  }

  private hasCurvature(step: Float64Array, from: Cut, to: Cut): boolean {
    const { change } = this;
    for (let j = 0; j < change.length; j++) change[j] = to.slope[j] - from.slope[j];
    return dot(step, change) > LEAST_COSINE * Math.sqrt(dot(step, step) * dot(change, change));
  }

  private bfgsScale(): number {
    const { store, unit } = this;
    const { scaling, formula } = this.settings;
    const last = store.kept.at(-1);
    if (!last || scaling === "never" || (scaling === "restart" && store.kept.length > 1)) return unit;
    const curvature = store.su(last, last);
    const scale = formula === "su/uu" ? curvature / store.uu(last, last) : store.ss(last, last) / curvature;
    const [least, most] = SCALE_INTERVALS[formula];
    return scaling === "interval" && !(scale >= least * unit && scale <= most * unit) ? unit : scale;
  }

  private sizeUnder(metric: Metric): number {
    metric(this.images[0], this.aggregate.slope);
    return dot(this.images[0], this.aggregate.slope);
  }

  private aggregateWith(atPoint: Cut, atTrial: Cut): void {
    const { aggregate, images, d } = this;
    const cuts = [atPoint, atTrial, aggregate];
    images.forEach((image, i) => this.apply(image, cuts[i].slope));
    const gram = (i: number, k: number): number => (i === 2 ? -dot(d, aggregate.slope) : dot(images[i], cuts[k].slope));
    aggregate.mix(bestMix(gram, [atPoint.locality, atTrial.locality, aggregate.locality]), cuts);
  }

  private apply(out: Float64Array, v: Float64Array): void {
    this.metric(out, v);
    if (this.isCorrected) addScaled(out, CORRECTION * this.unit, v);
  }

  private dropPairs(): void {
    this.store.kept = [];
    this.metric = bfgsMetric(this.store, [], this.unit);
    this.isCorrected = false;
  }

  private aim(): void {
    const { d } = this;
    const { slope, locality } = this.aggregate;
    const squares = dot(slope, slope);
    this.apply(d, slope);
    if (!(dot(d, slope) >= LEAST_COSINE * Math.sqrt(squares * dot(d, d)))) {
      this.dropPairs();
      this.apply(d, slope);
    } else if (!this.isCorrected && dot(d, slope) < CORRECTION * this.unit * squares) {
      this.isCorrected = true;
      addScaled(d, CORRECTION * this.unit, slope);
    }
    this.predicted = dot(d, slope) + 2 * locality;
    setScaled(d, -1, d);
  }
}
