import type { Finding } from "./finding";

export const RESULT_FORMAT_VERSION = 1;

export type Status =
  | "optimal"
  | "locally_optimal"
  | "infeasible"
  | "unbounded"
  | "inaccurate"
  | "limit"
  | "cancelled"
  | "invalid"
  | "failed";

/** A number, a list, or a list of rows. */
export type Numbers = number | number[] | number[][];

export interface ActivePoint {
  /** The value of each index, finite ones too. */
  at: Record<string, Numbers>;
  multiplier: Numbers;
}

export interface ConstraintResult {
  name: string;
  line: number;
  /** How far an inequality or a cone is from failing, at its tightest entry, member and index point. */
  slack?: number;
  /** For a finite constraint. A family has one entry for each member, in the order of its `for` part. */
  dual?: Numbers | Numbers[];
  /** For a constraint over a continuum. */
  active?: ActivePoint[];
  /** Where a lower level was solved: its worst index point, and the violation there, which is negative if slack. */
  worst?: { at: Record<string, Numbers>; value: number };
}

/** Whether some feasible point is strictly inside every cone, nonlinear and semi-infinite constraint. */
export interface SlaterCondition {
  /** Null where it was not tested, or could not be decided. */
  holds: boolean | null;
  /** The margin of the best such point that was found, relative to each constraint's data and at most 1. */
  margin: number | null;
}

/** A semidefinite matrix as the sum of v v' over `vectors`. */
export interface MatrixFactors {
  /** Of the variable or the constraint, or `objective`. */
  name: string;
  line: number;
  /** A `dual` belongs to a matrix inequality or to a largest eigenvalue. */
  of: "variable" | "dual";
  order: number;
  vectors: number[][];
}

/** Of the objective as written, over the scenarios, at the returned decision. */
export interface CostDistribution {
  mean: number;
  standardDeviation: number;
  least: number;
  most: number;
  /** The least value that is not exceeded with a probability of at least `level`. */
  quantiles: { level: number; value: number }[];
  /** There is one more edge than there are bins. */
  histogram: { edges: number[]; probabilities: number[] };
}

/** A gain in the objective, so never negative. */
export interface Measure {
  /** Null if it is infinite or not known; `reason` then says why, as a clause. */
  value: number | null;
  isInfinite: boolean;
  reason?: string;
}

/** The returned decision, tried on scenarios that had no part in choosing it. */
export interface OutOfSample {
  draws: number;
  /** How many of them have no feasible recourse. */
  infeasible: number;
  /** For the expected objective, with 95% confidence. Null unless every draw has an optimal recourse. */
  interval: [number, number] | null;
}

export interface ScenarioRow {
  probability: number;
  cost: number | null;
  random: Record<string, Numbers>;
  recourse: Record<string, Numbers>;
}

export interface TwoStageResult {
  /** Of the first `random` statement. */
  line: number;
  scenarios: number;
  isSample: boolean;
  cost?: CostDistribution;
  outOfSample?: OutOfSample;
  /** These three come on request. */
  stochasticSolution?: Measure;
  perfectInformation?: Measure;
  table?: ScenarioRow[];
}

export interface Result {
  formatVersion: number;
  status: Status;
  /** The id of the method that ran; null when the input was refused before one was chosen. */
  method: string | null;
  objective: number | null;
  bounds: { lower: number | null; upper: number | null };
  violation: number | null;
  certified: boolean;
  variables: Record<string, Numbers>;
  constraints: ConstraintResult[];
  /** The duals of the bounds and of `psd` in declarations, under the names of their variables. */
  attributes: ConstraintResult[];
  /** The matrices that are given as factors, and then nowhere else. Absent if there are none. */
  factors?: MatrixFactors[];
  /** Only for a two-stage problem. */
  twoStage?: TwoStageResult;
  slater: SlaterCondition | null;
  findings: Finding[];
  iterations: number;
  seconds: number;
}
