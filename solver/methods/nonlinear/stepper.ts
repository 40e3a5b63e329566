import { seededRandom } from "../../base/random";
import { clamp, dot, largestMagnitude } from "../../base/vectors";
import { addScaled, combine, setScaled } from "../../linalg/vector";
import { Filter } from "./filter";
import { KktSystem, ScaledStep } from "./kkt";
import { PrimalPoint, type State } from "./state";

const LARGEST_CORRECTION = 1e30;
/** No step multiplies the size of the point by more. */
const MOST_GROWTH = 100;
const LARGEST_ESTIMATE = 1e8;
const MOST_HALVINGS = 30;
const SECOND_ORDER_CORRECTIONS = 3;
/** A multiplier stays within this factor of mu / s. */
const MOST_DRIFT = 1e10;
/** A direction with less curvature may hide a descent of third or fourth order. */
const FLAT = 1e-3;

/** Computes steps and moves the iterate along them. */
export class Stepper {
  readonly filter: Filter;
  /** The multiple of the identity that the last factorization added to the Hessian for its inertia. */
  correction = 0;
  /** How many steps in a row have promised less than rounding error. */
  negligibleSteps = 0;
  readonly hasCurvedCones: boolean;
  private lastCorrection = 0;
  private readonly system: KktSystem;
  private trial: PrimalPoint;
  private readonly step: ScaledStep;
  private readonly ds: Float64Array;
  private readonly f: Float64Array;
  private readonly g: Float64Array;
  private readonly target: Float64Array;

  constructor(private readonly state: State) {
    const [n, m] = [state.point.x.length, state.z.length];
    this.filter = new Filter(state.point);
    this.system = new KktSystem(state.functions, state.cones);
    this.trial = new PrimalPoint(n, m);
    this.step = new ScaledStep(n, m);
    [this.f, this.ds, this.g, this.target] = [n, m, m, m].map((size) => new Float64Array(size));
    this.hasCurvedCones = state.cones.blocks.some(({ kind }) => kind === "second-order" || kind === "semidefinite");
  }

  /** Sets the multipliers of the equalities by least squares. */
  estimateMultipliers(): void {
    const { state, system, step, f } = this;
    if (state.cones.equalityRows.length === 0) return;
    state.cones.clearEqualities(state.z);
    state.linearize();
    state.functions.terms.weight.fill(0);
    system.assemble(state.point.x, state.z, state.columnSizes);
    system.factor(1);
    setScaled(f, -1, state.slope);
    system.solve(step, f, this.g.fill(0), this.target.fill(0), Infinity);
    if (state.cones.equalityRows.every((i) => Math.abs(step.dz[i]) < LARGEST_ESTIMATE))
      for (const i of state.cones.equalityRows) state.z[i] = step.dz[i];
    state.linearize();
  }

  /** Factors the Newton equations, with at least `least` added to the Hessian and as much more as its inertia needs. */
  factor(mu: number, least: number): boolean {
    const { state, system } = this;
    state.functions.weighHessian(state.z);
    system.assemble(state.point.x, state.z, state.columnSizes);
    // A little is always added, for directions in which nothing changes at all.
    const floor = Math.max(least, clamp(1e-4 * mu, 1e-13, 1e-8));
    this.correction = 0;
    if (system.factor(floor)) return true;
    const first = this.lastCorrection > 0 ? this.lastCorrection / 4 : Math.min(1e-4, mu);
    for (this.correction = Math.max(first, 10 * floor); this.correction < LARGEST_CORRECTION; this.correction *= 8) {
      this.lastCorrection = this.correction;
      if (system.factor(this.correction)) return true;
    }
    return false;
  }

  /** A Newton step on the barrier problem, cut back until the filter accepts it. Returns its length, or 0. */
  newtonStep(mu: number): number {
    const { state, step, f, g, target, filter } = this;
    const { point, cones } = state;
    const noise =
      50 * Number.EPSILON * (state.functions.objectiveSize + mu * Math.abs(point.barrier) + this.rowNoise());
    combine(f, -1, state.slope, -mu, state.dampingSlope);
    cones.divide(target, state.lambda, state.identity);
    combine(target, mu, target, -1, state.lambda);
    const solveFor = (): number => {
      this.system.solve(step, f, g, target, 1e-3 * mu);
      return this.longestStep(mu);
    };
    setScaled(g, -1, point.residual);
    let longest = solveFor();
    // Cutting back a huge step would also cut back its part that restores the rows. More curvature spares that part.
    for (let added = Math.max(this.correction, 1e-8); this.growth() > 1 && added < 1 && !state.program.convex;) {
      this.system.factor((added *= 100));
      longest = solveFor();
    }
    const slope = state.meritSlope(mu, step.dx, step.ds, this.ds);
    if (!Number.isFinite(slope + longest)) return 0;
    const isNegligible = Math.abs(slope) <= noise && point.infeasibility <= 1e-13 * point.s.length;
    this.negligibleSteps = isNegligible ? this.negligibleSteps + 1 : 0;
    const isAccepted = (length: number, promised: number): boolean =>
      this.tryStep(length) &&
      state.functions.differentiate() &&
      filter.accepts(point, this.trial, mu, slope, promised, noise);

    if (isAccepted(longest, longest)) return this.advance(longest, mu);
    // The curvature of the rows may spoil a good step. Aiming at the residual that it leaves repairs that.
    let [length, corrections] = [longest, 0];
    for (let limit = Infinity; corrections < SECOND_ORDER_CORRECTIONS; corrections++) {
      const { infeasibility, residual } = this.trial;
      if (!(infeasibility < limit && infeasibility > (corrections > 0 ? 0 : point.infeasibility))) break;
      limit = 0.99 * infeasibility;
      combine(g, length, g, -1, residual);
      length = solveFor();
      if (isAccepted(length, longest)) return this.advance(length, mu);
    }
    setScaled(g, -1, point.residual);
    if (corrections > 0) solveFor();
    for (length = longest / 2; length > longest * 2 ** -MOST_HALVINGS; length /= 2)
      if (isAccepted(length, length)) return this.advance(length, mu);
    state.evaluate(point);
    return 0;
  }

