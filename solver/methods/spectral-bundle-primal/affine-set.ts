import { dot } from "../../base/vectors";
import type { PencilDual, PencilOutcome } from "../../forms/pencil/problem";
import { addScaled, combine } from "../../linalg/vector";
import type { BlockProblem } from "./blocks";
import { NormalEquations } from "./normal-equations";

/** The matrices X that meet the equalities for some values of the free variables, which thereby drop out. */
export class AffineSet {
  readonly equations: NormalEquations;
  /** The slack of least norm, and its y. On the set it gives the cost as C does, up to a constant. */
  readonly leastSlack: Float64Array;
  readonly leastY: Float64Array;
  private readonly target: Float64Array;
  private readonly work: Float64Array;

  constructor(readonly problem: BlockProblem) {
    this.equations = new NormalEquations(problem);
    this.target = problem.source.rest.c;
    this.work = new Float64Array(problem.length);
    this.leastSlack = new Float64Array(problem.length);
    problem.slackInto(this.leastSlack, new Float64Array(this.target.length), 1);
    const side = this.bordered(problem.apply(this.leastSlack), problem.equalities.b);
    this.equations.solve(side);
    this.leastY = this.target.map((_, i) => -side[i]);
    problem.slackInto(this.leastSlack, this.leastY, 1);
  }

  /** What the primal form minimizes: minus the dual value of the pencil problem. */
  cost(matrix: Float64Array): number {
    return dot(this.leastSlack, matrix) - this.valueAt(this.leastY);
  }

  valueAt(y: Float64Array): number {
    return dot(this.target, y) + this.problem.source.rest.constant;
  }

  /** Moves a matrix to the nearest one of the set, and returns the u for which it took A*(u) away. */
  project(matrix: Float64Array, targetWeight = 1): Float64Array {
    const multipliers = this.solveFor(matrix, targetWeight).subarray(0, this.target.length);
    this.problem.slackInto(this.work, multipliers, 0);
    addScaled(matrix, -1, this.work);
    return multipliers;
  }

  /** A matrix of the set with its free variables. With a weight of 0 it is a direction within the set. */
  complete(matrix: Float64Array, targetWeight = 1): PencilDual {
    const free = this.solveFor(matrix, targetWeight).subarray(this.target.length);
    return this.problem.dualOf(
      matrix,
      free.map((entry) => -entry),
    );
  }

  /** The evidence, if the equalities on y, or those on X, contradict each other. */
  contradiction(): PencilOutcome | undefined {
    const { problem, target, equations } = this;
    const onY = equations.contradiction(this.bordered(new Float64Array(target.length), problem.equalities.b));
    if (onY) {
      const free = onY.slice(target.length).map((entry) => -entry);
      return { kind: "infeasible", dual: problem.dualOf(new Float64Array(problem.length), free) };
    }
    const onX = equations.contradiction(this.bordered(target));
    return onX && { kind: "improving-ray", ray: target.map((_, i) => -onX[i]) };
  }

  private solveFor(matrix: Float64Array, targetWeight: number): Float64Array {
    const excess = this.problem.apply(matrix);
    combine(excess, 1, excess, -targetWeight, this.target);
    const side = this.bordered(excess);
    this.equations.solve(side);
    return side;
  }

  private bordered(rows: Float64Array, border?: Float64Array): Float64Array {
    const side = new Float64Array(this.equations.size);
    side.set(rows);
    if (border) side.set(border, rows.length);
    return side;
  }
}
