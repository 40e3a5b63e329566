import { dot, largestMagnitude } from "../../base/vectors";
import type { ConicPoint, ConicProblem } from "../../forms/conic/problem";
import { addSparseProduct, addSparseTransposedProduct } from "../../linalg/sparse";
import { addScaled, combine, setScaled } from "../../linalg/vector";
import { ProductCone } from "./cones/product";
import { Iterate } from "./iterate";
import { NewtonSolution, NewtonSolver, SplitVector } from "./systems/newton";
import type { SystemKind } from "./systems/system";

/** Errors of the linear solves, as shares of the residuals that a step is to reduce. */
const PREDICTOR_GOAL = 1e-3;
const CORRECTOR_GOAL = 1e-5;
const TOLERABLE_ERROR = 0.1;
const MAX_RETREATS = 6;
const LEAST_COLD_SHARE = 1e-3;
const STEP_AMBITION = 0.3;
const CENTRAL_SPREAD = 10;

/**
 * The homogeneous embedding, and Newton steps towards its solutions with s, z in the cones and tau, kappa >= 0:
 *
 *     rx = Px + c tau - A'z = 0,     rz = Ax + b tau - s = 0,     kappa + c'x + b'z + x'Px / tau = 0.
 *
 * The change of tau is theta tau. While tau exceeds kappa, a direction is written as theta (x, z) + (dx, dz): the
 * residuals then replace b and c in the equations, and no large numbers cancel in the last iterations. On the way to
 * a certificate theta tends to -1 and that split would itself cancel, so (dx, dz) is then the whole direction.
 */
export class Embedding {
  point: Iterate;
  mu = 1;
  private previous: Iterate;
  private readonly cones: ProductCone;
  private readonly newton: NewtonSolver;
  private readonly lambda: Float64Array;
  private readonly residual: SplitVector;
  private readonly scaledRz: Float64Array;
  private residualSize = 1;
  /** x'Px / tau */
  private curvature = 0;
  private isSplit = true;
  private readonly right: SplitVector;
  /** The wanted sum of the scaled ds and dz. */
  private readonly target: Float64Array;
  private readonly direction: NewtonSolution;
  private readonly scaledDs: Float64Array;
  private readonly scaledDz: Float64Array;
  private kappaTarget = 0;
  private dKappa = 0;
  private reduction = 1;

  constructor(
    private readonly problem: ConicProblem,
    system?: SystemKind,
  ) {
    const byRow = (): Float64Array => new Float64Array(problem.A.rows);
    this.point = new Iterate(problem);
    this.previous = new Iterate(problem);
    this.cones = new ProductCone(problem.cones);
    this.newton = new NewtonSolver(problem, this.cones, system);
    this.direction = new NewtonSolution(problem);
    this.residual = new SplitVector(problem);
    this.right = new SplitVector(problem);
    this.lambda = byRow();
    this.scaledRz = byRow();
    this.scaledDs = byRow();
    this.scaledDz = byRow();
    this.target = byRow();
  }

  /** Starts from the least-squares slack and multiplier, moved well inside the cones. */
  start(warm?: ConicPoint): void {
    const { cones, newton, direction, right } = this;
    const { x, s, z } = this.point;
    cones.addIdentity(s, 1);
    cones.updateScaling(s, s, this.lambda);
    newton.factor();
    setScaled(right.g, -1, this.problem.b);
    newton.solve(direction, right, 0, Infinity);
    x.set(direction.x);
    setScaled(s, -1, direction.z);
    cones.clearEqualities(s);
    right.g.fill(0);
    setScaled(right.f, -1, this.problem.c);
    newton.solve(direction, right, 0, Infinity);
    z.set(direction.z);
    for (const v of [s, z]) cones.addIdentity(v, Math.max(0, 1 - 1.5 * cones.minEigenvalue(v)));
    if (warm) this.moveTowards(warm);
    if (!(
      Number.isFinite(largestMagnitude(x) + largestMagnitude(s) + largestMagnitude(z)) &&
      cones.updateScaling(s, z, this.lambda)
    )) {
      x.fill(0);
      for (const v of [s, z]) cones.addIdentity(v.fill(0), 1);
      cones.updateScaling(s, z, this.lambda);
    }
    this.point.kappa = cones.degree > 0 ? dot(this.lambda, this.lambda) / cones.degree : 1;
    this.updateResiduals();
  }

