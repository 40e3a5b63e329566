import type { ConicProblem } from "../../forms/conic/problem";
import { addSparseProduct, addSparseTransposedProduct } from "../../linalg/sparse";
import { addScaled, combine, dot, maxAbs, setScaled } from "../../linalg/vector";
import { ProductCone } from "./cones/product";
import { Iterate } from "./iterate";
import { NewtonSolution, NewtonSolver } from "./systems/newton";
import type { SystemKind } from "./systems/system";

/** Errors of the linear solves, as shares of the residuals that a step is to reduce. */
const REFINEMENT_GOAL = 1e-5;
const TOLERABLE_ERROR = 0.05;
const MAX_RETREATS = 6;

/**
 * The homogeneous embedding, and Newton steps towards its solutions with s, z in the cones and tau, kappa >= 0:
 *
 *     rx = Px + c tau - A'z = 0,     rz = Ax + b tau - s = 0,     kappa + c'x + b'z + x'Px / tau = 0.
 *
 * A direction is split as theta (x, z, tau) + (dx, dz, 0). Eliminating b and c with the residuals then leaves only
 * terms that vanish at a solution, so no large numbers cancel in the last iterations.
 */
export class Embedding {
  point: Iterate;
  mu = 1;
  private previous: Iterate;
  private readonly cones: ProductCone;
  private readonly newton: NewtonSolver;
  private readonly lambda: Float64Array;
  private readonly rx: Float64Array;
  private readonly rz: Float64Array;
  private readonly scaledRz: Float64Array;
  private residualSize = 1;
  /** The part of (dx, dz) that is proportional to theta. */
  private readonly perTheta: NewtonSolution;
  private readonly direction: NewtonSolution;
  private readonly scaledDs: Float64Array;
  private readonly scaledDz: Float64Array;
  private theta = 0;
  private dKappa = 0;
  private reduction = 1;
  private solveError = 0;
  /** The wanted sum of the scaled ds and dz. */
  private readonly target: Float64Array;
  private readonly f: Float64Array;
  private readonly g: Float64Array;

  constructor(
    private readonly problem: ConicProblem,
    system?: SystemKind,
  ) {
    const byRow = (): Float64Array => new Float64Array(problem.A.rows);
    this.point = new Iterate(problem);
    this.previous = new Iterate(problem);
    this.cones = new ProductCone(problem.cones);
    this.newton = new NewtonSolver(problem, this.cones, system);
    this.perTheta = new NewtonSolution(problem);
    this.direction = new NewtonSolution(problem);
    this.rx = new Float64Array(problem.A.cols);
    this.f = new Float64Array(problem.A.cols);
    this.lambda = byRow();
    this.rz = byRow();
    this.scaledRz = byRow();
    this.scaledDs = byRow();
    this.scaledDz = byRow();
    this.target = byRow();
    this.g = byRow();
  }

  /** Starts from the least-squares slack and multiplier, moved well inside the cones. */
  start(): void {
    const { cones, newton, direction, f, g } = this;
    const { x, s, z } = this.point;
    cones.addIdentity(s.fill(0), 1);
    cones.updateScaling(s, s, this.lambda);
    newton.factor();
    setScaled(g, -1, this.problem.b);
    newton.solve(direction, f.fill(0), g, 1e-8);
    x.set(direction.x);
    setScaled(s, -1, direction.z);
    cones.clearEqualities(s);
    setScaled(f, -1, this.problem.c);
    newton.solve(direction, f, g.fill(0), 1e-8);
    z.set(direction.z);
    for (const v of [s, z]) cones.addIdentity(v, Math.max(0, 1 - 1.5 * cones.minEigenvalue(v)));
    if (!(Number.isFinite(maxAbs(x) + maxAbs(s) + maxAbs(z)) && cones.updateScaling(s, z, this.lambda))) {
      x.fill(0);
      for (const v of [s, z]) cones.addIdentity(v.fill(0), 1);
      cones.updateScaling(s, z, this.lambda);
    }
    this.point.kappa = cones.degree > 0 ? dot(this.lambda, this.lambda) / cones.degree : 1;
    this.updateResiduals();
  }

  /** Factors the Newton equations at the current point. */
  linearize(): void {
    const { newton, f, g } = this;
    this.cones.scalePrimal(this.scaledRz, this.rz);
    setScaled(f, -1, this.rx);
    combine(g, -1, this.scaledRz, -2, this.lambda);
    do {
      newton.factor();
      this.solveError = newton.solve(this.perTheta, f, g, REFINEMENT_GOAL * this.residualSize);
    } while (!(this.solveError <= TOLERABLE_ERROR * this.residualSize) && newton.escalate());
  }

  /** Changes to a more accurate factorization, if there is one. */
  escalate(): boolean {
    return this.newton.escalate();
  }

  /** Aims straight at a solution. Returns the longest step that stays in the cones. */
  predict(): number {
    setScaled(this.target, -1, this.lambda);
    return this.findDirection(1, -this.point.tau * this.point.kappa, TOLERABLE_ERROR);
  }

