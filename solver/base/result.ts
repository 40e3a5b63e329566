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
  /** For a finite constraint. A family has one entry for each member, in the order of its `for` part. */
  dual?: Numbers | Numbers[];
  /** For a constraint over a continuum. */
  active?: ActivePoint[];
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
  findings: Finding[];
  iterations: number;
  seconds: number;
}