  /** A solution lies on the boundary, where the method would jam; a little of the cold start keeps it inside. */
  private moveTowards(warm: ConicPoint): void {
    const { cones } = this;
    const { x, s, z } = this.point;
    const slack = this.problem.b.slice();
    addSparseProduct(slack, 1, this.problem.A, warm.x);
    cones.clearEqualities(slack);
    const violation = Math.max(0, -cones.minEigenvalue(slack));
    const cold = Math.min(1, Math.max(LEAST_COLD_SHARE, 2 * Math.sqrt(violation)));
    combine(x, cold, x, 1 - cold, warm.x);
    combine(s, cold, s, 1 - cold, slack);
    combine(z, cold, z, 1 - cold, warm.z);
  }

  /** Factors the Newton equations at the current point. */
  linearize(): void {
    const { cones, residual } = this;
    const { P, b, c } = this.problem;
    const { x, tau, kappa } = this.point;
    const { border } = this.newton;
    const { column, row } = border;
    cones.scalePrimal(this.scaledRz, residual.g);
    this.isSplit = tau > kappa;
    if (this.isSplit) {
      setScaled(column.f, -1, residual.f);
      combine(column.g, -1, this.scaledRz, -2, this.lambda);
      row.all.set(residual.all);
      border.corner = this.mu * (cones.degree + 1);
    } else {
      setScaled(column.f, -tau, c);
      setScaled(row.f, tau, c);
      if (P) addSparseProduct(row.f, 2, P, x);
      setScaled(row.g, tau, b);
      setScaled(column.g, -tau, b);
      cones.scalePrimal(column.g, column.g);
      border.corner = tau * (kappa + this.curvature);
    }
    border.leastPivot = tau * kappa;
    this.newton.factor();
  }

  /** Changes to a more accurate factorization, if there is one. */
  escalate(): boolean {
    return this.newton.escalate();
  }

  release(): void {
    this.newton.release();
  }

  /** Aims straight at a solution. Returns the longest step that stays in the cones. */
  predict(): number {
    setScaled(this.target, -1, this.lambda);
    return this.findDirection(1, -this.point.tau * this.point.kappa, PREDICTOR_GOAL);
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
    this.kappaTarget = sigma * this.mu - tau * kappa - weight * this.direction.theta * tau * this.dKappa;
    return this.findDirection(1 - sigma, this.kappaTarget, CORRECTOR_GOAL);
  }

  /**
   * Gondzio's corrector: pulls in the products of the inequalities that a step longer than `longest` would leave far
   * from sigma mu. Returns the new longest step, and keeps the old direction if that is no longer.
   */
  recentre(sigma: number, longest: number): number {
    const { lambda, target, scaledDs, scaledDz, dKappa } = this;
    const trial = Math.min(1, longest + STEP_AMBITION);
    const [least, most] = [(sigma * this.mu) / CENTRAL_SPREAD, sigma * this.mu * CENTRAL_SPREAD];
    for (const { kind, first, end } of this.cones.blocks) {
      for (let i = first; kind === "nonnegative" && i < end; i++) {
        const product = (lambda[i] + trial * scaledDs[i]) * (lambda[i] + trial * scaledDz[i]);
        target[i] += Math.max(-most, Math.min(most, Math.max(least, product)) - product) / lambda[i];
      }
    }
    const vectors = [this.direction.all, scaledDs, scaledDz];
    const before = vectors.map((v) => v.slice());
    const reached = this.findDirection(1 - sigma, this.kappaTarget, CORRECTOR_GOAL);
    if (reached > longest) return reached;
    vectors.forEach((v, k) => v.set(before[k]));
    this.dKappa = dKappa;
    return longest;
  }

