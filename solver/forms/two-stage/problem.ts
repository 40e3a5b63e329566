// Everything here but `Scenarios` is plain data, so that it can be sent to a thread or a job queue.
import type { SparseMatrix } from "../../linalg/sparse";
import type { ConicProblem } from "../conic/problem";
import type { Polyhedron } from "../oracle/problem";

/** Minimize x'Px / 2 + c'x + constant, plus the expected cost of the second stage, over the region. */
export interface FirstStage {
  /** Both triangles, as is Q. */
  readonly P?: SparseMatrix;
  readonly c: Float64Array;
  readonly constant: number;
  readonly region: Polyhedron;
}

/** Minimize y'Qy / 2 + q'y + constant, with rowLower <= Tx + Wy <= rowUpper and lower <= y <= upper. */
export interface SecondStage {
  readonly Q?: SparseMatrix;
  readonly q: Float64Array;
  readonly constant: number;
  readonly T: SparseMatrix;
  readonly W: SparseMatrix;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** A number of the second stage that differs among scenarios: an entry of a vector, or of a matrix's `value`. */
export interface RandomEntry {
  readonly of: keyof SecondStage;
  readonly index: number;
}

export interface Scenarios {
  readonly count: number;
  readonly isSample: boolean;
  probability(scenario: number): number;
  /** The value of each random entry. It is computed on demand, and depends only on the seed and the scenario. */
  entries(scenario: number, out: Float64Array): void;
}

/** The second stage is stored once, with the mean of each random entry, for which its matrices always have a place. */
export interface TwoStageProblem {
  readonly first: FirstStage;
  readonly core: SecondStage;
  readonly randomEntries: readonly RandomEntry[];
  readonly scenarios: Scenarios;
}

/** What a decomposition proposes. */
export type TwoStageOutcome =
  | {
      readonly kind: "point";
      readonly x?: Float64Array;
      /** The solution of each scenario at x, one after the other. Absent if the run was cut short before it had them. */
      readonly recourse?: Float64Array;
      /** A relaxation whose columns start with x, built from checked cuts alone, and its solution. */
      readonly master?: { readonly conic: ConicProblem; readonly x: Float64Array; readonly z: Float64Array };
    }
  /** These scenarios and the first stage have no common point. */
  | { readonly kind: "infeasible"; readonly scenarios: readonly number[] }
  /** The cost seems to fall without end: in this scenario at x, or else along the ray in the first stage. */
  | { readonly kind: "unbounded"; readonly x: Float64Array; readonly scenario?: number; readonly ray?: Float64Array };
