import type { Row, Separator } from "./rows";

/** The solution of the subproblem over the working set. */
export interface Trial {
  readonly u: Float64Array;
  /** The decrease v that the model predicts. */
  readonly predicted: number;
  /** The aggregate subgradient p, which includes the normal to u >= 0. */
  readonly slope: Float64Array;
  /** The aggregate of the oracle's answers: a point of the easy set. */
  readonly x: Float64Array;
  /** A point near x that fails the rows by less, and by `accuracy` at best. */
  polished?(separator: Separator, accuracy: number): Float64Array;
  /** Calls the oracle at u, and updates the model, the centre and t. True for a descent step. */
  take(): boolean;
}

/** A model of the dual function f(u) = max over the easy set of -cost'x + Σ u[i] rows[i](x), with its centre. */
export interface DualModel {
  /** The working set. */
  readonly rows: readonly Row[];
  readonly centre: Float64Array;
  /** As the oracle gave it, so it may be too low. */
  readonly value: number;
  readonly control: { t: number };
  /** Keeps the rows at these positions, which include all with a multiplier, and appends others. */
  changeRows(kept: readonly number[], added: readonly Row[]): void;
  propose(): Trial;
  /** Where the oracle is inexact: evaluates the centre again, to this error. */
  sharpen?(accuracy: number): void;
}

/** One entry for each row after `changeRows`. */
export function carried(entries: Float64Array, kept: readonly number[], added: readonly Row[]): Float64Array {
  return Float64Array.from([...kept.map((i) => entries[i]), ...added.map(() => 0)]);
}
