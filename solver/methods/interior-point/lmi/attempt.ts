import { coneRows, type ConicOutcome, type ConicPoint, type ConicProblem } from "../../../forms/conic/problem";
import { addSparseProduct } from "../../../linalg/sparse";
import { Iterate, type Reformulation } from "../iterate";
import { OptimalityGauge } from "../optimality";
import type { ConicSettings } from "../solve";
import type { LmiAlgorithm, LmiPoint, LmiSettings } from "./problem";
import { splitIntoBlocks, type Split } from "./split";

/** Below about this many operations an iteration, the embedding is quick enough, and it is the more robust. */
const LEAST_WORK = 3e5;
/** A run that stalls within this many times `tol` would gain little from starting again. */
const NEAR_ENOUGH = 30;

export function isLargeLmi({ P, A, cones }: ConicProblem): boolean {
  if ((P && P.start[P.rows] > 0) || cones.some(({ kind }) => kind === "second-order")) return false;
  const work = cones.reduce((sum, { kind, size }) => sum + (kind === "semidefinite" ? size ** 3 : 0), 0);
  return work > 0 && work + A.cols ** 3 / 30 > LEAST_WORK;
}

/** Runs the special algorithms for large semidefinite programs, and judges their points on the problem as given. */
export class LmiAttempt implements LmiSettings {
  iterations = 0;
  best?: { point: ConicPoint; error: number };
  private state: "open" | "converged" | "interrupted" = "open";
  private readonly split: Split;
  private readonly gauge: OptimalityGauge;

  /** `form` is the problem itself or its dual. */
  constructor(
    original: ConicProblem,
    private readonly form: Reformulation,
    private readonly isDual: boolean,
    private readonly settings: ConicSettings,
  ) {
    this.split = splitIntoBlocks(form.problem);
    this.gauge = new OptimalityGauge(original);
  }

  get tol(): number {
    return this.settings.tol;
  }

  /** Undefined if the embedding has to take over. */
  async run(algorithms: readonly LmiAlgorithm[]): Promise<ConicOutcome | undefined> {
    for (const algorithm of algorithms) {
      if (!algorithm.suits(this.split.problem)) continue;
      this.settings.onMessage?.(`Algorithm: ${algorithm.name}`);
      await algorithm.run(this.split.problem, this);
      const { best, state, iterations } = this;
      if (state === "open" && !(best && best.error <= NEAR_ENOUGH * this.tol)) continue;
      const { x, z } = best?.point ?? this.form.recover(new Iterate(this.form.problem));
      return { kind: state === "open" ? "stalled" : state, iterations, x, z };
    }
    return undefined;
  }

  /** Runs the embedding with the count of iterations carried on, and keeps the better of two stalled points. */
  async handOver(embedded: (settings: ConicSettings) => Promise<ConicOutcome>): Promise<ConicOutcome> {
    const { settings, iterations: before, best } = this;
    if (before > 0) settings.onMessage?.("That did not settle it. Starting again on the homogeneous embedding.");
    let error = Infinity;
    const onIteration: ConicSettings["onIteration"] = (report) => {
      const gap = Math.abs(report.primal - report.dual) / Math.max(1, Math.abs(report.primal));
      error = Math.min(error, Math.max(gap, report.primalResidual, report.dualResidual));
      return settings.onIteration?.({ ...report, iteration: before + report.iteration }) ?? true;
    };
    const outcome = await embedded({ ...settings, onIteration });
    const isWorse = (outcome.kind === "stalled" || outcome.kind === "interrupted") && best && best.error < error;
    return { ...outcome, ...(isWorse && best.point), iterations: before + outcome.iterations };
  }

  async onIteration(report: Parameters<LmiSettings["onIteration"]>[0]): Promise<boolean> {
    const { primal, dual, primalResidual, dualResidual } = report;
    const swapped = { primal: -dual, dual: -primal, primalResidual: dualResidual, dualResidual: primalResidual };
    const iteration = this.iterations++;
    const proceeds = await (this.settings.onIteration?.({
      ...report,
      ...(this.isDual && swapped),
      iteration,
    }) ?? true);
    return this.noted(proceeds && this.iterations <= (this.settings.maxIterations ?? Infinity));
  }

  async proceed(): Promise<boolean> {
    return this.noted(await (this.settings.proceed?.() ?? true));
  }

  offer(offered: LmiPoint): boolean {
    const { A, b, cones } = this.form.problem;
    const own = new Iterate(this.form.problem);
    own.x.set(offered.x);
    own.s.set(b);
    addSparseProduct(own.s, 1, A, own.x);
    let firstRow = 0;
    for (const cone of cones) {
      if (cone.kind === "zero") own.s.fill(0, firstRow, firstRow + cone.size);
      firstRow += coneRows(cone);
    }
    this.split.multipliersInto(own.z, offered);
    const iterate = this.form.recover(own);
    const error = Math.max(this.gauge.measure(iterate).error, offered.violation ?? 0);
    if (!(error < (this.best?.error ?? Infinity)) && !(error <= this.tol)) return false;
    const point = iterate === own ? { x: own.x, z: own.z } : { x: iterate.x.slice(), z: iterate.z.slice() };
    this.best = { point, error };
    if (error <= this.tol && (this.settings.accept?.(point) ?? true)) this.state = "converged";
    return this.state === "converged";
  }

  private noted(proceeds: boolean): boolean {
    if (!proceeds && this.state === "open") this.state = "interrupted";
    return proceeds;
  }
}
