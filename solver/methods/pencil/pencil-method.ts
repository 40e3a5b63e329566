import type { PencilOutcome, PencilPoint, PencilProblem } from "../../forms/pencil/problem";
import type { LogColumn, OptionSpec, Run } from "../method";

export interface PencilStep {
  /** Of the pencil problem's objective: the value at a feasible y, and the dual value, where they are known. */
  readonly upper?: number;
  readonly lower?: number;
  /** One for each of the method's own columns. */
  readonly cells: readonly (number | undefined)[];
}

export interface PencilRun extends Pick<Run, "tol" | "option" | "log" | "proceed"> {
  /** From the model's `start` values or a saved result. */
  readonly start?: Float64Array;
  /** Logs one iteration. False once the run must stop. */
  step(step: PencilStep): boolean | Promise<boolean>;
  /** Whether the verifier finds the point optimal within `tol`. It is costly: ask once the method's own test passes. */
  accepts(point: PencilPoint): boolean;
}

export interface PencilMethod {
  readonly id: string;
  readonly summary: string;
  readonly accepts: string;
  readonly options: readonly OptionSpec[];
  /** They follow the columns that all share: the two bounds, in the user's sense. */
  readonly columns: readonly LogColumn[];
  /** `unknowns` keeps the user's variables as y even where the dual has fewer. */
  readonly side: "unknowns" | "smaller";
  /** Why it does not take the problem: a clause, and the block or the row of `rest` that is to blame. */
  refuse?(problem: PencilProblem): { reason: string; block?: number; row?: number } | undefined;
  /** Why `auto` should choose it over the interior-point method at this accuracy, as a clause. It must be cheap. */
  claim?(problem: PencilProblem, tol: number): string | undefined;
  solve(problem: PencilProblem, run: PencilRun): Promise<PencilOutcome>;
}
