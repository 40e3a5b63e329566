import { guardedCholesky, solveLower, solveLowerTransposed } from "../../../../linalg/dense";
import type { Arena } from "../../../../linalg/kernels/arena";
import type { LmiPoint, LmiProblem } from "../problem";
import { planOf } from "./plan";
import { LinearSlack, MatrixSlack, type Slack } from "./slacks";
import { degreeOf, matrixSizes } from "./start";

/** How many times the size of the constant matrix a variable's term may reach before it is held back. */
const REACH = 1e4;

/**
 * The concave function log det S(x) - Σ damping_i x_i² / 2, and the Schur matrix, which is minus its Hessian. The
 * faint damping gives it a maximum even if S can grow at no cost, as it can when no multiplier is positive definite.
 */
export class Barrier {
  readonly degree: number;
  private readonly slacks: readonly Slack[];
  private readonly damping: Float64Array;
  private readonly schur: Float64Array;
  private readonly rightSide: Float64Array;
  private readonly x: Float64Array;

  constructor(
    private readonly problem: LmiProblem,
    arena: Arena,
  ) {
    const m = problem.c.length;
    const { blocks } = planOf(problem);
    this.degree = degreeOf(problem);
    this.slacks = [
      new LinearSlack(problem.inequalities),
      ...problem.blocks.map((block, k) => new MatrixSlack(block, blocks[k], arena)),
    ];
    const sizes = matrixSizes(problem);
    this.damping = sizes.subarray(0, m).map((size) => ((size || 1) / (REACH * (sizes[m] || 1))) ** 2);
    this.schur = arena.floats(m * m);
    this.rightSide = arena.floats(m);
    this.x = new Float64Array(m);
  }

  /** The value at x, or -Infinity outside the cone. The other methods refer to the last point given here. */
  moveTo(x: Float64Array): number {
    this.x.set(x);
    let sum = 0;
    for (const slack of this.slacks) if ((sum += slack.moveTo(x)) === -Infinity) return sum;
    return sum - this.drag(x) / 2;
  }

  /** Σ damping_i x_i² */
  drag(x: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += this.damping[i] * x[i] * x[i];
    return sum;
  }

  gradient(): Float64Array {
    const { damping, x } = this;
    const gradient = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) gradient[i] = -damping[i] * x[i];
    for (const slack of this.slacks) slack.addGradient(gradient);
    return gradient;
  }

  /** Must follow `gradient`. */
  buildSchur(): void {
    const { schur, damping } = this;
    const m = damping.length;
    for (let i = 0; i < m; i++) {
      schur.fill(0, i * m, i * m + i);
      schur[i * m + i] = damping[i];
    }
    for (const slack of this.slacks) slack.addSchur(schur, m);
  }

  factorSchur(): void {
    const m = this.x.length;
    const diagonal = this.x.map((_, i) => this.schur[i * m + i]);
    // A pivot that is all rounding error gets a large substitute, which keeps its variable nearly still.
    guardedCholesky(
      this.schur,
      m,
      diagonal.map((entry) => 4 * Number.EPSILON * entry),
      diagonal,
    );
  }

  /** With the Schur matrix that was factored last, wherever that was. */
  solve(rightSide: Float64Array): Float64Array {
    this.rightSide.set(rightSide);
    solveLower(this.schur, rightSide.length, this.rightSide);
    solveLowerTransposed(this.schur, rightSide.length, this.rightSide);
    return this.rightSide.slice();
  }

  /** The multipliers that a Newton step for `mu` implies, and c less what they give. Must follow `gradient`. */
  multipliers(step: Float64Array, mu: number): { multipliers: Omit<LmiPoint, "x">; residual: Float64Array } {
    const residual = this.problem.c.slice();
    const [inequalities, ...blocks] = this.slacks.map((slack) => slack.multiplier(step, mu, residual));
    return { multipliers: { blocks, inequalities, equalities: new Float64Array(0) }, residual };
  }
}
