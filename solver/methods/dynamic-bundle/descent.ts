import { dot, largestMagnitude } from "../../base/vectors";
import type { DualModel, Trial } from "./dual-model";
import { valueAt, type Row, type Separator } from "./rows";

export interface WorkingSetRules {
  /** The most rows that enter at once. */
  readonly batch: number;
  /** A row leaves after so many descent steps in a row with slack and without a multiplier. */
  readonly patience: number;
}

export interface MeasuredTrial extends Trial {
  /** The optimality measure V. No row, in the working set or not, is violated at x by more. */
  readonly measure: number;
  /** Rows outside the working set whose violation comes near V. */
  readonly upcoming: readonly Row[];
}

/** Relative to the value: a decrease or an error below this is rounding. */
const ROUNDING = 1e-13;
const MOST_ENLARGEMENTS = 12;

/** Kiwiel's inexact dynamic bundle iteration, on either model. */
export class DynamicDescent {
  /** How often the oracle's error has made t grow tenfold. */
  attenuations = 0;
  /** Null steps may not take t below this, once it had to grow at this centre. */
  private leastT = 0;
  private readonly idleSteps = new WeakMap<Row, number>();

  constructor(
    readonly model: DualModel,
    private readonly separator: Separator,
    private readonly rules: WorkingSetRules,
  ) {}

  /** Solves the subproblem until its working set and t suit an oracle call, or V is within `enough`. */
  propose(enough: number): MeasuredTrial {
    const { model } = this;
    for (let enlargements = 0; ;) {
      const trial = model.propose();
      const { u, predicted, slope, x } = trial;
      const scale = Math.max(1, Math.abs(model.value));
      const errorAtOrigin = predicted + dot(slope, u);
      const error = errorAtOrigin - dot(slope, model.centre);
      const measure = Math.max(largestMagnitude(slope), errorAtOrigin / scale, ROUNDING);
      const upcoming = this.separator.violated(x, measure / 4, this.rules.batch, model.rows);
      if (upcoming.some((row) => -valueAt(row, x) > measure)) {
        model.changeRows([...model.rows.keys()], upcoming);
        continue;
      }
      const isNoisy = predicted + error < -100 * ROUNDING * scale;
      const isTooShort = predicted <= ROUNDING * scale;
      if (measure <= enough || !(isNoisy || isTooShort) || enlargements++ === MOST_ENLARGEMENTS)
        return { ...trial, measure, upcoming };
      if (isNoisy) this.attenuations++;
      this.leastT = model.control.t *= 10;
    }
  }

  /** True for a descent step. Only then may the working set shrink. */
  step(trial: MeasuredTrial): boolean {
    const { control } = this.model;
    const isDescent = trial.take();
    if (isDescent) this.renewRows(trial);
    this.leastT = isDescent ? 0 : this.leastT;
    control.t = Math.max(control.t, this.leastT);
    return isDescent;
  }

  private renewRows({ x, upcoming }: MeasuredTrial): void {
    const { model, idleSteps, rules } = this;
    const kept = [...model.rows.keys()].filter((i) => {
      const row = model.rows[i];
      const isIdle = !row.isEquality && model.centre[i] === 0 && valueAt(row, x) > 0;
      const steps = isIdle ? (idleSteps.get(row) ?? 0) + 1 : 0;
      idleSteps.set(row, steps);
      return steps < rules.patience;
    });
    // Rows that would soon pass V enter now, which spares solving a subproblem twice.
    if (kept.length < model.rows.length || upcoming.length > 0) model.changeRows(kept, upcoming);
  }
}
