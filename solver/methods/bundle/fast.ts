import { dot } from "../../base/vectors";
import type { OracleProblem } from "../../forms/oracle/problem";
import { contains } from "../../forms/oracle/region";
import type { OptionSpec } from "../method";
import type { Evaluation } from "./core/descent";
import { AnchoredModel, type ProximalPoint } from "./fast-model";
import type { OracleMethod, OracleOutcome, OracleRun } from "./oracle-method";
import { difference, naturalStepSize, Progress, sampleAt } from "./progress";

const OPTIONS = {
  momentum: {
    name: "momentum",
    default: "nesterov",
    choices: ["nesterov", "guler", "none"],
    description: "How the next centre is extrapolated from the proximal points.",
  },
  restart: {
    name: "restart_momentum",
    default: true,
    description: "Drop the momentum and go back to the best point when a step goes uphill.",
  },
  innerRule: {
    name: "inner_rule",
    default: "descent",
    choices: ["descent", "schedule"],
    description: "Accept a proximal point by the descent test, or when the model's error there is within a schedule.",
  },
  innerTolerance: {
    name: "inner_tolerance",
    default: 0.1,
    range: [0, 1e100],
    description: "The schedule's first tolerance. After k steps it is 2 / (k + 2) times this.",
  },
  descent: {
    name: "inner_descent",
    default: 0.5,
    range: [1e-6, 0.999],
    description: "The share of the predicted decrease that the descent test asks for.",
  },
  proximity: {
    name: "fixed_weight",
    default: 0,
    range: [0, 1e12],
    description: "A fixed weight for the proximal term. With 0 the weight adapts to the function.",
  },
  capacity: {
    name: "max_cuts",
    default: 200,
    range: [2, 10000],
    whole: true,
    description: "The most cuts in the model. Beyond that, old ones are dropped or merged.",
  },
} as const satisfies Record<string, OptionSpec>;

const PATIENCE = 300;
const NULL_STEPS_BEFORE_SHORTENING = 10;

/** One outer step: `point` is the approximate proximal point of `centre`, where the model is low by `modelError`. */
export interface OuterStep {
  readonly centre: Float64Array;
  readonly point: Float64Array;
  readonly value: number;
  readonly modelError: number;
  readonly lambda: number;
}

class FastBundle {
  private readonly progress: Progress;
  private readonly model: AnchoredModel;
  private readonly isAdaptive: boolean;
  private t: number;
  private lambda = 1;
  private outerSteps = 0;
  private nullSteps = 0;
  /** The last proximal point. */
  private last: Evaluation;
  private centre: Float64Array;
  /** Known only where the centre has been sampled. */
  private centreValue?: number;

  constructor(
    private readonly problem: OracleProblem,
    private readonly run: OracleRun,
    start: Evaluation,
    private readonly observe?: (step: OuterStep) => void,
  ) {
    const proximity = Number(run.option(OPTIONS.proximity));
    this.isAdaptive = proximity === 0;
    this.t = this.isAdaptive ? naturalStepSize(start) : 1 / proximity;
    this.progress = new Progress(start, run.tol);
    this.model = new AnchoredModel(problem, this.progress, Number(run.option(OPTIONS.capacity)));
    [this.last, this.centre, this.centreValue] = [start, start.x, start.value];
  }

  async minimize(): Promise<OracleOutcome> {
    const { progress, model, run } = this;
    for (;;) {
      const proximal = model.proximalPoint(this.centre, this.t);
      const promised = progress.best.value - proximal.modelValue;
      const isAtFloor = promised <= 10 * progress.accuracy + 2 * progress.best.uncertainty && model.certify();
      const { best, gap } = progress;
      const cells = [this.outerSteps, this.lambda, 1 / this.t];
      const mayGoOn = await run.step({ x: best.x, value: best.value, gap, cells });
      if (!mayGoOn || gap <= run.tol || isAtFloor || progress.hasStalled(PATIENCE)) return progress.outcome;

      const sample = proximal.trial && (await model.sample(proximal.trial));
      if (!sample) this.restart(0.25);
      else if (sample.value - proximal.modelValue <= this.tolerance(proximal)) await this.advance(sample, proximal);
      else this.stay(sample, proximal);
      // The value is settled but the slope is not, and only cuts from further away can cancel it.
      if (sample && this.isAdaptive && Math.abs(promised) < 0.01 * progress.accuracy) this.lengthen(10);
    }
  }

