import { dot, withinBounds } from "../../base/vectors";
import { joinVectors } from "../../linalg/orthonormal";
import { ProximityControl } from "../bundle/core/proximity";
import type { MatrixFamily } from "./block-diagonal";
import { bundleSize } from "./bundle-size";
import { meetsRows } from "./linear-rows";
import { propose, type EigenvalueProblem, type Proposal } from "./master";
import { SpectralModel } from "./model";
import type { Settings } from "./options";
import { EigenvalueOracle, type Evaluation } from "./oracle";

const FIRST_VECTORS = 10;
/** Null steps in a row, after which the bundle and the weight grow. */
const PATIENCE = 4;
/** The top eigenvalue is isolated if its lead is so many times the spread of the next ones. */
const ISOLATION = 3;
/**
 * Descent steps rarely reach half their prediction here, which is what the proximity control waits for. So the weight
 * also falls while the length of the step, and not the model's error, makes up more than this share of the prediction,
 * and it rises at a null step where that share is under half as much.
 */
const PROXIMAL_SHARE = 0.3;
/** Shares of the predicted decrease: the errors that are allowed in the subproblem and in an evaluation. */
const SUBPROBLEM_ERROR = 0.01;
const EVALUATION_ERROR = 0.2;

/** The proximal bundle iteration. `problem`, `centre` and `eta` may be replaced between steps, with the model's family. */
export class SpectralDescent {
  readonly oracle: EigenvalueOracle;
  readonly model: SpectralModel;
  readonly control: ProximityControl;
  centre: Evaluation;
  latest: Evaluation;
  eta: Float64Array;
  /** The decrease that the last proposal promised. */
  predicted = Infinity;
  private isCentreInRegion: boolean;
  private nullSteps = 0;

  constructor(
    public problem: EigenvalueProblem,
    family: MatrixFamily,
    start: Float64Array,
    private readonly settings: Settings,
  ) {
    this.oracle = new EigenvalueOracle({ steps: settings.steps || undefined, degree: settings.degree || undefined });
    const y = withinBounds(problem.region, start);
    this.centre = this.oracle.evaluate(family, y, { count: FIRST_VECTORS, accuracy: Infinity });
    this.model = new SpectralModel(family, this.centre.vectors);
    this.sharpenCentre(0.01 * spreadOf(this.centre), true);
    if (problem.region.b.length === 0) this.leaveIsolatedTop();
    this.latest = this.centre;
    this.model.basis = this.centre.vectors.slice(0, settings.added * family.order);
    this.eta = new Float64Array(y.length);
    this.isCentreInRegion = meetsRows(problem.region, y, 1e-12);
    const weight = settings.fixedWeight || settings.firstWeight;
    const t = weight ? 1 / weight : this.steepest(spreadOf(this.centre)).t;
    this.control = new ProximityControl(t, settings.fixedWeight > 0);
  }

  get value(): number {
    return this.valueOf(this.centre);
  }

  valueOf({ y, values }: Evaluation): number {
    const { cost, trace, isTraceFixed } = this.problem;
    return dot(cost, y) + trace * (isTraceFixed ? values[0] : Math.max(0, values[0]));
  }

  propose(): Proposal {
    const { control, eta, value } = this;
    const { modelAccuracy, minWeight, maxWeight } = this.settings;
    const t = (control.t = Math.min(1 / minWeight, Math.max(control.t, maxWeight && 1 / maxWeight)));
    const request = { centre: this.centre.y, centreValue: value, t, eta, modelAccuracy };
    // A rough solution leaves part of the trace unused, and would hide that its bound is too small.
    const penalty = this.problem.isTraceFixed ? Infinity : 0.1 * this.problem.trace * Math.abs(this.centre.values[0]);
    const gap = Number.isFinite(this.predicted) ? SUBPROBLEM_ERROR * Math.max(0, Math.min(this.predicted, penalty)) : 0;
    let proposal = propose(this.problem, this.model, { ...request, gap });
    if (gap > 0 && value - proposal.value < 5 * gap)
      proposal = propose(this.problem, this.model, { ...request, gap: 0 });
    this.eta = proposal.eta;
    this.predicted = this.isCentreInRegion ? value - proposal.value : Infinity;
    return proposal;
  }

