import { dot, largestMagnitude } from "../../../base/vectors";
import type { ConicProblem } from "../../../forms/conic/problem";
import { addSparseProduct, addSparseTransposedProduct } from "../../../linalg/sparse";
import { addScaled, combine, setScaled } from "../../../linalg/vector";
import type { ProductCone } from "../cones/product";
import { chooseSystems } from "./choose";
import type { LinearSystem, SystemKind } from "./system";

const MAX_REFINEMENTS = 12;
/** Refinement ends after this many rounds in a row that hardly lower the error. */
const MAX_IDLE_ROUNDS = 3;

/** The unknowns of the Newton equations, in one array so that they combine as one vector. */
export class NewtonSolution {
  readonly all: Float64Array;
  readonly x: Float64Array;
  readonly z: Float64Array;
  /** W z */
  readonly scaledZ: Float64Array;

  constructor({ A }: ConicProblem) {
    this.all = new Float64Array(1 + A.cols + 2 * A.rows);
    this.x = this.all.subarray(1, 1 + A.cols);
    this.z = this.all.subarray(1 + A.cols, 1 + A.cols + A.rows);
    this.scaledZ = this.all.subarray(1 + A.cols + A.rows);
  }

  get theta(): number {
    return this.all[0];
  }
}

/** One entry for each variable, then one for each row. */
export class SplitVector {
  readonly all: Float64Array;
  readonly f: Float64Array;
  readonly g: Float64Array;

  constructor({ A }: ConicProblem) {
    this.all = new Float64Array(A.cols + A.rows);
    this.f = this.all.subarray(0, A.cols);
    this.g = this.all.subarray(A.cols);
  }
}

/**
 * One more unknown theta, which adds theta `column` to the right-hand side, and one more equation,
 * `corner` theta - `row`'(dx, dz) = scalar. Its pivot is at least `leastPivot` in exact arithmetic.
 */
export interface Border {
  readonly column: SplitVector;
  readonly row: SplitVector;
  corner: number;
  leastPivot: number;
}

/**
 * Solves the equations of `LinearSystem` with a border. The whole is refined, not its parts: near a certificate the
 * inner matrix is singular, and only the border determines the direction.
 */
export class NewtonSolver {
  /** Starts as theta = 0. The caller sets it before `factor`. */
  readonly border: Border;
  private system: LinearSystem;
  private readonly reserves: (() => LinearSystem)[];
  private readonly perTheta: NewtonSolution;
  private pivot = 1;
  private readonly error: SplitVector;
  private readonly work: SplitVector;
  /** Corrections, and the orthonormal changes they make to the error. Grown on first need. */
  private readonly corrections: { step: NewtonSolution; effect: SplitVector }[] = [];

  constructor(
    private readonly problem: ConicProblem,
    private readonly cones: ProductCone,
    forced?: SystemKind,
  ) {
    const [first, ...reserves] = chooseSystems(problem, cones, forced);
    this.system = first();
    this.reserves = reserves;
    this.border = { column: new SplitVector(problem), row: new SplitVector(problem), corner: 1, leastPivot: 1 };
    this.perTheta = new NewtonSolution(problem);
    this.error = new SplitVector(problem);
    this.work = new SplitVector(problem);
  }

  factor(): void {
    const { border, perTheta } = this;
    this.system.factor();
    this.solveInner(perTheta, border.column);
    perTheta.all[0] = 1;
    this.pivot = Math.max(border.corner - this.againstRow(perTheta), border.leastPivot);
  }

  /** Changes for good to a more accurate factorization, if one is affordable. It is still to be factored. */
  escalate(): boolean {
    const next = this.reserves.shift();
    if (!next) return false;
    this.release();
    this.system = next();
    return true;
  }

  release(): void {
    this.system.release?.();
  }

  /** As `solve`, but an error above `tolerable` brings in a better system or, failing that, the better guard. */
  solveFirmly(out: NewtonSolution, right: SplitVector, scalar: number, goal: number, tolerable: number): void {
    const again = (): number => (this.factor(), this.solve(out, right, scalar, goal));
    let error = this.solve(out, right, scalar, goal);
    while (!(error <= tolerable) && this.escalate()) error = again();
    if (error <= tolerable || !this.system.swapGuard) return;
    this.system.swapGuard();
    if (again() < error || Number.isNaN(error)) return;
    this.system.swapGuard();
    again();
  }