  /** Leaves a saddle, a maximum or a point of inflection along the least curvature. Returns what that gains, or 0. */
  escape(mu: number): number {
    const { state, step } = this;
    const { point, z } = state;
    if (!(this.leastCurvature() < FLAT)) return 0;
    const lagrangian = (at: PrimalPoint): number => at.merit(mu) - dot(z, at.residual);
    const noise = 1e-9 * (state.objectiveUnit + this.rowNoise());
    const slope = dot(state.slope, step.dx);
    for (const sign of [slope > 0 ? -1 : 1, -1]) {
      for (const part of [step.dx, step.ds]) setScaled(part, sign, part);
      for (let length = Math.min(0.5, this.longestStep(mu) / 2), tries = 0; tries < 5; tries++, length /= 4) {
        if (!this.tryStep(length, false) || this.trial.infeasibility > point.infeasibility + 0.1) continue;
        const gain = lagrangian(point) - lagrangian(this.trial);
        // What the slope explains is left to the Newton step.
        if (!(gain > noise + 2 * length * Math.abs(slope))) continue;
        [state.point, this.trial] = [this.trial, point];
        this.filter.clear();
        return gain;
      }
    }
    state.evaluate(point);
    return 0;
  }

  /** Inverse iteration, which leaves its direction in `step`. It is quick once the correction is barely enough. */
  private leastCurvature(): number {
    const { system, step, f } = this;
    let [tooLittle, enough] = [this.correction / 8, this.correction];
    for (let round = 0; round < 4 && enough > 0; round++) {
      const middle = Math.sqrt(tooLittle * enough);
      if (system.factor(middle)) enough = middle;
      else tooLittle = middle;
    }
    if (enough > 0) system.factor(enough);
    const random = seededRandom(5);
    step.dx.forEach((_, j) => (step.dx[j] = random() - 0.4));
    let curvature = Infinity;
    for (let round = 0; round < (enough > 0 ? 12 : 3); round++) {
      f.forEach((_, j) => (f[j] = system.metric[j] * step.dx[j]));
      system.solve(step, f, this.g.fill(0), this.target.fill(0), Infinity);
      const square = step.dx.reduce((sum, entry, j) => sum + system.metric[j] * entry * entry, 0);
      curvature = dot(f, step.dx) / square - enough;
      const size = step.dx.reduce((most, entry, j) => Math.max(most, Math.abs(entry) * Math.sqrt(system.metric[j])), 0);
      for (const part of [step.dx, step.ds]) setScaled(part, 1 / size, part);
    }
    return curvature;
  }

  /** Rounding in the rows reaches the merit through their multipliers. */
  private rowNoise(): number {
    const { z, functions } = this.state;
    let sum = 0;
    for (let i = 0; i < z.length; i++) sum += Math.abs(z[i]) * functions.rowSizes[i];
    return sum;
  }

  /** The share of the way to the boundary that a step may go. */
  private boundaryShare(mu: number): number {
    return this.hasCurvedCones ? 0.95 : clamp(1 - mu, 0.99, 0.9999);
  }

  /** Also unscales the step of the slacks. */
  private longestStep(mu: number): number {
    const { cones, lambda } = this.state;
    cones.unscalePrimal(this.ds, this.step.ds);
    this.followRows();
    return Math.min(1, 1 / this.growth(), this.boundaryShare(mu) * cones.maxStep(lambda, this.step.ds));
  }

  /** Unscaling a curved cone's step magnifies its rounding error. The rows give that step directly. */
  private followRows(): void {
    const { ds, g, step } = this;
    const { start, column, value } = this.state.functions.jacobian;
    for (const { kind, first, end } of this.state.cones.blocks) {
      for (let i = first; i < end && (kind === "second-order" || kind === "semidefinite"); i++) {
        ds[i] = -g[i];
        for (let p = start[i]; p < start[i + 1]; p++) ds[i] += value[p] * step.dx[column[p]];
      }
    }
  }

  /** The size of the step, relative to the largest that is allowed. */
  private growth(): number {
    return largestMagnitude(this.step.dx) / (MOST_GROWTH * Math.max(1, largestMagnitude(this.state.point.x)));
  }

  private tryStep(length: number, raisesSlacks = true): boolean {
    const { state, trial } = this;
    combine(trial.x, 1, state.point.x, length, this.step.dx);
    combine(trial.s, 1, state.point.s, length, this.ds);
    trial.infeasibility = NaN;
    return state.evaluate(trial, raisesSlacks);
  }

  private advance(length: number, mu: number): number {
    const { state, step } = this;
    const { cones, z } = state;
    const dualLength = Math.min(1, this.boundaryShare(mu) * cones.maxStep(state.lambda, step.dz));
    cones.unscaleDual(step.dz, step.dz);
    for (const i of cones.equalityRows) step.dz[i] *= length / dualLength;
    addScaled(z, dualLength, step.dz);
    [state.point, this.trial] = [this.trial, state.point];
    const { s } = state.point;
    for (const { kind, first, end } of cones.blocks) {
      for (let i = first; kind === "nonnegative" && i < end; i++)
        z[i] = clamp(z[i], mu / (MOST_DRIFT * s[i]), (MOST_DRIFT * mu) / s[i]);
    }
    return length;
  }
}
