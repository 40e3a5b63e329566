import type { KypOutcome, KypPoint, KypProblem } from "../../forms/kyp/problem";
import type { LogColumn, OptionSpec } from "../method";
import type { PencilRun } from "../pencil/pencil-method";

export interface KypRun extends Omit<PencilRun, "accepts"> {
  /** Whether the verifier finds the point optimal within `tol`. It costs a few factorizations. */
  accepts(point: KypPoint): boolean;
}

export interface KypMethod {
  readonly id: string;
  readonly summary: string;
  readonly accepts: string;
  readonly takesDefinite: boolean;
  readonly options: readonly OptionSpec[];
  /** They follow the two bounds. */
  readonly columns: readonly LogColumn[];
  solve(problem: KypProblem, run: KypRun): Promise<KypOutcome>;
}
