import type { TwoStageOutcome, TwoStageProblem } from "../../forms/two-stage/problem";
import type { LogColumn, OptionSpec } from "../method";
import type { PencilRun } from "../pencil/pencil-method";

export interface TwoStageRun extends Omit<PencilRun, "accepts"> {
  readonly seed: number;
  readonly threads: number;
}

export interface TwoStageMethod {
  readonly id: string;
  readonly summary: string;
  readonly accepts: string;
  readonly options: readonly OptionSpec[];
  /** They follow the two bounds. */
  readonly columns: readonly LogColumn[];
  /** Why it does not take the problem, as a clause. */
  refuse?(problem: TwoStageProblem): string | undefined;
  solve(problem: TwoStageProblem, run: TwoStageRun): Promise<TwoStageOutcome>;
}
