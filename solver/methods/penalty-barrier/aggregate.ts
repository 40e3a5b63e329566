import { dot, largestMagnitude, moved } from "../../base/vectors";
import { coneRows, type Cone } from "../../forms/conic/problem";
import { choleskyInto, mirrorLower, solveLower, solveLowerTransposed } from "../../linalg/dense";
import type { EliminatedRows } from "../../linalg/eliminated-rows";
import { addSparseTransposedProduct, multiplySparse } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import type { Block } from "./block";
import { MatrixBlock } from "./matrix-block";
import type { Penalty } from "./penalties";
import type { SmoothProblem, Values } from "./smooth-problem";
import { ScalarBlock, SecondOrderBlock } from "./vector-blocks";

/** The aggregate at one point. */
export interface Sample {
  readonly x: Float64Array;
  readonly values: Values;
  readonly value: number;
  /** In the unknowns that the equalities leave free. */
  readonly slope: Float64Array;
  /** The penalty's slope in the slack, negated: an estimate of the multipliers. */
  readonly z: Float64Array;
}

export function rowsOf({ first, rows }: Block, vector: Float64Array): Float64Array {
  return vector.subarray(first, first + rows);
}

/** The objective plus the penalties of all blocks, and a factored Hessian that may be from an earlier point. */
export class Aggregate {
  readonly blocks: Block[] = [];
  p = 1;
  /**
   * A move from `anchor` by `reach` costs p / 2. Without that the logarithm would drive x out along any direction that
   * widens the slack for free.
   */
  anchor: Float64Array;
  reach = Infinity;
  hessians = 0;
  gradients = 0;
  private factor = new Float64Array(0);
  private scales = new Float64Array(0);

  constructor(
    readonly problem: SmoothProblem,
    cones: readonly Cone[],
    readonly equalities: EliminatedRows,
    readonly penalty: Penalty,
  ) {
    this.anchor = problem.start;
    let first = 0;
    for (const cone of cones) {
      const { kind, size } = cone;
      if (kind !== "zero" && size > 0) {
        if (kind === "nonnegative" || size === 1) this.blocks.push(new ScalarBlock(first, size));
        else if (kind === "second-order") this.blocks.push(new SecondOrderBlock(first, size));
        else this.blocks.push(new MatrixBlock(first, size, problem.jacobian));
      }
      first += coneRows(cone);
    }
  }

  /** Nothing outside the domain. The blocks are left decomposed at x. */
  at(x: Float64Array): Sample | undefined {
    const { penalty, p } = this;
    const values = this.problem.evaluate(x);
    if (!values) return undefined;
    this.gradients++;
    const away = moved(x, -1, this.anchor);
    const stiffness = p / this.reach ** 2;
    let value = values.objective + (stiffness * dot(away, away)) / 2;
    for (const block of this.blocks) {
      block.decompose(rowsOf(block, values.slack));
      for (const t of block.eigenvalues) value += block.share * p * penalty.value(t / p);
    }
    if (!Number.isFinite(value)) return undefined;
    const z = this.multipliers((t) => -penalty.slope(t));
    const slope = this.equalities.slope(this.residual(moved(values.gradient, stiffness, away), z));
    return Number.isFinite(largestMagnitude(slope)) ? { x, values, value, slope, z } : undefined;
  }

  /** The multipliers, stretched by a function of each eigenvalue over p. */
  multipliers(factor: (t: number) => number): Float64Array {
    const z = new Float64Array(this.problem.jacobian.rows);
    for (const block of this.blocks)
      block.stretched(
        rowsOf(block, z),
        block.eigenvalues.map((t) => factor(t / this.p)),
      );
    return z;
  }

  residual(gradient: Float64Array, z: Float64Array): Float64Array {
    const residual = gradient.slice();
    addSparseTransposedProduct(residual, -1, this.problem.jacobian, z);
    return residual;
  }

  /** Assembles and factors the Hessian at the sample, which must be the last one taken. False if it is not finite. */
  freezeHessian({ x, z }: Sample): boolean {
    const n = x.length;
    const full = new Float64Array(n * n);
    for (let j = 0; j < n; j++) full[j * n + j] = this.p / this.reach ** 2;
    this.problem.addHessian(full, z);
    for (const block of this.blocks) block.addHessian(full, this.problem.jacobian, this.penalty, this.p);
    mirrorLower(full, n);
    this.hessians++;

    const H = this.equalities.curvature(full);
    const f = this.equalities.free.length;
    const scales = (this.scales = Float64Array.from({ length: f }, (_, j) =>
      H[j * f + j] > 1e-200 ? H[j * f + j] ** -0.5 : 1,
    ));
    for (let i = 0; i < f; i++) for (let j = 0; j < i; j++) H[i * f + j] *= scales[i] * scales[j];
    this.factor = new Float64Array(f * f);
    for (let shift = 1e-15; shift < 10; shift *= 10) {
      for (let j = 0; j < f; j++) H[j * f + j] = 1 + shift;
      if (choleskyInto(this.factor, H, f)) return true;
    }
    return false;
  }

  /** The frozen Hessian's inverse times the negated slope. */
  newtonStep(slope: Float64Array): Float64Array {
    const { scales, factor } = this;
    const step = slope.map((entry, j) => -entry * scales[j]);
    solveLower(factor, step.length, step);
    solveLowerTransposed(factor, step.length, step);
    return step.map((entry, j) => entry * scales[j]);
  }

  /**
   * Moves z as a Newton step would, and returns that step. For a linear objective z then cancels the gradient,
   * however old the Hessian is, since the same one is used on both sides.
   */
  correct(z: Float64Array, gradient: Float64Array): Float64Array {
    const step = this.equalities.direction(this.newtonStep(this.equalities.slope(this.residual(gradient, z))));
    const change = multiplySparse(this.problem.jacobian, step);
    for (const block of this.blocks) {
      block.bend(rowsOf(block, change));
      addScaled(rowsOf(block, z), -1, rowsOf(block, change));
    }
    return step;
  }
}
