import type { SparseMatrix } from "../../linalg/sparse";

export interface OracleAnswer {
  /** Not finite outside the function's domain. */
  readonly value: number;
  /** How far the value may be off, if the oracle knows. */
  readonly error?: number;
}

/** Gives the value at `x`, and writes one subgradient into `subgradient`. It keeps neither array. */
export type Oracle = (x: Float64Array, subgradient: Float64Array) => OracleAnswer | Promise<OracleAnswer>;

/** lower <= x <= upper and rowLower <= rows x <= rowUpper. Any of these limits may be infinite. */
export interface Polyhedron {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rows: SparseMatrix;
  readonly rowLower: Float64Array;
  readonly rowUpper: Float64Array;
}

/** Minimize a function that is known only through its oracle. */
export interface OracleProblem {
  readonly oracle: Oracle;
  /** Feasible, and the function is finite there. */
  readonly start: Float64Array;
  /** Absent when there is no constraint. A convex function is known to be convex only inside it. */
  readonly region?: Polyhedron;
  readonly isConvex: boolean;
  /** A known lower bound. */
  readonly floor?: number;
}

/**
 * A mix of subgradients and of normals to the region. For a convex function, every feasible y has
 * f(y) >= f(x) - error + slope'(y - x). Otherwise `error` also grows with the distance of the subgradients from x.
 */
export interface AggregateCut {
  readonly slope: Float64Array;
  readonly error: number;
  /** With constraints, slope = (the mix of subgradients) + ofBounds + rows' ofRows; an upper limit's entry is positive. */
  readonly normals?: { readonly ofBounds: Float64Array; readonly ofRows: Float64Array };
}

/** What the cut leaves to be gained within x's own size of x, relative to the value. Methods stop when it is `tol`. */
export function stationarityGap(x: Float64Array, value: number, { slope, error }: AggregateCut): number {
  let squares = 0;
  for (let j = 0; j < x.length; j++) squares += (slope[j] * Math.max(1, Math.abs(x[j]))) ** 2;
  return (Math.abs(error) + Math.sqrt(squares)) / Math.max(1, Math.abs(value));
}
