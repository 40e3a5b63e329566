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
  slater: SlaterCondition | null;
  findings: Finding[];
  iterations: number;
  seconds: number;
}
