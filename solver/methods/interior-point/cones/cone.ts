/** Receives one entry of a symmetric matrix, in either triangle. */
export type EntrySink = (row: number, column: number, value: number) => void;

/**
 * A symmetric cone with its Nesterov-Todd scaling: for s and z inside the cone, the W with
 *
 *     inverse(W') s = W z = lambda.
 *
 * In scaled directions, linearised complementarity reads lambda o (ds + dz) = target, where o is the Jordan product.
 * Every vector spans all the cones of a problem, and a cone touches only its own rows. `out` may be an input.
 */
export interface ConeAlgebra {
  /** The inner product of the identity with itself. */
  readonly degree: number;
  /** v += alpha e, where e is the identity of the Jordan product. */
  addIdentity(v: Float64Array, alpha: number): void;
  /** Positive exactly when v is inside the cone. */
  minEigenvalue(v: Float64Array): number;
  /** Sets W and writes lambda. False if s or z is not inside, and then W is undefined. */
  updateScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean;
  /** out := inverse(W') v */
  scalePrimal(out: Float64Array, v: Float64Array): void;
  /** out := W'v */
  unscalePrimal(out: Float64Array, v: Float64Array): void;
  /** out := W v */
  scaleDual(out: Float64Array, v: Float64Array): void;
  /** out := inverse(W) v */
  unscaleDual(out: Float64Array, v: Float64Array): void;
  /** out := u o v */
  multiply(out: Float64Array, u: Float64Array, v: Float64Array): void;
  /** Solves lambda o out = v, for the lambda of the current scaling. */
  divide(out: Float64Array, lambda: Float64Array, v: Float64Array): void;
  /** The largest alpha, possibly infinite, that keeps lambda + alpha direction in the cone. */
  maxStep(lambda: Float64Array, direction: Float64Array): number;
  /** The pivot signs of the extra rows that `emitHessian` uses to stay sparse. */
  readonly extraSigns: readonly number[];
  /**
   * Emits a matrix that becomes -W'W when its extra rows, numbered from `firstExtra`, are eliminated.
   * The positions, and their order, are the same at every call.
   */
  emitHessian(emit: EntrySink, firstExtra: number): void;
}
