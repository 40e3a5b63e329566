import { dot, largestMagnitude } from "../../../base/vectors";
import type { KypDual, KypProblem } from "../../../forms/kyp/problem";
import { guardedCholesky, solveLower, solveLowerTransposed } from "../../../linalg/dense";
import { EliminatedRows } from "../../../linalg/eliminated-rows";
import { addSparseTransposedProduct } from "../../../linalg/sparse";
import { addScaled } from "../../../linalg/vector";
import { emptyExpansion, type Expansion } from "./derivatives";
import { PlainBarrier, spansOf } from "./plain-barrier";
import { RiccatiBarrier, type Obstacle } from "./riccati-barrier";

const REFINEMENTS = 4;

interface DenseDual extends KypDual {
  readonly others: ReturnType<PlainBarrier["dual"]>;
}

/** A dual, what it leaves of the objective's slope, and the size of the part of that which no equality takes up. */
interface Estimate extends DenseDual {
  readonly residual: Float64Array;
  readonly error: number;
}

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
    guardedCholesky(
      factor,
      order,
      floors,
      floors.map((floor) => 100 * floor),
    );
    solveLower(factor, order, step);
    solveLowerTransposed(factor, order, step);
    return equalities.direction(step);
  }

  /**
   * The Newton step makes the multipliers cancel x, so the point need only be near the centre for t. Further steps
   * take up rounding errors. They add only a change, since computing the whole again would bring as many new ones.
   */
  dual(t: number): DenseDual {
    let best = this.dualAfter(t, this.newtonStep(t, this.gradient(t)));
    const enough = 1e-14 * Math.max(1, largestMagnitude(this.plain.slope));
    for (let round = 0; round < REFINEMENTS && best.error > enough; round++) {
      const step = this.newtonStep(t, best.residual).map((entry) => t * entry);
      const refined = this.dualAfter(t, step, best);
      if (!(refined.error < best.error / 2)) break;
      best = refined;
    }
    this.reduced.equalities.addMultipliers(best.others.z, best.residual);
    return { others: best.others, blocks: best.blocks };
  }

  private dualAfter(t: number, step: Float64Array, earlier?: Estimate): Estimate {
    const { problem, equalities, pull } = this.reduced;
    const { A, P } = problem.others.rest;
    const base = earlier ? 0 : 1;
    const others = this.plain.dual(t, step, base);
    const blocks = this.blocks.map((block) => block.dual(t, step, base));
    const residual = earlier?.residual.slice() ?? this.plain.slope.map((entry, i) => entry + (pull * this.x[i]) / t);
    addScaled(residual, pull / t, step);
    if (P) addSparseTransposedProduct(residual, 1, P, step);
    addSparseTransposedProduct(residual, -1, A, others.z);
    problem.others.blocks.forEach((pencil, k) => addScaled(residual, -1, pencil.innerDense(others.matrices[k].dense)));
    problem.blocks.forEach(({ M }, k) => addScaled(residual, -1, M.innerDense(blocks[k].Z)));
    const estimate = { others, blocks, residual, error: largestMagnitude(equalities.slope(residual)) };
    const sums = arraysOf(estimate);
    if (earlier) arraysOf(earlier).forEach((array, k) => addScaled(sums[k], 1, array));
    return estimate;
  }
}

export function arraysOf({ others, blocks }: DenseDual): Float64Array[] {
  const ofBlocks = blocks.flatMap(({ Z, ofDefinite }) => (ofDefinite ? [Z, ofDefinite] : [Z]));
  return [others.z, ...others.matrices.map(({ dense }) => dense), ...ofBlocks];
}
