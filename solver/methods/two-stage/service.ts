// The one door to scenario work. Requests and replies are plain data, and a reply depends on its request alone.
import type { RandomEntry, SecondStage } from "../../forms/two-stage/problem";

/** Sent once to whoever serves the batches. */
export interface ScenarioSetup {
  readonly core: SecondStage;
  readonly randomEntries: readonly RandomEntry[];
}

export interface BatchRequest {
  readonly x: Float64Array;
  readonly count: number;
  /** The random entries of each scenario, one scenario after the other. */
  readonly entries: Float64Array;
  /** From an earlier reply for the same scenarios. */
  readonly warm?: Uint8Array;
  readonly wantsSolutions?: boolean;
  readonly wantsMultipliers?: boolean;
}

export const ScenarioStatus = { solved: 0, infeasible: 1, unbounded: 2, failed: 3 } as const;

/** Each array holds its scenarios one after the other. */
export interface BatchReply {
  readonly statuses: Uint8Array;
  readonly values: Float64Array;
  /**
   * A constant and a slope in x, from checked multipliers. The cost of a solved scenario is at least constant + slope'x
   * for every x; an infeasible one is infeasible wherever that is positive. The constant is -Infinity if the check fails.
   */
  readonly cuts: Float64Array;
  readonly solutions?: Float64Array;
  /** Of the rows: positive at a lower limit. */
  readonly multipliers?: Float64Array;
  readonly warm: Uint8Array;
}

export interface ScenarioService {
  solve(request: BatchRequest): Promise<BatchReply>;
  close(): Promise<void>;
}