  /** Steps along the direction, less far if rounding puts the point outside the cones. Returns the step taken. */
  advance(step: number): number {
    const { cones, direction, point: from, previous: to } = this;
    const growth = this.isSplit ? direction.theta : 0;
    const ds = this.slackDirection();
    for (let retreat = 0; retreat < MAX_RETREATS && step > 0; retreat++, step /= 2) {
      combine(to.x, 1 + step * growth, from.x, step, direction.x);
      combine(to.z, 1 + step * growth, from.z, step, direction.z);
      combine(to.s, 1, from.s, step, ds);
      to.tau = from.tau * (1 + step * direction.theta);
      to.kappa = from.kappa + step * this.dKappa;
      if (
        !Number.isFinite(largestMagnitude(to.x) + largestMagnitude(to.z)) ||
        !cones.updateScaling(to.s, to.z, this.lambda)
      )
        continue;
      this.point = to;
      this.previous = from;
      this.updateResiduals();
      return step;
    }
    cones.updateScaling(from.s, from.z, this.lambda);
    return 0;
  }

  private updateResiduals(): void {
    const { A, P, b, c } = this.problem;
    const { x, s, z, tau, kappa } = this.point;
    const { f: rx, g: rz } = this.residual;
    rx.fill(0);
    if (P) addSparseProduct(rx, 1, P, x);
    this.curvature = dot(rx, x) / tau;
    addScaled(rx, tau, c);
    addSparseTransposedProduct(rx, -1, A, z);
    combine(rz, tau, b, -1, s);
    addSparseProduct(rz, 1, A, x);
    this.mu = (dot(this.lambda, this.lambda) + tau * kappa) / (this.cones.degree + 1);
    this.residualSize = Math.max(largestMagnitude(this.residual.all), Math.min(this.mu, tau));
  }

  /** The direction that removes the share `reduction` of the residuals and meets the complementarity targets. */
  private findDirection(reduction: number, kappaTarget: number, goal: number): number {
    const { cones, newton, direction, lambda, target, scaledDs, scaledDz, right, residualSize } = this;
    const { b, c } = this.problem;
    const { x, z, tau, kappa } = this.point;
    setScaled(right.f, -reduction, this.residual.f);
    combine(right.g, -reduction, this.scaledRz, 1, target);
    const scalar = this.isSplit
      ? kappaTarget + dot(lambda, target) + reduction * newton.border.corner
      : kappaTarget + reduction * tau * (kappa + dot(c, x) + dot(b, z) + this.curvature);
    newton.solveFirmly(direction, right, scalar, goal * residualSize, TOLERABLE_ERROR * residualSize);

    const { theta } = direction;
    combine(scaledDz, 1, direction.scaledZ, this.isSplit ? theta : 0, lambda);
    combine(scaledDs, 1, target, -1, scaledDz);
    cones.clearEqualities(scaledDs);
    this.dKappa = kappaTarget / tau - kappa * theta;
    this.reduction = reduction;
    const scalarStep = 1 / Math.max(0, -theta, -this.dKappa / kappa);
    return Math.min(scalarStep, cones.maxStep(lambda, scaledDs), cones.maxStep(lambda, scaledDz));
  }

  /**
   * Complementarity gives a tiny slack its relative accuracy. A semidefinite block takes ds from the constraint
   * instead, because a round trip through its scaling would leave an error in rz that grows as mu falls.
   */
  private slackDirection(): Float64Array {
    const { A, b } = this.problem;
    const { s, tau } = this.point;
    const { x: dx, theta } = this.direction;
    const rz = this.residual.g;
    const ds = this.right.g;
    for (const cone of this.cones.blocks) {
      if (cone.kind !== "semidefinite") {
        cone.unscalePrimal(ds, this.scaledDs);
        continue;
      }
      for (let i = cone.first; i < cone.end; i++) {
        let sum = this.reduction * rz[i] + theta * (this.isSplit ? s[i] + rz[i] : tau * b[i]);
        for (let p = A.start[i]; p < A.start[i + 1]; p++) sum += A.value[p] * dx[A.column[p]];
        ds[i] = sum;
      }
    }
    return ds;
  }
}