  /** Refines towards an error of `goal`, and returns the error reached. */
  solve(out: NewtonSolution, right: SplitVector, scalar: number, goal: number): number {
    this.solveOnce(out, right, scalar);
    if (goal === Infinity) return goal;
    this.findError(this.error, out, right);
    const reachable = Math.max(goal, Number.EPSILON * Math.max(largestMagnitude(out.x), largestMagnitude(out.z)));
    if (largestMagnitude(this.error.all) > reachable) {
      this.refine(out, reachable);
      this.findError(this.error, out, right);
    }
    return largestMagnitude(this.error.all);
  }

  /**
   * Generalised conjugate residuals, preconditioned by the factorization. Shifts and replaced pivots spoil it in only
   * a few directions, which this removes one a round where plain refinement would crawl or diverge.
   */
  private refine(out: NewtonSolution, goal: number): void {
    const { problem, corrections, error, work } = this;
    for (let round = 0, idle = 0; round < MAX_REFINEMENTS && idle < MAX_IDLE_ROUNDS; round++) {
      corrections[round] ??= { step: new NewtonSolution(problem), effect: new SplitVector(problem) };
      const { step, effect } = corrections[round];
      work.f.set(error.f);
      this.cones.scalePrimal(work.g, error.g);
      this.solveOnce(step, work, 0);
      work.all.fill(0);
      this.findError(effect, step, work);
      const whole = Math.sqrt(dot(effect.all, effect.all));
      for (let k = 0; k < round; k++) {
        const overlap = dot(effect.all, corrections[k].effect.all);
        addScaled(effect.all, -overlap, corrections[k].effect.all);
        addScaled(step.all, -overlap, corrections[k].step.all);
      }
      const fresh = Math.sqrt(dot(effect.all, effect.all));
      const noise = Number.EPSILON * Math.max(largestMagnitude(step.x), largestMagnitude(step.z));
      if (!(fresh > 1e-10 * whole && fresh > noise)) return;
      setScaled(effect.all, 1 / fresh, effect.all);
      setScaled(step.all, 1 / fresh, step.all);
      const length = -dot(effect.all, error.all);
      idle = length * length < 0.1 * dot(error.all, error.all) ? idle + 1 : 0;
      addScaled(out.all, length, step.all);
      addScaled(error.all, length, effect.all);
      if (largestMagnitude(error.all) <= goal) return;
    }
  }

  private solveOnce(out: NewtonSolution, right: SplitVector, scalar: number): void {
    this.solveInner(out, right);
    addScaled(out.all, (scalar + this.againstRow(out)) / this.pivot, this.perTheta.all);
  }

  private solveInner(out: NewtonSolution, { f, g }: SplitVector): void {
    out.all[0] = 0;
    out.x.set(f);
    out.scaledZ.set(g);
    this.system.solve(out.x, out.scaledZ);
    this.cones.unscaleDual(out.z, out.scaledZ);
  }

  private againstRow({ x, z }: NewtonSolution): number {
    return dot(this.border.row.f, x) + dot(this.border.row.g, z);
  }

  /** The error's rows are unscaled, since that is how a step passes them on to the residuals. */
  private findError(error: SplitVector, { x, z, scaledZ, theta }: NewtonSolution, right: SplitVector): void {
    const { A, P } = this.problem;
    const { f, g } = error;
    combine(error.all, 1, right.all, theta, this.border.column.all);
    if (P) addSparseProduct(f, -1, P, x);
    addSparseTransposedProduct(f, 1, A, z);
    for (const cone of this.cones.blocks) {
      if (cone.kind !== "zero") {
        if (this.system.eliminatesCones) {
          g.fill(0, cone.first, cone.end);
          continue;
        }
        for (let i = cone.first; i < cone.end; i++) g[i] -= scaledZ[i];
        cone.unscalePrimal(g, g);
      }
      for (let i = cone.first; i < cone.end; i++) {
        let sum = 0;
        for (let p = A.start[i], end = A.start[i + 1]; p < end; p++) sum += A.value[p] * x[A.column[p]];
        g[i] -= sum;
      }
    }
  }
}
