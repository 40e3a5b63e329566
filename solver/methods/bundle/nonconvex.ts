import { withinBounds } from "../../base/vectors";
import type { OracleProblem } from "../../forms/oracle/problem";
import type { OptionSpec } from "../method";
import type { Evaluation } from "./core/descent";
import type { MasterSolution } from "./core/master";
import { isDrownedInNoise } from "./core/noise";
import { Evidence, LocalModel, remoteness } from "./nonconvex-model";
import type { OracleMethod, OracleOutcome, OracleRun } from "./oracle-method";
import { lengthOf, naturalStepSize, Progress, sampleAt, sizeOf } from "./progress";

const OPTIONS = {
  convexify: {
    name: "convexify",
    default: true,
    description: "Add curvature to the cuts, so that none passes above the centre's value.",
  },
  descent: {
    name: "centre_descent",
    default: 0.05,
    range: [1e-6, 0.999],
    description: "The share of the predicted decrease that moves the centre.",
  },
  firstStep: {
    name: "first_step_length",
    default: 0.1,
    range: [1e-12, 1e12],
    description: "The length of the first step, relative to the size of the start.",
  },
  upkeep: {
    name: "cut_upkeep",
    default: "recent",
    choices: ["recent", "local"],
    description: "Keep the active and newest cuts, or only nearby ones. Without convexify it is always local.",
  },
  radius: {
    name: "cut_radius",
    default: 10,
    range: [0, 1e100],
    description: "The local upkeep keeps active cuts within this many steps of the first step size.",
  },
  age: {
    name: "cut_age",
    default: 100,
    range: [0, 10000],
    whole: true,
    description: "The null steps after which an active cut is merged into the aggregate.",
  },
} as const satisfies Record<string, OptionSpec>;

const NOISE_FACTOR = 10;
/** The step size stays within this factor of the first. */
const STEP_RANGE = 1e14;

/** One pass through the algorithm, with the figures that decided it. */
export interface InexactStep {
  readonly kind: "serious" | "null" | "noise" | "outside";
  readonly centre: Evaluation;
  readonly t: number;
  readonly solution: MasterSolution;
  readonly cuts: number;
}

class NonconvexBundle {
  /** Its best point is the centre. */
  private readonly progress: Progress;
  private readonly model: LocalModel;
  private readonly evidence: Evidence;
  private readonly firstT: number;
  /** The inactive cuts that are kept. None under the local upkeep. */
  private readonly spareCuts: number;
  private t: number;
  /** Since the last serious step or noise step. */
  private nullSteps = 0;
  private isAttenuated = false;
  private probeShare = 0.3;

  constructor(
    private readonly problem: OracleProblem,
    private readonly run: OracleRun,
    start: Evaluation,
    private readonly observe?: (step: InexactStep) => void,
  ) {
    this.t = this.firstT = Number(run.option(OPTIONS.firstStep)) * naturalStepSize(start);
    const isLocal = run.option(OPTIONS.upkeep) === "local" || !run.option(OPTIONS.convexify);
    this.spareCuts = isLocal ? 0 : Math.min(start.x.length + 3, 100);
    // In proportion to the function, so that its units do not matter.
    const margin = 0.01 / naturalStepSize(start);
    this.model = new LocalModel(start, run.option(OPTIONS.convexify) ? margin : undefined);
    this.progress = new Progress(start, run.tol);
    this.evidence = new Evidence(this.progress, problem.region);
  }

  async minimize(): Promise<OracleOutcome> {
    const { progress, model, run, problem } = this;
    const patience = 100 + 4 * problem.start.length;
    for (let passes = 0; ; passes++) {
      const { best: centre } = progress;
      const { t } = this;
      const solution = model.solve(t, problem.region);
      const isSettled = Math.abs(solution.predictedDecrease) <= 0.1 * progress.accuracy;
      const isDue = passes % 10 === 0 || solution.predictedDecrease <= 10 * progress.accuracy;
      const downhill = isDue ? this.evidence.certify() : undefined;
      const { gap } = progress;
      const cells = [solution.predictedDecrease, t, model.convexification];
      const mayGoOn = await run.step({ x: centre.x, value: centre.value, gap, cells });
      if (!mayGoOn || gap <= run.tol || progress.hasStalled(patience)) break;

      const cuts = model.size;
      const kind = this.isNoisy(solution) ? this.attenuateNoise(solution) : await this.tryStep(solution);
      this.observe?.({ kind, centre, t, solution, cuts });
      if (isSettled && downhill && kind !== "noise") await this.probe(centre, downhill);
    }
    this.evidence.certify();
    return progress.outcome;
  }

