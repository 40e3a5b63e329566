import { dot } from "../../base/vectors";
import type { OracleProblem } from "../../forms/oracle/problem";
import { Bundle, errorChange, mixCuts, newCut } from "./core/cuts";
import type { Evaluation } from "./core/descent";
import { Master } from "./core/master";
import { isAtNoiseFloor } from "./core/noise";
import { difference, errorAt, sampleAt, type Progress } from "./progress";

export interface ProximalPoint {
  /** Undefined if rounding left it outside the region. */
  readonly trial?: Float64Array;
  readonly modelValue: number;
  /** |trial - centre|² / t, which the model falls by at least, from a feasible centre. */
  readonly leastDecrease: number;
}

/** A cutting-plane model whose errors are kept at the best point, since a centre need not have a value. */
export class AnchoredModel {
  private readonly bundle: Bundle;
  private readonly master = new Master();
  private readonly certifier = new Master();
  private certifyingWeights = new Map<Float64Array, number>();

  constructor(
    private readonly problem: OracleProblem,
    private readonly progress: Progress,
    capacity: number,
  ) {
    this.bundle = new Bundle(capacity);
    this.bundle.add({ slope: progress.best.slope, error: 0, uncertainty: progress.best.uncertainty });
  }

  /** Calls the oracle and keeps its cut. */
  async sample(point: Float64Array): Promise<Evaluation | undefined> {
    const sample = await sampleAt(this.problem, point);
    if (!sample) return undefined;
    const { progress } = this;
    const { best } = progress;
    if (sample.value < best.value) this.bundle.moveCentre(difference(point, best.x), sample.value - best.value);
    progress.offerPoint(sample);
    this.bundle.add({ slope: sample.slope, error: errorAt(progress.best, sample), uncertainty: sample.uncertainty });
    return sample;
  }

  /** The model's proximal point. Its aggregate cut is offered as evidence about the best point. */
  proximalPoint(centre: Float64Array, t: number): ProximalPoint {
    const { best } = this.progress;
    const { cuts } = this.bundle;
    const offset = difference(centre, best.x);
    const shifted = cuts.map((cut) => ({ ...cut, error: cut.error + errorChange(cut.slope, offset, 0) }));
    const solution = this.master.solve(shifted, centre, t, this.problem.region);
    cuts.forEach((cut, k) => (cut.weight = shifted[k].weight));
    this.progress.offerCut(solution.aggregate, { ...best, x: centre }, mixCuts(cuts).uncertainty ?? 0);
    return {
      trial: solution.isFeasible ? solution.trial : undefined,
      modelValue: best.value - solution.predictedDecrease,
      leastDecrease: dot(solution.step, solution.step) / t,
    };
  }

  /** Looks for the mix of cuts with the least gap at the best point, wherever the centre is. True if only noise is left. */
  certify(): boolean {
    const { progress, certifyingWeights: weights } = this;
    const cuts = this.bundle.cuts.map((cut) => newCut(cut, weights.get(cut.slope)));
    const { best, certifyingStepSize } = progress;
    const { aggregate } = this.certifier.solve(cuts, best.x, certifyingStepSize, this.problem.region);
    const { uncertainty = 0 } = mixCuts(cuts);
    progress.offerCut(aggregate, best, uncertainty);
    this.certifyingWeights = new Map(cuts.map(({ slope, weight }) => [slope, weight]));
    return isAtNoiseFloor(best.x, best.value, aggregate, uncertainty + best.uncertainty, progress.tol);
  }
}
