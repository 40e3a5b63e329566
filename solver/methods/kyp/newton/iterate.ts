import type { KypDual, KypProblem } from "../../../forms/kyp/problem";
import { guardedCholesky, solveLower, solveLowerTransposed } from "../../../linalg/dense";
import { EliminatedRows } from "../../../linalg/eliminated-rows";
import { addSparseTransposedProduct } from "../../../linalg/sparse";
import { addScaled, dot, maxAbs } from "../../../linalg/vector";
import { emptyExpansion, type Expansion } from "./derivatives";
import { PlainBarrier, spansOf } from "./plain-barrier";
import { RiccatiBarrier, type Obstacle } from "./riccati-barrier";

/** A problem with P eliminated: a smooth convex objective and a barrier, both in the multipliers alone. */
export class Reduced {
  readonly equalities: EliminatedRows;
  riccatiSolves = 0;

  /**
   * The barrier has the extra term pull |x|² / 2. Without it there is no centre when a multiplier can grow at no cost,
   * and its effect fades as t grows.
   */
  constructor(
    readonly problem: KypProblem,
    readonly pull: number,
  ) {
    const { rest } = problem.others;
    this.equalities = new EliminatedRows(rest.A, rest.b, spansOf(rest).equalities);
  }

  at(x: Float64Array): Iterate | Obstacle {
    const plain = PlainBarrier.at(this.problem.others, x);
    if (!plain) return "constraint";
    const blocks: RiccatiBarrier[] = [];
    for (const block of this.problem.blocks) {
      this.riccatiSolves++;
      const barrier = RiccatiBarrier.at(block, x);
      if (typeof barrier === "string") return barrier;
      blocks.push(barrier);
    }
    return new Iterate(this, x, plain, blocks);
  }
}

/** A strictly feasible point. */
export class Iterate {
  readonly objective: number;
  readonly barrier: number;
  /** t times the duality gap, if the point is the centre for t. */
  readonly degree: number;
  readonly condition: number;
  readonly P: readonly Float64Array[];
  private known?: Expansion;

  constructor(
    readonly reduced: Reduced,
    readonly x: Float64Array,
    private readonly plain: PlainBarrier,
    private readonly blocks: readonly RiccatiBarrier[],
  ) {
    const parts = [plain, ...blocks];
    const pulled = reduced.pull * dot(x, x);
    this.objective = parts.reduce((sum, part) => sum + part.objective, 0);
    this.barrier = parts.reduce((sum, part) => sum + part.barrier, pulled / 2);
    this.degree = parts.reduce((sum, part) => sum + part.degree, pulled);
    this.condition = Math.max(1, ...blocks.map((block) => block.condition));
    this.P = blocks.map((block) => block.P);
  }

  get expansion(): Expansion {
    if (this.known) return this.known;
    const { x, reduced } = this;
    const expansion = emptyExpansion(x.length);
    for (const part of [this.plain, ...this.blocks]) part.addDerivatives(expansion);
    addScaled(expansion.barrier.gradient.data, reduced.pull, x);
    for (let i = 0; i < x.length; i++) expansion.barrier.hessian.data[i * x.length + i] += reduced.pull;
    return (this.known = expansion);
  }

  /** Of t objective + share barrier. */
  gradient(t: number, share = 1): Float64Array {
    const { objective, barrier } = this.expansion;
    return barrier.gradient.scaled(share).plus(objective.gradient, t).data;
  }

  /** The step within the equalities that cancels `gradient` under the Hessian at weight t. */
  newtonStep(t: number, gradient: Float64Array): Float64Array {
    const { equalities } = this.reduced;
    const { objective, barrier } = this.expansion;
    const step = equalities.slope(gradient).map((entry) => -entry);
    const order = step.length;
    if (order === 0) return equalities.direction(step);
    const factor = equalities.curvature(barrier.hessian.plus(objective.hessian, t).data);
    const floors = step.map((_, i) => Number.EPSILON * Math.abs(factor[i * order + i]));
    guardedCholesky(factor, order, floors, floors.map((floor) => 100 * floor));
    solveLower(factor, order, step);
    solveLowerTransposed(factor, order, step);
    return equalities.direction(step);
  }

  /** The Newton step makes the multipliers cancel x, so the point need only be near the centre for t. */
  dual(t: number): KypDual {
    const step = this.newtonStep(t, this.gradient(t));
    let best = this.dualAfter(t, step);
    if (maxAbs(best.error) > 1e-12 * Math.max(1, maxAbs(this.plain.slope))) {
      addScaled(step, t, this.newtonStep(t, best.residual));
      const refined = this.dualAfter(t, step);
      if (maxAbs(refined.error) < maxAbs(best.error)) best = refined;
    }
    this.reduced.equalities.addMultipliers(best.dual.others.z, best.residual);
    return best.dual;
  }

  private dualAfter(t: number, step: Float64Array): { dual: KypDual; residual: Float64Array; error: Float64Array } {
    const { problem, equalities, pull } = this.reduced;
    const others = this.plain.dual(t, step);
    const blocks = this.blocks.map((block) => block.dual(t, step));
    const residual = this.plain.slope.map((entry, i) => entry + (pull * (this.x[i] + step[i])) / t);
    if (problem.others.rest.P) addSparseTransposedProduct(residual, 1, problem.others.rest.P, step);
    addSparseTransposedProduct(residual, -1, problem.others.rest.A, others.z);
    problem.others.blocks.forEach((pencil, k) => addScaled(residual, -1, pencil.innerDense(others.matrices[k].dense)));
    problem.blocks.forEach(({ M }, k) => addScaled(residual, -1, M.innerDense(blocks[k].Z)));
    return { dual: { others, blocks }, residual, error: equalities.slope(residual) };
  }
}
