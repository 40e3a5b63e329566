import type { IterationFigures } from "../base/progress";
import type { Occurrence, Structure, Trait } from "../forms/structure";
import type { Draws } from "../forms/two-stage/draws";
import type { Instance } from "../model/instance";
import type { Candidate } from "../verify/candidate";

export type OptionValue = number | string | boolean;

export interface OptionSpec {
  readonly name: string;
  readonly default: OptionValue;
  readonly description: string;
  /** For a number: the closed range that it must lie in. */
  readonly range?: readonly [number, number];
  readonly whole?: boolean;
  readonly choices?: readonly string[];
}

export interface LogColumn {
  readonly title: string;
  /** A `value` gets all its digits, a `size` three, and a `count` none after the point. */
  readonly style: "value" | "size" | "count";
}

/** What a running method may ask of the engine. */
export interface Run {
  readonly tol: number;
  readonly seed?: number;
  readonly threads?: number;
  /** Has a derived problem solved by the method that `auto` takes for it. */
  delegate?(instance: Instance): Promise<Candidate>;
  /** The value of one of the method's own options. */
  option(spec: OptionSpec): OptionValue;
  log(text: string): void;
  /**
   * Logs one iteration, with a cell for each of the method's columns. Objective values are in the user's sense.
   * `point` gives the iterate, and is called only when a picture of it is due.
   */
  iteration(
    number: number,
    cells: readonly (number | undefined)[],
    figures: IterationFigures,
    point?: () => Float64Array,
  ): void;
  /** False once the user, the clock or the limit on iterations has stopped the run. It lets the event loop turn. */
  proceed(): boolean | Promise<boolean>;
}

export interface Problem {
  readonly instance: Instance;
  readonly structure: Structure;
  /** The scenarios of a two-stage model. */
  readonly draws?: Draws;
}

export interface Method {
  readonly id: string;
  readonly summary: string;
  /** In words, for `slater methods`. */
  readonly accepts: string;
  readonly handles: readonly Trait[];
  /** Any further reason not to take a problem. */
  refuse?(problem: Problem): Occurrence | undefined;
  /** Of a problem whose traits it handles: why `auto` should choose it over the general methods, as a clause for the log. */
  claim?(problem: Problem, tol: number): string | undefined;
  readonly options: readonly OptionSpec[];
  readonly columns: readonly LogColumn[];
  run(problem: Problem, run: Run): Promise<Candidate>;
}
