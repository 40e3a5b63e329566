import { dot, largestMagnitude } from "../../base/vectors";
import type { OracleProblem } from "../../forms/oracle/problem";
import { addScaled } from "../../linalg/vector";
import { errorChange } from "./core/cuts";
import type { Evaluation } from "./core/descent";
import { Incumbent } from "./core/incumbent";
import type { OracleOutcome } from "./oracle-method";

/** Undefined outside the function's domain. */
export async function sampleAt({ oracle }: OracleProblem, x: Float64Array): Promise<Evaluation | undefined> {
  if (!x.every(Number.isFinite)) return undefined;
  const slope = new Float64Array(x.length);
  const { value, error = 0 } = await oracle(x, slope);
  return Number.isFinite(value) && Number.isFinite(dot(slope, slope))
    ? { x, value, slope, uncertainty: error }
    : undefined;
}

export function difference(x: Float64Array, y: Float64Array): Float64Array {
  const result = x.slice();
  addScaled(result, -1, y);
  return result;
}

export const lengthOf = (x: Float64Array): number => Math.sqrt(dot(x, x));
export const sizeOf = (x: Float64Array): number => Math.max(1, largestMagnitude(x));

/** How far the sample's plane passes below the value at `at`. */
export function errorAt(at: Evaluation, { x, value, slope }: Evaluation): number {
  return errorChange(slope, difference(at.x, x), at.value - value);
}

/** The step size whose first step is as long as the point is large. */
export function naturalStepSize({ x, slope }: Evaluation): number {
  return sizeOf(x) / (lengthOf(slope) || 1);
}

/** The point to return, the cut that says most about it, and how long neither has improved. */
export class Progress extends Incumbent {
  declare best: Evaluation;
  private idleSteps = 0;
  private valueMark: number;
  private gapMark = Infinity;

  constructor(
    best: Evaluation,
    readonly tol: number,
  ) {
    super(best);
    this.valueMark = best.value;
  }

  get outcome(): OracleOutcome {
    return { x: this.best.x, value: this.best.value, cut: this.cut };
  }

  /** The change in value that the tolerance stands for. */
  get accuracy(): number {
    return Math.max(this.tol, Number.EPSILON) * Math.max(1, Math.abs(this.best.value));
  }

  /** With this step size the master problem weighs a cut's slope against its error much as the gap does. */
  get certifyingStepSize(): number {
    return sizeOf(this.best.x) ** 2 / this.accuracy;
  }

  /** Counts a step. True once `patience` steps in a row have lowered neither the value nor the gap. */
  hasStalled(patience: number): boolean {
    const { gap } = this;
    if (this.best.value < this.valueMark - 0.01 * this.accuracy)
      [this.valueMark, this.gapMark] = [this.best.value, gap];
    else if (gap < 0.9 * this.gapMark) this.gapMark = gap;
    else return ++this.idleSteps >= patience;
    this.idleSteps = 0;
    return false;
  }
}
