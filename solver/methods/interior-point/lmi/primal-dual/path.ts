import { dot } from "../../../../base/vectors";
import type { Arena } from "../../../../linalg/kernels/arena";
import { addSparseProduct, addSparseTransposedProduct } from "../../../../linalg/sparse";
import { addScaled, combine, setScaled } from "../../../../linalg/vector";
import type { LmiPoint, LmiProblem } from "../problem";
import { Cone, type Steps } from "./cone";
import { SchurSystem } from "./system";

const MOST_REFINEMENTS = 4;
const MOST_CORRECTORS = 3;
const CORRECTOR_COST = 15;
const MOST_RETREATS = 12;

export interface Standing {
  readonly primal: number;
  readonly dual: number;
  readonly primalResidual: number;
  readonly dualResidual: number;
  readonly mu: number;
  /** The complementarity, relative to the objectives. */
  readonly gap: number;
  /** The largest of the gap, the difference of the objectives and the two residuals. */
  readonly error: number;
}

/**
 * An iterate and its HKM direction. The slack is always Σ x F + (1 - θ) F₀ + θ S₀ for the starting slack S₀, so θ is
 * all of its infeasibility, and after one full step it is feasible to rounding.
 */
export class Path {
  /** The relative dual residual that a full step would leave. */
  miss = 0;
  private readonly cone: Cone;
  private readonly system: SchurSystem;
  private readonly m: number;
  /** x, 1 - θ and θ. */
  private readonly weights: Float64Array;
  private readonly step: Float64Array;
  private readonly change: Float64Array;
  private readonly y: Float64Array;
  private readonly targetY: Float64Array;
  private readonly changeY: Float64Array;
  /** The inner products of each matrix with Z, and with the target. */
  private readonly products: Float64Array;
  private readonly targetProducts: Float64Array;
  private readonly saved: Float64Array[];
  private readonly costSize: Float64Array;

  constructor(
    private readonly problem: LmiProblem,
    arena: Arena,
  ) {
    const m = (this.m = problem.c.length);
    const forMatrices = (): Float64Array => arena.floats(m + 2);
    const forEqualities = (): Float64Array => arena.floats(problem.equalities.b.length);
    [this.weights, this.step, this.change] = [forMatrices(), forMatrices(), forMatrices()];
    [this.products, this.targetProducts] = [forMatrices(), forMatrices()];
    [this.y, this.targetY, this.changeY] = [forEqualities(), forEqualities(), forEqualities()];
    this.saved = [forMatrices(), forMatrices(), forEqualities()];
    this.costSize = problem.c.map((cost) => Math.max(1, Math.abs(cost)));
    this.cone = new Cone(problem, arena);
    this.system = new SchurSystem(problem.equalities.A, arena);
    this.weights[m + 1] = 1;
  }

  /** False if the data are too large for a starting point. */
  start(): boolean {
    this.cone.measureTarget(this.products);
    return this.cone.factorSlack(this.weights) && this.cone.acceptTarget();
  }

  get point(): LmiPoint {
    const x = this.weights.subarray(0, this.m);
    return { x, equalities: this.y, violation: this.violation, ...this.cone.multipliers() };
  }

  /** Further correctors pay where the Schur complement costs much more than one of them. */
  get affordableCorrectors(): number {
    return Math.min(MOST_CORRECTORS, Math.floor(this.m ** 3 / (CORRECTOR_COST * this.cone.work)));
  }

  private get violation(): number {
    return this.weights[this.m + 1] * this.cone.startViolation;
  }

  get standing(): Standing {
    const { m, weights, products } = this;
    const { c, constant, equalities } = this.problem;
    const primal = constant + dot(c, weights);
    const dual = constant - products[m] - dot(equalities.b, this.y);
    const complementarity = dot(weights, products);
    const size = Math.max(1, Math.min(Math.abs(primal), Math.abs(dual)));
    const gap = complementarity / size;
    const dualResidual = this.dualResidualInto(this.change, products, this.y);
    const primalResidual = this.violation;
    const mu = complementarity / this.cone.degree;
    const error = Math.max(gap, Math.abs(primal - dual) / size, primalResidual, dualResidual);
    return { primal, dual, primalResidual, dualResidual, mu, gap, error };
  }

