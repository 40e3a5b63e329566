import { dot } from "../../base/vectors";
import type { Polyhedron } from "../../forms/oracle/problem";
import { emptySparse } from "../../linalg/sparse";
import { Bundle, mixCuts } from "../bundle/core/cuts";
import { DESCENT_SHARE } from "../bundle/core/descent";
import { Master } from "../bundle/core/master";
import { ProximityControl } from "../bundle/core/proximity";
import { carried, type DualModel, type Trial } from "./dual-model";
import { reducedCost, valueAt, type Row } from "./rows";

/** A point of the easy set that nearly minimizes reduced'x. The step is null if reduced'x is below `nullBelow`. */
export type LinearOracle = (reduced: Float64Array, nullBelow: number) => Float64Array;

export interface PolyhedralProblem {
  readonly cost: Float64Array;
  /** How far each unknown ranges. Rows are scaled by it. */
  readonly widths: Float64Array;
  readonly oracle: LinearOracle;
}

/** The cutting-plane model. Each cut carries its primal point, from which it is extended to new rows. */
export class PolyhedralModel implements DualModel {
  rows: readonly Row[] = [];
  value: number;
  readonly control: ProximityControl;
  /** The master problem sees each row divided by its norm, and each multiplier times it. */
  private norms: Float64Array = new Float64Array(0);
  private scaledCentre: Float64Array = new Float64Array(0);
  private region?: Polyhedron;
  private master = new Master();
  private readonly bundle: Bundle;

  constructor(
    private readonly problem: PolyhedralProblem,
    equalities: readonly Row[],
    capacity: number,
  ) {
    const { cost, widths, oracle } = problem;
    const x = oracle(cost, -Infinity);
    this.value = -dot(cost, x);
    this.bundle = new Bundle(capacity);
    this.bundle.add({ slope: new Float64Array(0), error: 0, payload: x });
    const spans = cost.map((entry, j) => entry * widths[j]);
    this.control = new ProximityControl(Math.sqrt(dot(spans, spans) / spans.length) || 1);
    this.changeRows([], equalities);
  }

  get centre(): Float64Array {
    return this.unscaled(this.scaledCentre);
  }

  changeRows(kept: readonly number[], added: readonly Row[]): void {
    const { widths } = this.problem;
    const rows = (this.rows = [...kept.map((i) => this.rows[i]), ...added]);
    this.scaledCentre = carried(this.scaledCentre, kept, added);
    this.norms = Float64Array.from(
      rows,
      ({ columns, weights }) => Math.sqrt(weights.reduce((sum, a, k) => sum + (a * widths[columns[k]]) ** 2, 0)) || 1,
    );
    // The rows that come and go have no multiplier at the centre, so the errors stay.
    this.bundle.cuts = this.bundle.cuts.map((cut) => ({ ...cut, slope: this.slopeAt(cut.payload as Float64Array) }));
    this.master = new Master();
    this.region = {
      lower: Float64Array.from(rows, ({ isEquality }) => (isEquality ? -Infinity : 0)),
      upper: new Float64Array(rows.length).fill(Infinity),
      rows: emptySparse(0, rows.length),
      rowLower: new Float64Array(0),
      rowUpper: new Float64Array(0),
    };
  }

  propose(): Trial {
    const { cuts } = this.bundle;
    const { trial, step, predictedDecrease, aggregate } = this.master.solve(
      cuts,
      this.scaledCentre,
      this.control.t,
      this.region,
    );
    return {
      u: this.unscaled(trial),
      predicted: predictedDecrease,
      slope: aggregate.slope.map((entry, i) => entry * this.norms[i]),
      x: mixCuts(cuts).payload as Float64Array,
      take: () => this.evaluate(trial, step, predictedDecrease),
    };
  }

  private evaluate(trial: Float64Array, step: Float64Array, predicted: number): boolean {
    const { rows, bundle, control } = this;
    const { cost, oracle } = this.problem;
    const u = this.unscaled(trial);
    const constant = rows.reduce((sum, row, i) => sum + u[i] * row.constant, 0);
    const reduced = reducedCost(cost, rows, u);
    const x = oracle(reduced, constant - this.value + DESCENT_SHARE * predicted);
    const slope = this.slopeAt(x);
    const rise = constant - dot(reduced, x) - this.value;
    const report = { predicted, ratio: -rise / predicted, cutError: dot(slope, step) - rise };
    const isDescent = rise < 0 && -rise >= DESCENT_SHARE * predicted;
    if (isDescent) {
      bundle.moveCentre(step, rise);
      this.scaledCentre = trial;
      this.value += rise;
      control.afterSeriousStep(report);
    } else control.afterNullStep(report);
    bundle.add({ slope, error: isDescent ? 0 : report.cutError, payload: x });
    return isDescent;
  }

  private slopeAt(x: Float64Array): Float64Array {
    return this.norms.map((norm, i) => valueAt(this.rows[i], x) / norm);
  }

  private unscaled(multipliers: Float64Array): Float64Array {
    return multipliers.map((entry, i) => entry / this.norms[i]);
  }
}
