import { dot, largestMagnitude } from "../../base/vectors";
import type { ConicPoint } from "../../forms/conic/problem";
import type { Program } from "../../forms/program/program";
import { addSparseTransposedProduct } from "../../linalg/sparse";
import { combine } from "../../linalg/vector";
import type { ConeAlgebra } from "../interior-point/cones/cone";
import { ProductCone } from "../interior-point/cones/product";
import type { Optimality } from "../interior-point/optimality";
import { barrierOf } from "./barrier";
import type { ProgramFunctions } from "../../forms/program/functions";
import { applyScaling, type Scaling } from "./scaling";
import type { ColumnBounds } from "./start";

/** The barrier alone would push a slack that nothing limits to infinity. This linear cost holds it near its start over DAMPING. */
const DAMPING = 1e-4;
/** A sum whose terms cancel is held to this share of them, so that the tolerance never asks for less than rounding. */
const CANCELLATION = 1e-3;
const RESIDUAL_NOISE = 1e-13;
const ROUNDING = 4 * Number.EPSILON;

/** Columns and slacks, with what the line search compares. */
export class PrimalPoint {
  readonly x: Float64Array;
  readonly s: Float64Array;
  /** rows(x) - s */
  readonly residual: Float64Array;
  objective = 0;
  barrier = 0;
  /** The 1-norm of the residual, less rounding error. */
  infeasibility = 0;

  constructor(columns: number, rows: number) {
    this.x = new Float64Array(columns);
    this.s = new Float64Array(rows);
    this.residual = new Float64Array(rows);
  }

  merit(mu: number): number {
    return this.objective + mu * this.barrier;
  }
}

/** An iterate of: minimize objective(x) + mu barrier(s) subject to rows(x) = s, all scaled, with multipliers z. */
export class State {
  readonly cones: ProductCone;
  readonly scaling: Scaling;
  point: PrimalPoint;
  readonly z: Float64Array;
  readonly lambda: Float64Array;
  readonly identity: Float64Array;
  /** The slope of the Lagrangian, and for each column the sum of the magnitudes of its terms. */
  readonly slope: Float64Array;
  readonly columnSizes: Float64Array;
  /** The slope of the damping, for mu = 1. */
  readonly dampingSlope: Float64Array;
  /** The cost of each slack, for mu = 1. */
  private readonly damping: Float64Array;
  private readonly work: Float64Array;

  /** `functions` must hold the derivatives at x, and is scaled from here on. Slacks start at least at `margin`. */
  constructor(
    readonly program: Program,
    readonly functions: ProgramFunctions,
    bounds: ColumnBounds,
    x: Float64Array,
    margin: number,
  ) {
    const [n, m] = [program.columns, program.rows.length];
    this.cones = new ProductCone(program.cones);
    this.scaling = applyScaling(program, functions, this.cones);
    this.point = new PrimalPoint(n, m);
    [this.z, this.lambda, this.identity, this.work] = [m, m, m, m].map((size) => new Float64Array(size));
    [this.slope, this.columnSizes, this.dampingSlope] = [n, n, n].map((size) => new Float64Array(size));
    this.cones.addIdentity(this.identity, 1);
    this.z.set(this.identity);
    this.damping = this.identity.map((entry) => DAMPING * entry);
    this.point.x.set(x);
    functions.evaluate(x);
    const { s } = this.point;
    s.set(functions.rows);
    this.cones.clearEqualities(s);
    for (const block of this.cones.blocks) {
      if (block.kind === "nonnegative") {
        for (let i = block.first; i < block.end; i++)
          if (!(bounds.rows.has(i) && s[i] > 0)) s[i] = Math.max(Math.abs(s[i]), margin);
      } else if (block.kind !== "zero") {
        const least = block.minEigenvalue(s);
        block.addIdentity(s, Math.max(Math.abs(least), margin) - least);
      }
      for (let i = block.first; i < block.end; i++) this.damping[i] /= Math.max(1, s[i]);
    }
  }

  /** Evaluates a point. False if it lies outside the cones or the functions' domains. */
  evaluate(point: PrimalPoint, raisesSlacks = true): boolean {
    const { functions, cones } = this;
    const { rows, rowSizes } = functions;
    const { s, residual } = point;
    if (!functions.evaluate(point.x)) return false;
    // A slack below its row's value gains nothing by staying there.
    for (const { kind, first, end } of cones.blocks) {
      for (let i = first; raisesSlacks && kind === "nonnegative" && i < end; i++)
        if (rows[i] - s[i] > 100 * ROUNDING * rowSizes[i]) s[i] = rows[i];
    }
    combine(residual, 1, rows, -1, s);
    point.infeasibility = 0;
    for (let i = 0; i < s.length; i++)
      point.infeasibility += Math.max(0, Math.abs(residual[i]) - ROUNDING * (1 + rowSizes[i]));
    point.objective = functions.objective;
    point.barrier = barrierOf(cones, s) + dot(this.damping, s);
    return Number.isFinite(point.barrier);
  }

