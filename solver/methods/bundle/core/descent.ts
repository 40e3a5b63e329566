import { dot } from "../../../base/vectors";
import type { Polyhedron } from "../../../forms/oracle/problem";
import { Bundle, errorChange, mixCuts } from "./cuts";
import { Incumbent, type Sample } from "./incumbent";
import { Master, solveTwoCuts, type MasterSolution } from "./master";
import { isAtNoiseFloor, isDrownedInNoise } from "./noise";
import { ProximityControl } from "./proximity";

/** A finite answer of the oracle. Its arrays are kept. */
export interface Evaluation extends Sample {
  readonly slope: Float64Array;
  readonly payload?: Float64Array;
}

export interface DescentSettings {
  readonly tol: number;
  /** 2 gives the aggregate version. */
  readonly capacity: number;
  /** The t of every step. Without it, t adapts. */
  readonly fixedT?: number;
}

/** The share of the predicted decrease that moves the centre. */
export const DESCENT_SHARE = 0.1;

/**
 * The proximal bundle iteration for a convex function, with the oracle left to the caller: `propose` a trial point,
 * evaluate it, and `absorb` the answer. In between, `region` may be replaced by a smaller one that holds the centre.
 */
export class BundleDescent {
  readonly bundle: Bundle;
  readonly control: ProximityControl;
  readonly incumbent: Incumbent;
  centre: Sample;
  /** How often noise has made t grow. */
  noiseSteps = 0;
  private readonly master = new Master();
  private readonly patience: number;
  private lastProgress = { value: Infinity, gap: Infinity, since: 0 };

  constructor(
    first: Evaluation,
    public region: Polyhedron | undefined,
    private readonly settings: DescentSettings,
  ) {
    const { x, slope, payload, uncertainty } = first;
    this.centre = first;
    this.incumbent = new Incumbent(first);
    this.bundle = new Bundle(settings.capacity);
    this.bundle.add({ slope, error: 0, payload, uncertainty });
    const firstT = Math.max(1, Math.sqrt(dot(x, x))) / (Math.sqrt(dot(slope, slope)) || 1);
    this.control = new ProximityControl(settings.fixedT ?? firstT, settings.fixedT !== undefined);
    this.patience = 200 + Math.min(5 * x.length, 800);
  }

  /** Undefined when the gap has reached `tol`, or nothing more can be gained. */
  propose(): MasterSolution | undefined {
    const { centre, control, incumbent } = this;
    const { tol } = this.settings;
    const negligible = Math.max(1e-2 * Math.min(tol, 1e-8), 1e-14) * Math.max(1, Math.abs(centre.value));
    for (let attempt = 0; attempt < 60; attempt++) {
      const solution = this.solveMaster();
      const { uncertainty = 0 } = mixCuts(this.bundle.cuts);
      incumbent.offerCut(solution.aggregate, centre, uncertainty);
      if (incumbent.gap <= tol) return undefined;
      if (isAtNoiseFloor(centre.x, centre.value, solution.aggregate, uncertainty + centre.uncertainty, tol)) break;
      if (!solution.isFeasible || !Number.isFinite(solution.predictedDecrease)) {
        control.scale(0.1);
        continue;
      }
      // Values cannot confirm so small a decrease. A longer step finds a real one, or the cuts that cancel the slope.
      const isTooShort = solution.predictedDecrease <= negligible && !control.isFixed;
      if (!isTooShort && !isDrownedInNoise(solution)) return this.hasStalled() ? undefined : solution;
      if (isDrownedInNoise(solution)) this.noiseSteps++;
      if (!control.enlarge()) break;
    }
    return undefined;
  }

  /** Adds the cut, and moves the centre if the value fell by enough of `predicted`. True if it did. */
  absorb(trial: Evaluation, predicted: number): boolean {
    const { centre, bundle, control } = this;
    const { slope, payload, uncertainty } = trial;
    const step = trial.x.map((y, j) => y - centre.x[j]);
    const rise = trial.value - centre.value;
    const back = step.map((entry) => -entry);
    const report = { predicted, ratio: -rise / predicted, cutError: errorChange(slope, back, -rise) };
    const isSerious = rise < 0 && -rise >= DESCENT_SHARE * predicted;
    if (isSerious) {
      bundle.moveCentre(step, rise);
      this.centre = trial;
      control.afterSeriousStep(report);
    } else control.afterNullStep(report);
    bundle.add({ slope, error: isSerious ? 0 : report.cutError, payload, uncertainty });
    this.incumbent.offerPoint(trial);
    return isSerious;
  }

  private solveMaster(): MasterSolution {
    const { cuts, capacity } = this.bundle;
    if (capacity === 2 && cuts.length === 2 && !this.region) return solveTwoCuts(cuts, this.centre.x, this.control.t);
    return this.master.solve(cuts, this.centre.x, this.control.t, this.region);
  }

  private hasStalled(): boolean {
    const { best, gap } = this.incumbent;
    const last = this.lastProgress;
    const hasFallen = last.value - best.value > this.settings.tol * Math.max(1, Math.abs(best.value));
    if (hasFallen || gap < 0.9 * last.gap) this.lastProgress = { value: best.value, gap, since: 0 };
    return ++this.lastProgress.since > this.patience;
  }
}
