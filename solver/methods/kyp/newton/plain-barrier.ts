import { dot } from "../../../base/vectors";
import type { ConicProblem } from "../../../forms/conic/problem";
import type { PencilProblem } from "../../../forms/pencil/problem";
import { multiplySparse, multiplySparseTransposed } from "../../../linalg/sparse";
import { addScaled } from "../../../linalg/vector";
import { coefficientsOf, valueAt, type Expansion } from "./derivatives";
import { definite, Matrix, type Definite } from "./matrix";

/** A second-order cone's rows. An inequality is such a cone of one row. */
interface Span {
  readonly from: number;
  readonly to: number;
}

export function spansOf({ cones }: ConicProblem): { equalities: number[]; spans: Span[] } {
  const equalities: number[] = [];
  const spans: Span[] = [];
  let from = 0;
  for (const { kind, size } of cones) {
    if (kind === "second-order") spans.push({ from, to: from + size });
    else if (kind === "zero") for (let row = from; row < from + size; row++) equalities.push(row);
    else for (let row = from; row < from + size; row++) spans.push({ from: row, to: row + 1 });
    from += size;
  }
  return { equalities, spans };
}

/** The objective in x and the logarithmic barrier of the constraints without any P, at one point. */
export class PlainBarrier {
  readonly objective: number;
  readonly barrier: number;
  readonly degree: number;
  readonly slope: Float64Array;
  /** The barrier's negative gradient in the rows. A cone has -log(u₀² - |u₁|²) / 2. */
  private readonly z: Float64Array;

  static at(problem: PencilProblem, x: Float64Array): PlainBarrier | undefined {
    const slack = multiplySparse(problem.rest.A, x);
    addScaled(slack, 1, problem.rest.b);
    const cones: (Span & { determinant: number })[] = [];
    for (const { from, to } of spansOf(problem.rest).spans) {
      const tail = slack.subarray(from + 1, to);
      const length = Math.sqrt(dot(tail, tail));
      if (!(slack[from] > length)) return undefined;
      cones.push({ from, to, determinant: (slack[from] - length) * (slack[from] + length) });
    }
    const blocks = problem.blocks.map((pencil) => definite(valueAt(pencil, x)));
    return blocks.every((block) => block !== undefined)
      ? new PlainBarrier(problem, cones, blocks, slack, x)
      : undefined;
  }

  private constructor(
    private readonly problem: PencilProblem,
    private readonly cones: readonly (Span & { determinant: number })[],
    private readonly blocks: readonly Definite[],
    slack: Float64Array,
    x: Float64Array,
  ) {
    const { P, c, constant } = problem.rest;
    this.slope = P ? multiplySparse(P, x) : new Float64Array(x.length);
    this.objective = constant + dot(c, x) + dot(this.slope, x) / 2;
    addScaled(this.slope, 1, c);
    this.degree = blocks.reduce((sum, { inverse }) => sum + inverse.rows, cones.length);
    this.barrier = blocks.reduce((sum, { logDet }) => sum - logDet, 0);
    this.z = new Float64Array(slack.length);
    for (const { from, to, determinant } of cones) {
      this.barrier -= Math.log(determinant) / 2;
      for (let row = from; row < to; row++) this.z[row] = (row === from ? slack[row] : -slack[row]) / determinant;
    }
  }

  /** The Hessian of the cones' barrier in the rows, times A step. */
  private bend(step: Float64Array): Float64Array {
    const moved = multiplySparse(this.problem.rest.A, step);
    const result = new Float64Array(moved.length);
    for (const { from, to, determinant } of this.cones) {
      const along = 2 * dot(this.z.subarray(from, to), moved.subarray(from, to));
      for (let row = from; row < to; row++)
        result[row] = along * this.z[row] + (row === from ? -moved[row] : moved[row]) / determinant;
    }
    return result;
  }

  addDerivatives({ objective, barrier }: Expansion): void {
    const { A, P } = this.problem.rest;
    const count = this.slope.length;
    const rowOf = ({ data }: Matrix, i: number): Float64Array => data.subarray(i * count, (i + 1) * count);
    addScaled(objective.gradient.data, 1, this.slope);
    addScaled(barrier.gradient.data, -1, multiplySparseTransposed(A, this.z));
    const units = Matrix.identity(count);
    for (let i = 0; i < count; i++) {
      if (P) addScaled(rowOf(objective.hessian, i), 1, multiplySparse(P, rowOf(units, i)));
      addScaled(rowOf(barrier.hessian, i), 1, multiplySparseTransposed(A, this.bend(rowOf(units, i))));
    }
    this.problem.blocks.forEach((pencil, k) => {
      const { inverse } = this.blocks[k];
      addScaled(barrier.gradient.data, -1, pencil.innerDense(inverse.data));
      for (const [i, coefficient] of coefficientsOf(pencil))
        addScaled(rowOf(barrier.hessian, i), 1, pencil.innerDense(inverse.around(coefficient).data));
    });
  }

  /** The multipliers at weight t, as `RiccatiBarrier.dual` gives them. Those of the equalities are left at zero. */
  dual(t: number, step: Float64Array, base: 0 | 1): { z: Float64Array; matrices: { dense: Float64Array }[] } {
    const z = this.bend(step).map((change, row) => (base * this.z[row] - change) / t);
    const matrices = this.blocks.map(({ inverse }, k) => {
      const change = inverse.around(valueAt(this.problem.blocks[k], step, 0));
      return {
        dense: inverse
          .scaled(base)
          .plus(change, -1)
          .symmetrized(0.5 / t).data,
      };
    });
    return { z, matrices };
  }
}
