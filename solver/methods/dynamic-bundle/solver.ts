import { dot, largestMagnitude } from "../../base/vectors";
import { counted } from "../../base/wording";
import { senseOf, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import { GRACE, verify } from "../../verify/verify";
import type { Run } from "../method";
import { DynamicDescent, type MeasuredTrial, type WorkingSetRules } from "./descent";
import type { DualModel } from "./dual-model";
import type { EasySet } from "./easy-set";
import { proofOf, writtenOut, type Proof } from "./evidence";
import { Separator, valueAt, type Row } from "./rows";

/** Steps without a gain in the bound or in V, after which the run has stalled. The working set's size is added. */
const PATIENCE = 200;
/** Within so many times `tol`, a gap or a violation is worth a closer look. */
const NEAR = 10;

type Ending = { readonly reason: string; readonly candidate?: Candidate };

/** Runs the descent, and turns its centres into bounds and its aggregates into solutions. */
export class RelaxAndCut {
  private readonly separator: Separator;
  private readonly descent: DynamicDescent;
  /** The highest cost in the easy set. A bound above it shows that no point is feasible. */
  private readonly highestCost: number;
  private best: Proof;
  private x?: Float64Array;
  private calls = 0;
  private descents = 0;
  private largestSet = 0;
  private nextCheck = 0;
  private progress = { bound: -Infinity, measure: Infinity, calls: 0 };

  constructor(
    private readonly instance: Instance,
    private readonly easy: EasySet,
    private readonly model: DualModel,
    rules: WorkingSetRules,
    private readonly run: Run,
  ) {
    this.separator = new Separator(easy.inequalities, instance.families);
    this.descent = new DynamicDescent(model, this.separator, rules);
    this.highestCost = easy.conic.constant - easy.minimum(easy.conic.c.map((entry) => -entry)).value;
    this.best = proofOf(easy, model.rows, model.centre, 1);
  }

  async solve(): Promise<Candidate> {
    const { reason, candidate } = await this.iterate();
    this.run.log(
      `Stopped because ${reason}: ${counted(this.calls, "oracle call")}, ${counted(this.descents, "descent step")}, ` +
        `${counted(this.descent.attenuations, "noise step")}. The working set held at most ${this.largestSet} of ` +
        `${this.separator.rowCount} inequalities.`,
    );
    return candidate ?? this.candidateAt(this.x);
  }

  private async iterate(): Promise<Ending> {
    const { descent, model, run } = this;
    for (let proceeds = true; ; this.calls++) {
      const { attenuations } = descent;
      const trial = descent.propose(0.01 * run.tol);
      if (!Number.isFinite(trial.measure)) return { reason: "the numbers overflow" };
      this.x = trial.x;
      this.largestSet = Math.max(this.largestSet, model.rows.filter((row) => !row.isEquality).length);
      const isLast = !proceeds || this.hasStalled(trial);
      const solution = this.solution(trial, isLast);
      if (solution) return { reason: "the gap is closed", candidate: solution };
      if (isLast) return { reason: proceeds ? "it makes no more progress" : "it was told to" };

      const isDescent = trial.predicted > 0 && descent.step(trial);
      // Noise steps only reach the accuracy of the centre's value, so that has to improve too.
      if (!isDescent && (descent.attenuations > attenuations || trial.predicted <= 0))
        model.sharpen?.(0.01 * run.tol * this.scale);
      const contradiction = isDescent ? this.recordCentre(trial) : undefined;
      if (contradiction) return { reason: "the dual falls without end", candidate: contradiction };
      proceeds = await run.proceed();
    }
  }

  private get scale(): number {
    return Math.max(1, Math.abs(this.best.bound));
  }

  private costOf(x: Float64Array): number {
    return dot(this.easy.conic.c, x) + this.easy.conic.constant;
  }

  /** Logs the exact bound of a new centre. Returns a contradiction if its multipliers give one. */
  private recordCentre({ x, measure }: MeasuredTrial): Candidate | undefined {
    const { easy, model, instance, run } = this;
    const proof = proofOf(easy, model.rows, model.centre, 1);
    if (proof.bound > this.best.bound) this.best = proof;
    const sense = senseOf(instance);
    const [bound, objective] = [sense * this.best.bound, sense * this.costOf(x)];
    const cells = [bound, objective, measure, model.rows.length, this.calls + 1, model.control.t];
    run.iteration(++this.descents, cells, { objective, [sense > 0 ? "lower" : "upper"]: bound }, () => x);
    if (proof.bound <= this.highestCost) return undefined;
    const relaxed = writtenOut(instance, proofOf(easy, model.rows, model.centre, 0));
    const candidate: Candidate = { evidence: { kind: "contradiction", ...relaxed }, iterations: this.descents };
    return verify(instance, candidate, run.tol).status === "infeasible" ? candidate : undefined;
  }

  /** The aggregate point or its polished form, if the verifier takes it. */
  private solution(trial: MeasuredTrial, isLast: boolean): Candidate | undefined {
    const { tol } = this.run;
    const isWithin = (x: Float64Array, share: number): boolean =>
      Math.abs(this.costOf(x) - this.best.bound) <= share * this.scale;
    const isDue = this.calls >= this.nextCheck && trial.predicted <= tol * this.scale && isWithin(trial.x, NEAR * tol);
    if (!isDue && !isLast) return undefined;
    const accepted = (x: Float64Array): Candidate | undefined => {
      if (!isWithin(x, tol) || !this.isNearlyFeasible(x)) return undefined;
      const candidate = this.candidateAt(x);
      return verify(this.instance, candidate, tol / GRACE).status === "optimal" ? candidate : undefined;
    };
    this.nextCheck = this.calls + 2 + Math.floor(this.calls / 25);
    this.x = trial.polished?.(this.separator, 0.1 * tol) ?? trial.x;
    return accepted(this.x) ?? (trial.polished && accepted(trial.x));
  }

  /** A cheap test that spares most calls of the verifier. */
  private isNearlyFeasible(x: Float64Array): boolean {
    const allowed = NEAR * this.run.tol * Math.max(1, largestMagnitude(x));
    const isMet = (row: Row): boolean => {
      const value = valueAt(row, x);
      const size = row.weights.reduce((sum, weight) => sum + Math.abs(weight), Math.abs(row.constant));
      return (row.isEquality ? Math.abs(value) : -value) <= allowed * size;
    };
    return this.model.rows.every(isMet) && this.separator.violated(x, 0, 1).every(isMet);
  }

  private hasStalled({ measure }: MeasuredTrial): boolean {
    const { progress, calls } = this;
    const { bound } = this.best;
    if (bound > progress.bound + 0.1 * this.run.tol * this.scale || measure < 0.9 * progress.measure)
      this.progress = { bound, measure, calls };
    return calls - this.progress.calls > PATIENCE + this.model.rows.length;
  }

  private candidateAt(x: Float64Array | undefined): Candidate {
    const evidence = x && { kind: "multipliers" as const, x, ...writtenOut(this.instance, this.best) };
    return { x, evidence, iterations: this.descents };
  }
}