  /** Whether the cuts contradict the centre's value by more than rounding can. */
  private isNoisy(solution: MasterSolution): boolean {
    const rounding = 16 * Number.EPSILON * Math.abs(this.progress.best.value);
    return isDrownedInNoise(solution) && solution.aggregate.error < -rounding;
  }

  private attenuateNoise(solution: MasterSolution): "noise" {
    // Cuts that cancel stay so at any step size. The gap is not small, so they come from too far away.
    const isFutile = lengthOf(solution.aggregate.slope) <= this.run.tol || this.t >= STEP_RANGE * this.firstT;
    this.model.localize(this.progress.best, isFutile ? 0 : this.radius(solution));
    this.t = isFutile ? this.firstT : NOISE_FACTOR * this.t;
    [this.nullSteps, this.isAttenuated] = [0, !isFutile];
    return "noise";
  }

  private async tryStep(solution: MasterSolution): Promise<InexactStep["kind"]> {
    const { model, run } = this;
    const sample = solution.isFeasible ? await sampleAt(this.problem, solution.trial) : undefined;
    if (!sample) {
      this.scaleStep(0.25);
      return "outside";
    }
    this.evidence.add(sample);
    const [decrease, predicted] = [this.progress.best.value - sample.value, solution.predictedDecrease];
    if (decrease > 0 && decrease >= Number(run.option(OPTIONS.descent)) * predicted) {
      if (decrease > 0.5 * predicted) this.scaleStep(this.nullSteps === 0 ? 2 : 1.5);
      this.moveCentre(sample, this.radius(solution));
      return "serious";
    }
    if (++this.nullSteps === 1 && this.spareCuts === 0) model.restart(sample);
    else model.refine(sample, Number(run.option(OPTIONS.age)), this.spareCuts);
    // The first few null steps only find the kinks again, which says nothing against the step size.
    const isTooLong = decrease < -3 * predicted && this.nullSteps > 2 && this.nullSteps % 3 === 0;
    if (isTooLong && !this.isAttenuated) this.scaleStep(0.5);
    return "null";
  }

  /** The model promises nothing more, yet the gap is open: fetch the subgradient that it lacks, from close by. */
  private async probe(centre: Evaluation, { step, isFeasible }: MasterSolution): Promise<void> {
    const { progress } = this;
    const length = this.probeShare * Math.sqrt(Math.max(this.run.tol, Number.EPSILON));
    const share = Math.min(1, length / lengthOf(step.map((d, j) => d / Math.max(1, Math.abs(centre.x[j])))));
    if (!isFeasible) return;
    const { region } = this.problem;
    const point = centre.x.map((x, j) => x + share * step[j]);
    const sample = await sampleAt(this.problem, region ? withinBounds(region, point) : point);
    if (sample) this.evidence.add(sample);
    if (sample && sample.value < progress.best.value - 0.1 * progress.accuracy) this.moveCentre(sample, 0);
    else if (!sample || remoteness(centre, sample) > 0.3 * progress.accuracy) this.probeShare /= 2;
  }

  private moveCentre(sample: Evaluation, radius: number): void {
    const { progress, model } = this;
    // Without convexity a cut says nothing about another point.
    [progress.best, progress.cut, progress.gap] = [sample, undefined, Infinity];
    if (this.spareCuts > 0) model.carryOver(sample, this.spareCuts);
    else model.localize(sample, radius);
    [this.nullSteps, this.isAttenuated] = [0, false];
  }

  private radius({ aggregate }: MasterSolution): number {
    return Number(this.run.option(OPTIONS.radius)) * this.firstT * lengthOf(aggregate.slope);
  }

  private scaleStep(factor: number): void {
    const largest = STEP_RANGE * this.firstT * sizeOf(this.progress.best.x);
    this.t = Math.min(largest, Math.max(this.firstT / STEP_RANGE, factor * this.t));
  }
}

export async function minimizeNonconvex(
  problem: OracleProblem,
  run: OracleRun,
  observe?: (step: InexactStep) => void,
): Promise<OracleOutcome> {
  const start = await sampleAt(problem, problem.start);
  return start ? new NonconvexBundle(problem, run, start, observe).minimize() : { x: problem.start, value: Infinity };
}

/** The inexact proximal bundle method of Hare, Sagastizábal and Solodov. */
export const NONCONVEX_BUNDLE: OracleMethod = {
  id: "nonconvex-bundle",
  summary: "Proximal bundle method for nonconvex functions and inexact oracles",
  takesConstraints: true,
  takesNonconvex: true,
  options: Object.values(OPTIONS),
  columns: [
    { title: "predicted", style: "size" },
    { title: "step size", style: "size" },
    { title: "curvature", style: "size" },
  ],
  minimize: minimizeNonconvex,
};