  /** Evaluates the trial point, and updates the bundle and the weight. True for a descent step. */
  step(proposal: Proposal): boolean {
    const { model, settings, predicted, value } = this;
    const { family } = model;
    const { cost, trace } = this.problem;
    // Null steps in a row show that the aggregate holds too much.
    const progress = predicted / (1 + Math.abs(value)) / 2 ** Math.max(0, this.nullSteps - PATIENCE);
    const { kept, added, tracked } = bundleSize(proposal.point, settings, family.order, progress);
    const isForced = !this.isCentreInRegion;
    const needed = value - settings.descent * predicted;
    const trial = (this.latest = this.oracle.evaluate(family, proposal.y, {
      count: tracked,
      start: this.latest.vectors,
      accuracy: isForced ? 0.01 * spreadOf(this.centre) : (EVALUATION_ERROR * predicted) / trace,
      nullAbove: settings.exitsEarly && !isForced ? (needed - dot(cost, proposal.y)) / trace : Infinity,
    }));
    model.update(proposal.point, kept, trial.vectors.subarray(0, added * family.order), tracked + 4);

    const isDescent = isForced || this.valueOf(trial) <= needed;
    const ratio = (value - this.valueOf(trial)) / predicted;
    const proximalShare = (this.control.t * proposal.residual ** 2) / predicted;
    if (isForced) this.isCentreInRegion = true;
    else if (isDescent && ratio < 0.7 && proximalShare > PROXIMAL_SHARE && !this.control.isFixed)
      this.control.scale(1.5);
    else if (isDescent) this.control.afterSeriousStep({ predicted, ratio, cutError: 0 });
    else if ((proximalShare < PROXIMAL_SHARE / 2 || this.nullSteps >= PATIENCE) && !this.control.isFixed)
      this.control.scale(1 / 1.2);
    else this.control.afterNullStep({ predicted, ratio, cutError: value - this.cutAtCentre(trial) });
    if (isDescent) this.centre = trial;
    this.nullSteps = isDescent ? 0 : this.nullSteps + 1;
    return isDescent;
  }

  /** Evaluates the centre again, to this error in the eigenvalue. */
  sharpenCentre(accuracy: number, isStrict: boolean): void {
    const { y, values, vectors } = this.centre;
    const start = joinVectors(vectors, this.model.basis);
    this.centre = this.oracle.evaluate(this.model.family, y, { count: values.length, start, accuracy, isStrict });
  }

  private cutAtCentre({ vectors }: Evaluation): number {
    const { y } = this.centre;
    const inner = this.model.family.inner(vectors, 1);
    return dot(this.problem.cost, y) - this.problem.trace * (dot(y, inner) + inner[y.length]);
  }

  /** The step along the top eigenvector's subgradient that promises to lower the eigenvalue by `fall`. */
  private steepest(fall: number): { t: number; y: Float64Array } {
    const { cost, trace, metric, region } = this.problem;
    const { y, vectors } = this.centre;
    const inner = this.model.family.inner(vectors, 1);
    const slope = cost.map((entry, i) => entry - trace * inner[i]);
    const squared = slope.reduce((sum, entry, i) => sum + metric[i] * entry * entry, 0);
    const t = (trace * fall) / Math.max(squared, (1e-6 * trace * trace) / this.model.family.order);
    return {
      t,
      y: withinBounds(
        region,
        y.map((entry, i) => entry - t * metric[i] * slope[i]),
      ),
    };
  }

  /** The function is smooth there, and long steps would teach the weight a scale that is wrong near the solution. */
  private leaveIsolatedTop(): void {
    for (let k = 0; k < this.settings.steepestSteps; k++) {
      const { values, vectors } = this.centre;
      const lead = values[0] - values[1];
      if (!(values.length > 2 && lead > ISOLATION * (values[1] - values[values.length - 1]))) return;
      const request = { count: values.length, start: vectors, accuracy: 1e-3 * lead, isStrict: true };
      const trial = this.oracle.evaluate(this.model.family, this.steepest(0.9 * lead).y, request);
      if (!(this.valueOf(trial) < this.value)) return;
      this.centre = trial;
    }
  }
}

/** A size for changes of the eigenvalue. */
function spreadOf({ values }: Evaluation): number {
  const spread = values[0] - values[values.length - 1];
  return spread > 1e-6 * Math.abs(values[0]) ? spread : Math.abs(values[0]) || 1;
}
