import { dot, largestMagnitude } from "../../base/vectors";
import type { PencilDual, PencilOutcome, PencilProblem } from "../../forms/pencil/problem";
import type { Arena } from "../../linalg/kernels/arena";
import { addScaled, combine } from "../../linalg/vector";
import type { PencilRun } from "../pencil/pencil-method";
import { blockDiagonal, splitVectors, squaredSizes } from "./block-diagonal";
import { balancedStart, identityDirection } from "./diagonal";
import { improvingRay, matrixContradiction, rowContradiction } from "./certificates";
import { SpectralDescent } from "./descent";
import { LinearRows, meetsRows } from "./linear-rows";
import type { EigenvalueProblem, Proposal } from "./master";
import { settingsOf } from "./options";
import type { Evaluation } from "./oracle";
import { recoverDual, type DualEstimate } from "./recovery";

/** Null steps in a row, and steps that promise only rounding errors, after which the run has stalled. */
const MAX_NULL_STEPS = 300;
const MAX_IDLE_STEPS = 12;
/** A trace bound or a point that has grown by this factor is tested for a certificate. */
const RUNAWAY = 1e4;
const LIMIT = 1e14;

type Ending = { readonly reason: string; readonly outcome?: PencilOutcome };

/** Runs the descent on the exact penalty of a pencil problem, and turns its iterates into bounds. */
export class SpectralSolver {
  private readonly rows: LinearRows;
  private readonly descent: SpectralDescent;
  /** Its matrices add up to the identity. */
  private readonly shift?: Float64Array;
  private readonly firstTrace: number;
  private readonly firstSize: number;
  /** The point that lies deepest inside the cone. */
  private anchor?: Evaluation;
  private best?: { y: Float64Array; value: number };
  private dual?: DualEstimate;
  private isVerified = false;
  private steps = 0;
  private descents = 0;
  private largestBundle = 0;
  private nextRecovery = 0;
  private readonly seconds = { subproblems: 0, eigenvalues: 0, bounds: 0 };

  constructor(
    private readonly problem: PencilProblem,
    private readonly run: PencilRun,
    arena: Arena,
  ) {
    const { rest, blocks } = problem;
    const settings = settingsOf(run);
    this.rows = new LinearRows(rest);
    const sizes = squaredSizes(blocks);
    const metric = sizes.map((size) => (settings.scalesRows && size > 0 ? 1 / size : 1));
    this.shift = identityDirection(problem);
    const constantTrace = this.shift ? dot(rest.c, this.shift) : 0;
    const isTraceFixed = constantTrace > 0;
    const guess = 2 * Math.sqrt(rest.c.reduce((sum, entry, i) => sum + (entry * entry) / (sizes[i] || 1), 0)) || 1;
    const trace = (this.firstTrace = isTraceFixed ? constantTrace : settings.firstTrace || guess);
    run.log(
      `The dual matrix has ${isTraceFixed ? "the constant trace" : "no constant trace; its first bound is"} ${+trace.toPrecision(6)}.`,
    );
    const penalized: EigenvalueProblem = { cost: rest.c, trace, isTraceFixed, region: this.rows, metric };
    const start = run.start ?? (isTraceFixed ? balancedStart(problem) : new Float64Array(rest.c.length));
    this.descent = new SpectralDescent(penalized, blockDiagonal(blocks, arena), start, settings);
    this.firstSize = 1 + Math.abs(this.descent.value) + trace * largestMagnitude(this.descent.centre.values);
    this.record(this.descent.centre);
  }

