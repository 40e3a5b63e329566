import type { ConicPoint, ConicProblem } from "../../forms/conic/problem";

/** A point of the homogeneous embedding. It stands for (x, s, z) / tau, or for a certificate as tau / kappa vanishes. */
export class Iterate {
  readonly x: Float64Array;
  readonly s: Float64Array;
  readonly z: Float64Array;
  tau = 1;
  kappa = 1;

  constructor({ A }: ConicProblem) {
    this.x = new Float64Array(A.cols);
    this.s = new Float64Array(A.rows);
    this.z = new Float64Array(A.rows);
  }
}

/** An equivalent problem, with the way back. */
export interface Reformulation {
  readonly problem: ConicProblem;
  /** The same iterate in terms of the problem that was reformulated. Its storage is reused by the next call. */
  recover(iterate: Iterate): Iterate;
  /** The other way, where that is simple. */
  carry?(point: ConicPoint): ConicPoint;
}
