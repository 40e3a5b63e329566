import type { AggregateCut, OracleProblem } from "../../forms/oracle/problem";
import type { LogColumn, OptionSpec, Run } from "../method";

export interface OracleStep {
  /** The best point so far, and its value. */
  readonly x: Float64Array;
  readonly value: number;
  /** As `stationarityGap` gives it. */
  readonly gap: number;
  /** One for each of the method's own columns. */
  readonly cells: readonly (number | undefined)[];
}

export interface OracleRun extends Pick<Run, "tol" | "option" | "log"> {
  /** Logs one iteration. False once the run must stop, as it must when the values fall without end. */
  step(step: OracleStep): boolean | Promise<boolean>;
}

/** The best point. Whether the run converged, stalled or was stopped shows in the cut, and the verifier reads it there. */
export interface OracleOutcome {
  readonly x: Float64Array;
  readonly value: number;
  /** About `x`. Absent if the run ended before it had one. */
  readonly cut?: AggregateCut;
}

/** A method that needs only values and subgradients. It serves a model and a caller's own function alike. */
export interface OracleMethod {
  readonly id: string;
  readonly summary: string;
  readonly takesConstraints: boolean;
  readonly takesNonconvex: boolean;
  readonly options: readonly OptionSpec[];
  /** They follow the columns that all share: objective, gap and oracle calls. */
  readonly columns: readonly LogColumn[];
  minimize(problem: OracleProblem, run: OracleRun): Promise<OracleOutcome>;
}