  async solve(): Promise<PencilOutcome> {
    const { reason, outcome } = await this.iterate();
    if (!outcome && !this.isVerified) this.confirmBest();
    const { oracle } = this.descent;
    const times = Object.entries(this.seconds).map(([phase, time]) => `${phase} ${time.toFixed(2)} s`);
    this.run.log(
      `Stopped because ${reason}: ${this.descents} descent steps, ${oracle.evaluations} evaluations, ` +
        `${oracle.products} products, at most ${this.largestBundle} bundle vectors. Time: ${times.join(", ")}.`,
    );
    return (
      outcome ?? { kind: "point", y: this.best?.y ?? this.descent.centre.y, dual: this.dual && this.dualOf(this.dual) }
    );
  }

  private async iterate(): Promise<Ending> {
    const { descent, run } = this;
    for (let nullSteps = 0, idleSteps = 0, proceeds = true; ; this.steps++) {
      const proposal = this.timed("subproblems", () => descent.propose());
      if (!meetsRows(this.rows, proposal.y, 1e-6) && descent.predicted === Infinity)
        return {
          reason: "no point meets the linear rows",
          outcome: this.infeasible(rowContradiction(descent, proposal)),
        };
      if (descent.predicted <= 1e-14 * this.scale) idleSteps++;
      const isStalled = nullSteps > MAX_NULL_STEPS || idleSteps > MAX_IDLE_STEPS || Number.isNaN(descent.predicted);
      const isLast = isStalled || !proceeds;
      if (this.timed("bounds", () => this.closesGap(proposal, isLast))) return { reason: "the gap is closed" };
      if (isLast) return { reason: isStalled ? "it makes no more progress" : "it was told to" };

      // A minorant above the centre's value shows that Lanczos stopped short there.
      if (descent.predicted < 0) descent.sharpenCentre((0.01 * run.tol * this.scale) / descent.problem.trace, true);
      const before = { centre: descent.centre, t: descent.control.t };
      const certificate = this.certificate(proposal);
      if (certificate) return certificate;
      const isDescent = descent.predicted > 0 && this.timed("eigenvalues", () => descent.step(proposal));
      this.largestBundle = Math.max(this.largestBundle, descent.model.size);
      this.adaptTrace(proposal, before);
      nullSteps = isDescent ? 0 : nullSteps + 1;
      proceeds = await (isDescent ? this.report(proposal) : run.proceed());
    }
  }

  private get scale(): number {
    return Math.max(1, Math.abs(this.descent.value + this.problem.rest.constant));
  }

  private report(proposal: Proposal): boolean | Promise<boolean> {
    const { centre, oracle, control, model } = this.descent;
    const { constant } = this.problem.rest;
    this.descents++;
    this.record(centre);
    const isBound = this.dual && this.dual.violation <= this.run.tol;
    return this.run.step({
      upper: this.best && this.best.value + constant,
      lower: this.dual && isBound ? this.dual.value + constant : undefined,
      cells: [
        oracle.evaluations,
        oracle.products,
        model.size,
        1 / control.t,
        proposal.residual,
        centre.values[0],
        this.descent.predicted,
      ],
    });
  }

  /** Makes the point feasible, by a shift or on the way to the anchor, and keeps it if it is the best. */
  private record(point: Evaluation): void {
    const { shift, anchor } = this;
    const { ceiling } = point;
    if (!meetsRows(this.rows, point.y, 1e-9)) return;
    if (ceiling < (anchor?.ceiling ?? 0)) this.anchor = point;
    const y = point.y.slice();
    if (shift && (ceiling > 0 || this.descent.problem.isTraceFixed)) addScaled(y, ceiling, shift);
    else if (ceiling > 0) {
      if (!anchor) return;
      const share = ceiling / (ceiling - anchor.ceiling);
      combine(y, 1 - share, y, share, anchor.y);
    }
    const value = dot(this.problem.rest.c, y);
    if (value < (this.best?.value ?? Infinity)) this.best = { y, value };
  }