  /** How far the model may lie below the function at an accepted proximal point. */
  private tolerance(proximal: ProximalPoint): number {
    const { run } = this;
    if (run.option(OPTIONS.innerRule) === "descent")
      return (1 - Number(run.option(OPTIONS.descent))) * this.predictedDecrease(proximal);
    return (2 * Number(run.option(OPTIONS.innerTolerance))) / (this.outerSteps + 2);
  }

  private predictedDecrease({ modelValue, leastDecrease }: ProximalPoint): number {
    return this.centreValue === undefined ? leastDecrease : this.centreValue - modelValue;
  }

  private async advance(sample: Evaluation, proximal: ProximalPoint): Promise<void> {
    const { run, centre, lambda, last } = this;
    const { x: point, value } = sample;
    const modelError = value - proximal.modelValue;
    this.observe?.({ centre, point, value, modelError, lambda });
    const decrease = this.predictedDecrease(proximal);
    const [stride, pull] = [difference(point, last.x), difference(point, centre)];
    const wasEasy = this.nullSteps === 0 && modelError < 0.25 * decrease;
    if (this.isAdaptive && wasEasy) this.lengthen(modelError < 0.05 * decrease ? 4 : 2);
    this.outerSteps++;
    if (run.option(OPTIONS.restart) && (value > last.value || dot(stride, pull) < 0))
      return this.restart(this.isAdaptive && this.overshoots(sample, proximal) ? 0.5 : 1);

    const momentum = run.option(OPTIONS.momentum);
    if (momentum !== "none") this.lambda = (1 + Math.sqrt(1 + 4 * lambda ** 2)) / 2;
    const alpha = (lambda - 1) / this.lambda;
    const beta = momentum === "guler" ? lambda / this.lambda : 0;
    this.centre = point.map((y, j) => y + alpha * stride[j] + beta * pull[j]);
    [this.last, this.nullSteps] = [sample, 0];
    this.centreValue = alpha === 0 && beta === 0 ? value : await this.valueAtCentre();
  }

  private async valueAtCentre(): Promise<number | undefined> {
    const { region } = this.problem;
    if (this.run.option(OPTIONS.innerRule) !== "descent") return undefined;
    if (region && !contains(region, this.centre, 0)) return undefined;
    return (await this.model.sample(this.centre))?.value;
  }

  private stay(sample: Evaluation, proximal: ProximalPoint): void {
    this.nullSteps++;
    const isTooLong = this.nullSteps >= NULL_STEPS_BEFORE_SHORTENING && this.overshoots(sample, proximal);
    if (this.isAdaptive && isTooLong) this.restart(0.25);
  }

  private overshoots({ value }: Evaluation, proximal: ProximalPoint): boolean {
    return value - proximal.modelValue > Math.max(3 * this.predictedDecrease(proximal), this.progress.accuracy);
  }

  private lengthen(factor: number): void {
    this.t = Math.max(this.t, Math.min(factor * this.t, 1e6 * this.progress.certifyingStepSize));
  }

  /** The rate holds only while the step size never falls, so a shorter step starts the momentum afresh. */
  private restart(stepFactor: number): void {
    const { best } = this.progress;
    this.t = Math.max(1e-200, stepFactor * this.t);
    [this.last, this.centre, this.centreValue] = [best, best.x, best.value];
    [this.lambda, this.nullSteps] = [1, 0];
  }
}

export async function minimizeFast(
  problem: OracleProblem,
  run: OracleRun,
  observe?: (step: OuterStep) => void,
): Promise<OracleOutcome> {
  const start = await sampleAt(problem, problem.start);
  return start ? new FastBundle(problem, run, start, observe).minimize() : { x: problem.start, value: Infinity };
}

/** Ouorou's fast proximal bundle algorithms: Nesterov's method on the Moreau envelope. */
export const FAST_BUNDLE: OracleMethod = {
  id: "fast-bundle",
  summary: "Proximal bundle method whose centres move with Nesterov's or Güler's momentum",
  takesConstraints: true,
  takesNonconvex: false,
  options: Object.values(OPTIONS),
  columns: [
    { title: "outer", style: "count" },
    { title: "lambda", style: "size" },
    { title: "weight", style: "size" },
  ],
  minimize: minimizeFast,
};