  assemble(): void {
    this.cone.assembleSchur(this.system.matrix);
  }

  factor(): void {
    while (!this.system.factor()) this.assemble();
  }

  /** The direction towards a solution, with no regard for the central path. */
  predict(): void {
    const { m, step, weights } = this;
    step.fill(0);
    step[m] = weights[m + 1];
    step[m + 1] = -weights[m + 1];
    this.targetY.set(this.y);
    if (step[m] === 0) this.cone.clearTarget();
    else this.cone.aim(0, step);
    this.project();
  }

  /** Turns the direction towards SZ = mu I, allowing for the given share of its own second-order term. */
  correct(mu: number, share: number, accuracy: number): void {
    this.cone.shorten(share);
    this.cone.aim(mu, this.step);
    this.project(accuracy);
  }

  longestSteps(accuracy: number): Steps {
    return this.cone.longestSteps(this.step, accuracy);
  }

  muAfter({ slack, multiplier }: Steps): number {
    const { weights, step, products, targetProducts } = this;
    const along = (z: Float64Array): number => dot(weights, z) + slack * dot(step, z);
    return ((1 - multiplier) * along(products) + multiplier * along(targetProducts)) / this.cone.degree;
  }

  saveDirection(): void {
    [this.step, this.targetProducts, this.targetY].forEach((vector, k) => this.saved[k].set(vector));
    this.cone.saveTarget();
  }

  restoreDirection(): void {
    [this.step, this.targetProducts, this.targetY].forEach((vector, k) => vector.set(this.saved[k]));
    this.cone.restoreTarget();
  }

  /** Takes the steps, shortened until the Cholesky factors exist. Undefined if they do not. */
  advance({ slack, multiplier }: Steps): Steps | undefined {
    const { cone, m, weights, change } = this;
    for (let retreats = 0; ; retreats++, slack *= retreat(retreats)) {
      if (retreats > MOST_RETREATS) return undefined;
      combine(change, 1, weights, slack, this.step);
      change[m] = 1 - change[m + 1];
      if (cone.factorSlack(change)) break;
    }
    cone.shorten(multiplier);
    for (let retreats = 1; !cone.acceptTarget(); retreats++) {
      if (retreats > MOST_RETREATS) return undefined;
      cone.shorten(retreat(retreats));
      multiplier *= retreat(retreats);
    }
    weights.set(change);
    combine(this.y, 1 - multiplier, this.y, multiplier, this.targetY);
    cone.measureTarget(this.products);
    return { slack, multiplier };
  }

  /** Changes the step until the target meets the dual equations. Each pass after the first is iterative refinement. */
  private project(accuracy = Infinity): void {
    const { cone, m, change, changeY, step, targetProducts, targetY } = this;
    const { A, b } = this.problem.equalities;
    for (let pass = 0, previous = Infinity; ; pass++) {
      cone.measureTarget(targetProducts);
      const size = this.dualResidualInto(change, targetProducts, targetY);
      this.miss = size;
      if (pass > 0 && !(size > accuracy && size < 0.5 * previous && pass <= MOST_REFINEMENTS)) return;
      previous = size;
      setScaled(changeY, -1, b);
      addSparseProduct(changeY, -1, A, this.weights);
      addSparseProduct(changeY, -1, A, step);
      this.system.solve(change.subarray(0, m), changeY);
      change.fill(0, m);
      cone.shift(change);
      addScaled(step, 1, change);
      addScaled(targetY, 1, changeY);
    }
  }

  /** The dual residual of the given products and y. Returns its relative size. */
  private dualResidualInto(out: Float64Array, products: Float64Array, y: Float64Array): number {
    const { equalities } = this.problem;
    const { costSize } = this;
    const c = this.cone.costs;
    for (let j = 0; j < c.length; j++) out[j] = products[j] - c[j];
    addSparseTransposedProduct(out, 1, equalities.A, y);
    let size = 0;
    for (let j = 0; j < c.length; j++) size = Math.max(size, Math.abs(out[j]) / costSize[j]);
    return size;
  }
}

/** The first failure is mostly an estimate that was slightly off. */
function retreat(failures: number): number {
  return failures === 1 ? 0.93 : 0.7;
}