  /** Brings the slopes and the cones' scaling up to date. The current point must be the one last evaluated. */
  linearize(): boolean {
    const { functions, slope, columnSizes, z } = this;
    const { start, column, value } = functions.jacobian;
    if (!functions.differentiate()) return false;
    for (let j = 0; j < slope.length; j++) columnSizes[j] = Math.abs((slope[j] = functions.objectiveGradient[j]));
    for (let i = 0; i < z.length; i++) {
      for (let p = start[i]; p < start[i + 1]; p++) {
        slope[column[p]] -= value[p] * z[i];
        columnSizes[column[p]] += Math.abs(value[p] * z[i]);
      }
    }
    addSparseTransposedProduct(this.dampingSlope.fill(0), 1, functions.jacobian, this.damping);
    return this.cones.updateScaling(this.point.s, z, this.lambda);
  }

  /** The derivative of the merit along a step, given the step of the slacks both scaled and plain. */
  meritSlope(mu: number, dx: Float64Array, scaledDs: Float64Array, ds: Float64Array): number {
    this.cones.divide(this.work, this.lambda, this.identity);
    const barrier = dot(this.damping, ds) - dot(this.work, scaledDs);
    return dot(this.functions.objectiveGradient, dx) + mu * barrier;
  }

  /** How far the iterate is from solving the barrier problem, in the units of mu. */
  barrierError(mu: number): number {
    const { slope, columnSizes, dampingSlope, work, point } = this;
    let error = 0;
    for (let j = 0; j < slope.length; j++) {
      const unit = Math.max(columnSizes[j], 1 / Math.max(1, Math.abs(point.x[j])));
      error = Math.max(error, Math.abs(slope[j] + mu * dampingSlope[j]) / unit);
    }
    this.cones.multiply(work, this.lambda, this.lambda);
    this.cones.addIdentity(work, -mu);
    for (let i = 0; i < work.length; i++)
      error = Math.max(error, Math.abs(point.residual[i]) / Math.max(1, CANCELLATION * this.functions.rowSizes[i]));
    return Math.max(error - RESIDUAL_NOISE, largestMagnitude(work));
  }

  /** The size against which the gap is measured, in the scaled objective's units. */
  get objectiveUnit(): number {
    return Math.max(Math.min(1, this.scaling.objective), Math.abs(this.point.objective));
  }

  /** The conditions for a solution of the program as given. */
  optimality(): Optimality {
    const { slope, columnSizes, z, scaling, functions, objectiveUnit } = this;
    const { x, s, residual, objective } = this.point;
    let [primalResidual, dualResidual, gainable] = [0, 0, 0];
    for (let i = 0; i < s.length; i++) {
      const unit = Math.max(
        Math.min(1, scaling.rows[i]),
        CANCELLATION * Math.max(functions.rowSizes[i], Math.abs(s[i])),
      );
      primalResidual = Math.max(primalResidual, Math.abs(residual[i]) / unit);
    }
    for (let j = 0; j < x.length; j++) {
      const unit = Math.max(columnSizes[j], objectiveUnit / Math.max(1, Math.abs(x[j])));
      dualResidual = Math.max(dualResidual, Math.abs(slope[j]) / unit);
      gainable += Math.abs(slope[j] * x[j]);
    }
    const gap = (dot(s, z) + Math.abs(dot(residual, z)) + (this.program.convex ? gainable : 0)) / objectiveUnit;
    const [primal, dual] = [objective, objective - dot(functions.rows, z)].map((value) => value / scaling.objective);
    return { primal, dual, primalResidual, dualResidual, error: Math.max(gap, primalResidual, dualResidual) };
  }

  /** The amount by which each cone, and each row outside a curved cone, fails at the point last evaluated. */
  violation(): number {
    const { rows } = this.functions;
    let worst = 0;
    for (const block of this.cones.blocks) {
      if (block.kind === "zero") worst = Math.max(worst, largestMagnitude(rows.subarray(block.first, block.end)));
      else worst = Math.max(worst, -(block as ConeAlgebra).minEigenvalue(rows));
    }
    return worst;
  }

  /** In the program's own scale. */
  unscaled(): ConicPoint {
    const { objective, rows } = this.scaling;
    return { x: this.point.x.slice(), z: this.z.map((entry, i) => (entry * rows[i]) / objective) };
  }
}
