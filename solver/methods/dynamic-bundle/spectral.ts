import { packedIndex } from "../../linalg/packed";
import type { Pencil, StructuredMatrix } from "../../linalg/pencil/pencil";
import { pencilOf } from "../../linalg/pencil/structured";
import { emptySparse } from "../../linalg/sparse";
import { squaredSizes } from "../spectral-bundle/block-diagonal";
import { SpectralDescent } from "../spectral-bundle/descent";
import type { EigenvalueProblem, Proposal } from "../spectral-bundle/master";
import type { Settings } from "../spectral-bundle/options";
import { recoverDual } from "../spectral-bundle/recovery";
import { carried, type DualModel, type Trial } from "./dual-model";
import { repaired, unknownsOf } from "./repair";
import type { Row, Separator } from "./rows";

/** The unknowns are the lower triangle of a semidefinite matrix with this order and trace. */
export interface SpectralProblem {
  readonly cost: Float64Array;
  readonly order: number;
  readonly trace: number;
}

/** The aggregate is kept up to this rank, so that it can be extended to new rows. */
const AGGREGATE_RANK = 150;
/** Below this residual, relative to the mean diagonal entry, the multipliers tell which rows are active. */
const SETTLED = 3e-3;
const REPAIR_ROUNDS = 4;

/** The symmetric matrix whose inner product with X is sign · Σ weights[k] x[columns[k]]. */
function matrixOf(columns: Int32Array, weights: Float64Array, sign: number): StructuredMatrix {
  const row = columns.map((column) => Math.floor((Math.sqrt(8 * column + 1) - 1) / 2));
  const col = columns.map((column, k) => column - packedIndex(row[k], 0));
  return { sparse: { row, col, value: weights.map((weight, k) => sign * weight * (row[k] === col[k] ? 1 : 0.5)) } };
}

/** The reduced cost as a matrix in the rows' multipliers. */
export function reducedCostPencil(cost: Float64Array, order: number, rows: readonly Row[]): Pencil {
  const used = Int32Array.from(cost.keys()).filter((j) => cost[j] !== 0);
  const constant = matrixOf(
    used,
    Float64Array.from(used, (j) => cost[j]),
    1,
  );
  return pencilOf(order, [...rows.map(({ columns, weights }) => matrixOf(columns, weights, -1)), constant]);
}

/** The spectral bundle's model and Lanczos oracle, over a pencil that changes with the working set. */
export class EigenvalueModel implements DualModel {
  private readonly descent: SpectralDescent;

  constructor(
    private readonly problem: SpectralProblem,
    public rows: readonly Row[],
    start: Float64Array,
    settings: Settings,
  ) {
    const { posed, pencil } = this.pose();
    this.descent = new SpectralDescent(posed, pencil, start, settings);
    this.descent.model.leastSketchRank = AGGREGATE_RANK;
  }

  get centre(): Float64Array {
    return this.descent.centre.y;
  }

  get value(): number {
    return this.descent.value;
  }

  get control(): { t: number } {
    return this.descent.control;
  }

  changeRows(kept: readonly number[], added: readonly Row[]): void {
    const { descent } = this;
    this.rows = [...kept.map((i) => this.rows[i]), ...added];
    const { posed, pencil } = this.pose();
    descent.problem = posed;
    descent.model.changeFamily(pencil);
    descent.centre = { ...descent.centre, y: carried(descent.centre.y, kept, added) };
    descent.eta = carried(descent.eta, kept, added);
  }

  propose(): Trial {
    const { descent } = this;
    const { problem, model, centre } = descent;
    const proposal = descent.propose();
    const factors = model.factorsOf(proposal.point, 1e-14);
    return {
      u: proposal.y,
      predicted: descent.predicted,
      slope: centre.y.map((entry, i) => (entry - proposal.y[i]) / (descent.control.t * problem.metric[i])),
      x: unknownsOf(factors, this.problem.order),
      polished: (separator, accuracy) => this.polish(proposal, separator, accuracy),
      take: () => descent.step(proposal),
    };
  }

  sharpen(accuracy: number): void {
    this.descent.sharpenCentre(accuracy / this.problem.trace, true);
  }

  private pose(): { posed: EigenvalueProblem; pencil: Pencil } {
    const { rows } = this;
    const { cost, order, trace } = this.problem;
    const pencil = reducedCostPencil(cost, order, rows);
    const region = {
      lower: Float64Array.from(rows, ({ isEquality }) => (isEquality ? -Infinity : 0)),
      upper: new Float64Array(rows.length).fill(Infinity),
      A: emptySparse(0, rows.length),
      b: new Float64Array(0),
      equalities: 0,
    };
    const metric = squaredSizes([pencil]).map((size) => 1 / (size || 1));
    const constants = Float64Array.from(rows, ({ constant }) => constant);
    return { pencil, posed: { cost: constants, trace, isTraceFixed: true, region, metric } };
  }

  private polish(proposal: Proposal, separator: Separator, accuracy: number): Float64Array {
    const { problem, model } = this.descent;
    const { order, trace } = this.problem;
    let factors = model.factorsOf(proposal.point, 0.01 * accuracy);
    if (proposal.residual <= (SETTLED * trace) / order)
      factors = recoverDual(problem, model.family, factors, proposal, 0.1 * accuracy).factors;
    const rows = [...this.rows];
    for (let round = 0; round < REPAIR_ROUNDS; round++) {
      factors = repaired(factors, order, rows, accuracy);
      const more = separator.violated(unknownsOf(factors, order), accuracy, 2 * rows.length, rows);
      if (more.length === 0) break;
      for (const row of more) rows.push(row);
    }
    return unknownsOf(factors, order);
  }
}
