import type { SparseMatrix } from "../../../linalg/sparse";
import type { ConicReport } from "../solve";

/** Sparse symmetric matrices, each by its lower triangle (row >= col), sorted by row and then by column. */
export interface SymmetricMatrices {
  /** Matrix k holds the entries `start[k]` up to `start[k + 1]`. */
  readonly start: Int32Array;
  readonly row: Int32Array;
  readonly col: Int32Array;
  readonly value: Float64Array;
}

/** Σ x[variables[k]] matrices[k] + matrices[variables.length] is positive semidefinite. */
export interface LmiBlock {
  readonly order: number;
  /** Rising. */
  readonly variables: Int32Array;
  readonly matrices: SymmetricMatrices;
}

export interface AffineRows {
  readonly A: SparseMatrix;
  readonly b: Float64Array;
}

/** Minimize c'x + constant, with every block semidefinite, `inequalities` nonnegative and `equalities` zero. */
export interface LmiProblem {
  readonly c: Float64Array;
  readonly constant: number;
  /** None falls into smaller ones, and none has order 1. */
  readonly blocks: readonly LmiBlock[];
  readonly inequalities: AffineRows;
  readonly equalities: AffineRows;
}

/** With c[j] = Σ <block's matrix of j, multiplier> + A'z over the inequalities and the equalities. */
export interface LmiPoint {
  readonly x: Float64Array;
  /** Full symmetric matrices, row by row. They need only stay valid during the call that they are passed to. */
  readonly blocks: readonly Float64Array[];
  readonly inequalities: Float64Array;
  readonly equalities: Float64Array;
  /** A bound on how far x lies outside the cones, relative to the data. Without it, x is taken to be inside. */
  readonly violation?: number;
}

export interface LmiSettings {
  /** For the gap relative to max(1, |objective|), and for the residuals relative to their data. */
  readonly tol: number;
  /** Resolves to false to stop the run. */
  onIteration(report: ConicReport): Promise<boolean>;
  /** For calls within a long iteration. */
  proceed(): Promise<boolean>;
  /**
   * Hands over a point, which is copied if it is the best so far. True if it is good enough to stop. It costs several
   * passes over the matrices, so offer a point only when it seems to meet `tol`, and the best one before giving up.
   */
  offer(point: LmiPoint): boolean;
}

/** An algorithm for some large semidefinite programs. What it does not solve goes to the next, or to the embedding. */
export interface LmiAlgorithm {
  /** For the log. */
  readonly name: string;
  suits(problem: LmiProblem): boolean;
  /** Returns once an offer is taken, it is told to stop, it stalls, or the problem looks infeasible or unbounded. */
  run(problem: LmiProblem, settings: LmiSettings): Promise<void>;
}
