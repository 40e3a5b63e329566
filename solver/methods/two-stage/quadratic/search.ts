import { dot, largestMagnitude } from "../../../base/vectors";
import type { TwoStageOutcome, TwoStageProblem } from "../../../forms/two-stage/problem";
import type { MasterPoint } from "../master";
import type { TwoStageRun } from "../two-stage-method";
import type { Minorants } from "./minorants";
import { QuadraticModel } from "./model";

/** A relative decrease that counts as progress while there is no bound. */
const NOTICEABLE = 1e-7;
/** The run aims at this share of `tol`, so that the verifier's own sums agree. */
const MARGIN = 0.1;
/** An exact pass is made only where the model promises this share of the gap. */
const LEAST_PROMISE = 0.05;
const MAX_LOOSENINGS = 8;
const MAX_IDLE_PASSES = 30;
const MAX_STEPS_A_ROUND = 200;
const MAX_ROUNDS = 5;
/** An iterate this many times the size of the start is on its way to infinity. */
const RUNAWAY = 1e7;

export interface SearchSettings {
  /** 0 lets it adapt. */
  readonly weight: number;
  readonly descent: number;
  /** The log's last columns. */
  counts(): (number | undefined)[];
}

/** Each step gives an outcome if the run ends there. */
type Ending = Promise<TwoStageOutcome | undefined>;

export class BundleSearch {
  private readonly model: QuadraticModel;
  private readonly horizon: number;
  private weight: number;
  private best?: { readonly x: Float64Array; readonly value: number; readonly recourse: Float64Array };
  private relaxed?: { readonly master: MasterPoint; readonly bound: number };

  constructor(
    private readonly problem: TwoStageProblem,
    private readonly minorants: Minorants,
    private readonly run: TwoStageRun,
    private readonly settings: SearchSettings,
    private centre: Float64Array,
  ) {
    this.model = new QuadraticModel(problem.first);
    this.weight = settings.weight || 1;
    this.horizon = RUNAWAY * (1 + largestMagnitude(centre));
  }

  async solve(): Promise<TwoStageOutcome> {
    return (await this.begin()) ?? (await this.descendInRounds()) ?? (await this.finish()) ?? this.point();
  }

  /** An exact cut takes the place of the paper's known bound on the second stage's cost. */
  private async begin(): Ending {
    const ending = await this.addCut(this.centre, "exact");
    const slope = this.model.optimality.at(0)?.cut.subarray(1);
    if (slope && !this.settings.weight) {
      const steepness = Math.max(largestMagnitude(slope), largestMagnitude(this.problem.first.c));
      this.weight = (steepness || 1) / Math.max(1, Math.sqrt(dot(this.centre, this.centre)));
    }
    return ending;
  }

