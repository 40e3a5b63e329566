import type { SecondStage } from "../../../forms/two-stage/problem";

export interface RecourseSolution {
  /** A `ScenarioStatus`. */
  readonly status: number;
  readonly y: Float64Array;
  /** Of the rows; for an infeasible scenario, a Farkas ray. */
  readonly multipliers: Float64Array;
  /** If the solver has made it already. */
  readonly cut?: Float64Array;
  readonly warm?: Uint8Array;
}

/** Solves the scenarios of one batch in turn. Its y and multipliers are good until the next call. */
export interface RecourseSolver {
  solve(stage: SecondStage, x: Float64Array, warm?: Uint8Array): RecourseSolution;
  dispose?(): void;
}
