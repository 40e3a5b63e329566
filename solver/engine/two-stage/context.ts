import type { Draws } from "../../forms/two-stage/draws";
import type { Problem, Run } from "../../methods/method";
import type { Instance } from "../../model/instance";
import type { Verdict } from "../../verify/verify";
import type { Settings } from "../options";

/** What the report on a two-stage solve works from. */
export interface TwoStageContext {
  readonly problem: Problem;
  readonly draws: Draws;
  /** Its `scenarios` has the cost and the recourse of each, if there is a point. */
  readonly verdict: Verdict;
  readonly settings: Settings;
  readonly run: Run;
  /** Solves a variant of the model quietly, by the method that `auto` takes, and verifies it. Undefined if none fits. */
  solve(instance: Instance, draws: Draws): Promise<Verdict | undefined>;
}