  /** The model's value at the centre may be too low. An exact pass there shows it, and teaches the estimator. */
  private async descendInRounds(): Ending {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const ending = await this.descend();
      if (ending || this.best?.x === this.centre) return ending;
      const believed = this.model.value(this.centre);
      const checked = await this.addCut(this.centre, "exact");
      if (checked || this.model.value(this.centre) - believed <= this.run.tol * sizeOf(believed)) return checked;
    }
    return undefined;
  }

  /** Algorithm 2. */
  private async descend(): Ending {
    for (let steps = 0; steps < MAX_STEPS_A_ROUND; steps++) {
      const candidate = await this.candidate();
      if (!(candidate instanceof Float64Array)) return candidate;
      const value = this.model.value(this.centre);
      if (value < Infinity && this.promise(candidate) <= MARGIN * this.run.tol * sizeOf(value)) break;
      const ending = await this.tryStep(candidate, "inexact");
      if (ending) return ending;
    }
    return undefined;
  }

  /** Only exact values and the relaxation's bound end the run. */
  private async finish(): Ending {
    this.run.log("Exact passes follow, until the bound meets the value.");
    let ending: TwoStageOutcome | undefined;
    for (let idle = 0, leastGap = Infinity; !ending && idle < MAX_IDLE_PASSES; idle++) {
      const relaxed = await this.model.minimize();
      if (relaxed.kind === "infeasible") return relaxed;
      if (relaxed.kind === "solved" && this.model.optimality.length > 0) this.relaxed = relaxed;
      const upper = this.best?.value ?? Infinity;
      const gap = upper - (this.relaxed?.bound ?? -Infinity);
      if (this.best && gap <= MARGIN * this.run.tol * sizeOf(upper)) {
        await this.report();
        break;
      }
      this.centre = this.best?.x ?? this.centre;
      const wanted = gap < Infinity ? LEAST_PROMISE * gap : NOTICEABLE * sizeOf(upper);
      let candidate = await this.candidate();
      for (
        let k = 0;
        k < MAX_LOOSENINGS && candidate instanceof Float64Array && this.promise(candidate) < wanted;
        k++
      ) {
        this.weight /= 4;
        candidate = await this.candidate();
      }
      if (!(candidate instanceof Float64Array)) return candidate;
      const cutsBefore = this.model.feasibility.length;
      ending = await this.tryStep(candidate, "exact");
      const isCutOff = this.model.feasibility.length > cutsBefore && this.model.value(candidate) === Infinity;
      const hasFallen = upper - (this.best?.value ?? Infinity) > NOTICEABLE * sizeOf(upper);
      if (gap < 0.99 * leastGap || hasFallen || (isCutOff && this.best))
        [idle, leastGap] = [0, Math.min(gap, leastGap)];
    }
    return ending;
  }

  private async candidate(): Promise<Float64Array | TwoStageOutcome> {
    const found = await this.model.proximalPoint(this.centre, this.weight);
    if (!(found instanceof Float64Array)) return found.kind === "infeasible" ? found : this.point();
    if (!Number.isFinite(largestMagnitude(found))) return this.point();
    if (largestMagnitude(found) < this.horizon) return found;
    const relaxed = await this.model.minimize();
    return relaxed.kind === "unbounded" ? { ...relaxed, x: this.centre } : found;
  }

  private promise(candidate: Float64Array): number {
    return this.model.value(this.centre) - this.model.value(candidate);
  }

  /** The descent test compares the model's values before and after the new cut. */
  private async tryStep(candidate: Float64Array, kind: "exact" | "inexact"): Ending {
    const promised = this.promise(candidate);
    const ending = await this.addCut(candidate, kind);
    const kept = this.promise(candidate) / promised;
    const isCentreLost = this.model.value(this.centre) === Infinity;
    if (isCentreLost || kept >= this.settings.descent) this.centre = candidate;
    if (!this.settings.weight && Number.isFinite(kept)) this.weight *= kept > 0.8 ? 0.5 : kept < -1 ? 1.5 : 1;
    return ending;
  }

  private async addCut(x: Float64Array, kind: "exact" | "inexact"): Ending {
    const found = await this.minorants[kind](x);
    if (found.kind === "unbounded") return { kind: "unbounded", scenario: found.scenario, x };
    if (found.kind === "infeasible") this.model.feasibility.push(...found.cuts);
    else if (found.kind === "cut") {
      this.model.optimality.push({ group: 0, cut: found.cut });
      const value = this.model.firstCost(x) + (found.exact?.cost ?? Infinity);
      if (found.exact && value < (this.best?.value ?? Infinity))
        this.best = { x, value, recourse: found.exact.recourse };
    } else {
      if (found.kind === "failed") this.run.log(`Scenario ${found.scenario + 1} gave no cut that passes the check.`);
      return this.point();
    }
    return (await this.report()) ? undefined : this.point();
  }

  private report(): boolean | Promise<boolean> {
    const estimate = this.model.value(this.centre);
    const cells = [this.weight, ...this.settings.counts()];
    const upper = this.best?.value;
    const shortfall = upper !== undefined && estimate < Infinity ? Math.max(0, upper - estimate) : undefined;
    return this.run.step({ upper, lower: this.relaxed?.bound, cells: [shortfall, ...cells] });
  }

  private point(): TwoStageOutcome {
    return {
      kind: "point",
      x: this.best?.x ?? this.centre,
      recourse: this.best?.recourse,
      master: this.relaxed?.master,
    };
  }
}

function sizeOf(value: number): number {
  return Number.isFinite(value) ? Math.max(1, Math.abs(value)) : 1;
}