  /** The evaluations on the way are loose, and may have missed an eigenvector. */
  private confirmBest(): void {
    const { best, descent, run } = this;
    if (!best) return;
    const { values, vectors } = descent.latest;
    const accuracy = (Math.max(run.tol, 1e-6) * this.scale) / descent.problem.trace;
    const request = { count: values.length, start: vectors, accuracy, isStrict: true };
    const point = descent.oracle.evaluate(descent.model.family, best.y, request);
    if (point.values[0] <= 0) return;
    this.best = undefined;
    this.record(point);
  }

  /** The predicted decrease is no error bound, so it only says when to look for a dual point. */
  private closesGap(proposal: Proposal, isLast: boolean): boolean {
    const { descent, run } = this;
    const allowed = run.tol * this.scale;
    if (!isLast && (descent.predicted > allowed || this.steps < this.nextRecovery)) return false;
    this.nextRecovery = this.steps + 2 + Math.floor(this.steps / 25);
    const factors = descent.model.factorsOf(proposal.point, 1e-3 * run.tol);
    const found = recoverDual(descent.problem, descent.model.family, factors, proposal, 0.01 * run.tol);
    const merit = ({ value, violation }: DualEstimate): number =>
      Math.abs(descent.value - value) + violation * this.scale;
    if (!this.dual || merit(found) < merit(this.dual)) this.dual = found;
    const { value, violation } = this.dual;
    if (violation > run.tol || descent.value - value > 0.9 * allowed) return false;
    descent.sharpenCentre((0.05 * allowed) / descent.problem.trace, true);
    this.record(descent.centre);
    const isBestClose = this.best && this.best.value - value <= allowed;
    const y = this.best && isBestClose ? this.best.y : descent.centre.y;
    if ((this.shift && !isBestClose) || !run.accepts({ y, dual: this.dualOf(this.dual) })) return false;
    this.best = { y, value: dot(this.problem.rest.c, y) };
    return (this.isVerified = true);
  }

  /** Too small a bound lets the centre settle, or run off, outside the cone. */
  private adaptTrace(proposal: Proposal, before: { centre: Evaluation; t: number }): void {
    const { descent } = this;
    const { trace, isTraceFixed } = descent.problem;
    const outside = descent.centre.values[0];
    if (isTraceFixed || proposal.unusedTrace > 0.01 * trace || outside <= 0) return;
    if (outside <= before.centre.values[0] && descent.predicted >= 0.1 * trace * outside) return;
    descent.problem = { ...descent.problem, trace: 2 * trace };
    // Growing steps would outrun the bound.
    descent.control.t = Math.min(descent.control.t, before.t);
  }

  private certificate(proposal: Proposal): Ending | undefined {
    const { descent } = this;
    const growth = descent.problem.trace / this.firstTrace;
    if (growth > RUNAWAY) {
      const outcome = this.best ? undefined : this.infeasible(matrixContradiction(descent, proposal));
      if (outcome || growth > LIMIT) return { reason: "no bound on the trace makes y feasible", outcome };
    }
    if (descent.value > -RUNAWAY * this.firstSize) return undefined;
    const ray = improvingRay(descent, proposal, this.shift);
    if (!ray && descent.value > -LIMIT * this.firstSize) return undefined;
    return { reason: "the objective keeps falling", outcome: ray && { kind: "improving-ray", ray, y: this.best?.y } };
  }

  private infeasible(proof: DualEstimate | undefined): PencilOutcome | undefined {
    return proof && { kind: "infeasible", dual: this.dualOf(proof) };
  }

  private dualOf({ factors, rowMultipliers, eta }: DualEstimate): PencilDual {
    const rank = factors.length / this.descent.model.family.order;
    const matrices = splitVectors(this.problem.blocks, factors, rank).map((piece) => ({ factors: piece, rank }));
    return { z: this.rows.multipliers(rowMultipliers, eta), matrices };
  }

  private timed<T>(phase: keyof SpectralSolver["seconds"], work: () => T): T {
    const started = performance.now();
    const result = work();
    this.seconds[phase] += (performance.now() - started) / 1000;
    return result;
  }
}