  /** Aims at the central point of sigma mu, allowing for `weight` times the predictor's second-order term. */
  correct(sigma: number, weight: number): number {
    const { cones, target, lambda } = this;
    const { tau, kappa } = this.point;
    cones.multiply(target, this.scaledDs, this.scaledDz);
    setScaled(target, -weight, target);
    cones.addIdentity(target, sigma * this.mu);
    cones.divide(target, lambda, target);
    addScaled(target, -1, lambda);
    const kappaTarget = sigma * this.mu - tau * kappa - weight * this.theta * tau * this.dKappa;
    return this.findDirection(1 - sigma, kappaTarget, REFINEMENT_GOAL);
  }

  /** Steps along the direction, less far if rounding puts the point outside. Returns the step; after 0, do not go on. */
  advance(step: number): number {
    const { cones, direction, theta } = this;
    const [from, to] = [this.point, this.previous];
    const ds = this.slackDirection();
    for (let retreat = 0; retreat < MAX_RETREATS && step > 0; retreat++, step /= 2) {
      combine(to.x, 1 + step * theta, from.x, step, direction.x);
      combine(to.z, 1 + step * theta, from.z, step, direction.z);
      combine(to.s, 1, from.s, step, ds);
      to.tau = from.tau * (1 + step * theta);
      to.kappa = from.kappa + step * this.dKappa;
      if (!Number.isFinite(maxAbs(to.x) + maxAbs(to.z)) || !cones.updateScaling(to.s, to.z, this.lambda)) continue;
      [this.point, this.previous] = [to, from];
      this.updateResiduals();
      return step;
    }
    cones.updateScaling(from.s, from.z, this.lambda);
    return 0;
  }

  private updateResiduals(): void {
    const { A, P, b, c } = this.problem;
    const { x, s, z, tau, kappa } = this.point;
    setScaled(this.rx, tau, c);
    if (P) addSparseProduct(this.rx, 1, P, x);
    addSparseTransposedProduct(this.rx, -1, A, z);
    combine(this.rz, tau, b, -1, s);
    addSparseProduct(this.rz, 1, A, x);
    this.mu = (dot(this.lambda, this.lambda) + tau * kappa) / (this.cones.degree + 1);
    this.residualSize = Math.max(maxAbs(this.rx), maxAbs(this.rz), Math.min(this.mu, tau));
  }

  /** The direction that removes the share `reduction` of the residuals and meets the complementarity targets. */
  private findDirection(reduction: number, kappaTarget: number, accuracy: number): number {
    const { cones, direction, perTheta, lambda, target, scaledDs, scaledDz, f, g } = this;
    const { tau, kappa } = this.point;
    setScaled(f, -reduction, this.rx);
    combine(g, -reduction, this.scaledRz, 1, target);
    this.newton.solve(direction, f, g, accuracy * this.residualSize);

    const gap = this.mu * (cones.degree + 1);
    // In exact arithmetic the divisor is tau kappa plus a sum of squares.
    const divisor = Math.max(gap - this.againstResiduals(perTheta), tau * kappa);
    const theta = (kappaTarget + dot(lambda, target) + reduction * gap + this.againstResiduals(direction)) / divisor;
    addScaled(direction.x, theta, perTheta.x);
    addScaled(direction.z, theta, perTheta.z);
    addScaled(direction.scaledZ, theta, perTheta.scaledZ);
    combine(scaledDz, 1, direction.scaledZ, theta, lambda);
    combine(scaledDs, 1, target, -1, scaledDz);
    cones.clearEqualities(scaledDs);
    this.theta = theta;
    this.dKappa = kappaTarget / tau - kappa * theta;
    this.reduction = reduction;
    const scalarStep = 1 / Math.max(0, -theta, -this.dKappa / kappa);
    return Math.min(scalarStep, cones.maxStep(lambda, scaledDs), cones.maxStep(lambda, scaledDz));
  }

  private againstResiduals({ x, scaledZ }: NewtonSolution): number {
    return dot(this.rx, x) + dot(this.scaledRz, scaledZ);
  }

  /**
   * Complementarity gives a tiny slack its relative accuracy. A semidefinite block takes ds from the constraint
   * instead, because a round trip through its scaling would leave an error in rz that grows as mu falls.
   */
  private slackDirection(): Float64Array {
    const { cones, theta, rz, direction, g: ds } = this;
    const { start, column, value } = this.problem.A;
    for (const cone of cones.blocks) {
      if (cone.kind !== "semidefinite") {
        cone.unscalePrimal(ds, this.scaledDs);
        continue;
      }
      for (let i = cone.first; i < cone.end; i++) {
        let sum = theta * this.point.s[i] + (theta + this.reduction) * rz[i];
        for (let p = start[i]; p < start[i + 1]; p++) sum += value[p] * direction.x[column[p]];
        ds[i] = sum;
      }
    }
    return ds;
  }
}
