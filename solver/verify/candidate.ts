import type { ConicPoint, ConicProblem } from "../forms/conic/problem";
import type { LevelKey } from "../forms/lower-level/instance";
import type { QuadraticLevel } from "../forms/lower-level/quadratic";
import type { AggregateCut } from "../forms/oracle/problem";
import type { DualForm } from "../forms/pencil/dual-form";
import type { PencilPoint } from "../forms/pencil/problem";
import type { UnknownsForm } from "../forms/pencil/unknowns-form";
import type { Multiplier } from "../forms/program/multipliers";
import type { Program } from "../forms/program/program";
import type { Equivalent } from "../forms/two-stage/equivalent";
import type { TwoStageForm } from "../forms/two-stage/pose";
import type { TwoStageOutcome } from "../forms/two-stage/problem";
import type { ContinuumBlock } from "../separation/violation";

/** A finite relaxation of the model: the objective, and constraints at some of their index points. */
export interface Relaxed {
  readonly program: Program;
  readonly conic: ConicProblem;
}

/** Multipliers of whole affine matrix inequalities, and `z` for a program that has the objective and other constraints. */
export interface MatrixEvidence extends Relaxed {
  /** They are claimed to bound the optimum, or to add up to a contradiction. */
  readonly kind: "matrix-multipliers" | "matrix-contradiction";
  readonly matrices: readonly Multiplier[];
  readonly z: Float64Array;
  /** For a bound, all columns of the program. */
  readonly x?: Float64Array;
}

export type Evidence =
  | MatrixEvidence
  /** A candidate for scenarios that are written out. If they are a part of all, only infeasibility carries over. */
  | {
      readonly kind: "equivalent";
      readonly equivalent: Equivalent;
      readonly candidate: Candidate;
      readonly isPart: boolean;
    }
  /** What a decomposition found. It replaces `x`. */
  | ({ readonly kind: "recourse"; readonly form: TwoStageForm } & Omit<TwoStageOutcome & { kind: "point" }, "kind">)
  /** Multipliers that are claimed to bound the optimum. */
  | ({ readonly kind: "multipliers" } & Relaxed & ConicPoint)
  /** Multipliers that are claimed to add the rows up to a contradiction. */
  | ({ readonly kind: "contradiction"; readonly z: Float64Array } & Relaxed)
  /**
   * Certificates that each confine the feasible set to a face of its cones, and what is claimed of the last face: a
   * bound, a contradiction (no `x`), or that its equalities conflict (no `last`).
   */
  | ({
      readonly kind: "reduction";
      readonly certificates: readonly Float64Array[];
      readonly last?: { readonly x?: Float64Array; readonly z: Float64Array };
    } & Relaxed)
  /** A point of a pencil problem that keeps the model's large matrices in their structure. It replaces `x`. */
  | ({ readonly kind: "pencil"; readonly form: UnknownsForm | DualForm } & PencilPoint)
  /** Multipliers of such a problem, on the side opposite the user's, that are claimed to give a contradiction. */
  | ({ readonly kind: "pencil-contradiction"; readonly form: UnknownsForm | DualForm } & PencilPoint)
  /** A mix of subgradients that is claimed to vanish at the candidate's point, where the cost is `value`. */
  | {
      readonly kind: "subgradients";
      readonly cut?: AggregateCut;
      readonly value: number;
      readonly isConvex: boolean;
      readonly multipliers: readonly Multiplier[];
    }
  /** The least bound over the leaves of a search for whole values. Infinity says that no leaf has a feasible point. */
  | { readonly kind: "search"; readonly bound: number }
  /** A direction along which the candidate's point is claimed to stay feasible and improve without end. */
  | { readonly kind: "ray"; readonly direction: Float64Array };

/** About the program of `posedLevel`. */
export type LevelEvidence =
  /** Of a convex level. Where no box holds its set, `ends` solves its `widthPrograms`. */
  | ({ readonly kind: "multipliers"; readonly ends?: readonly ConicPoint[] } & ConicPoint)
  /** The bound of a finished global search. */
  | { readonly kind: "search"; readonly problem: QuadraticLevel; readonly bound: number }
  /** A contradiction among the conditions of the set. */
  | { readonly kind: "empty"; readonly z: Float64Array };

/** The solution of one lower level. */
export interface WorstCase extends LevelKey {
  readonly block: ContinuumBlock;
  /** Absent if the set is empty, or no point of it was found. */
  readonly point?: Float64Array;
  /** The violation there: negative where the constraint is slack, and -Infinity without a point. */
  readonly value: number;
  readonly evidence?: LevelEvidence;
}

/** What a method proposes. It carries no status: the verifier decides that. */
export interface Candidate {
  /** The instance's unknowns. */
  readonly x?: Float64Array;
  readonly evidence?: Evidence;
  readonly iterations: number;
  /** At `x`. The engine attaches them for wide and moving index sets. */
  readonly worstCases?: readonly WorstCase[];
  /** Asks the engine to do so for every continuum, which spares the proof of those whose lower level is settled. */
  readonly wantsWorstCases?: boolean;
  /** With a ray: the same at each of its `farPoints`. */
  readonly farCases?: readonly (readonly WorstCase[])[];
}
