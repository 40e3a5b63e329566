import { SingularValueDecomposition, Matrix } from "ml-matrix";
import { euclideanNorm, largestMagnitude } from "../../base/vectors";
import { symmetricEigenvalues } from "../../linalg/dense";
import { ALL_REALS, signOf, type Range, type Sign } from "../range";

/** A convex or concave function of a whole array, given row by row. */
export interface Aggregate {
  readonly name:
    | "max"
    | "norm"
    | "p-norm"
    | "lambda_max"
    | "spectral-norm"
    | "nuclear-norm"
    | "log-sum-exp"
    | "quadratic-over-linear"
    | "geometric-mean";
  readonly parameter?: number;
  /** 1 for convex, -1 for concave. */
  readonly curvature: Sign;
  value(entries: Float64Array, rows: number, cols: number): number;
  /** How it moves with one entry, whose range is computed on request. */
  slope(entry: number, range: () => Range): Sign;
  range(entries: () => Range[]): Range;
}

const nonnegative = (): Range => [0, Infinity];
const withMagnitude = (_entry: number, range: () => Range): Sign => signOf(range());

function largest(entries: ArrayLike<number>): number {
  let most = -Infinity;
  for (let i = 0; i < entries.length; i++) most = Math.max(most, entries[i]);
  return most;
}

export const MAX: Aggregate = {
  name: "max",
  curvature: 1,
  value: largest,
  slope: () => 1,
  range(entries) {
    const ranges = entries();
    return [largest(ranges.map(([lower]) => lower)), largest(ranges.map(([, upper]) => upper))];
  },
};

export const NORM: Aggregate = {
  name: "norm",
  curvature: 1,
  value: (entries) => euclideanNorm(entries),
  slope: withMagnitude,
  range: nonnegative,
};

export function pNorm(p: number): Aggregate {
  return {
    ...NORM,
    name: "p-norm",
    parameter: p,
    value(entries) {
      const scale = largestMagnitude(entries);
      return scale === 0 ? 0 : scale * entries.reduce((sum, entry) => sum + Math.abs(entry / scale) ** p, 0) ** (1 / p);
    },
  };
}

export const LAMBDA_MAX: Aggregate = {
  name: "lambda_max",
  curvature: 1,
  value: (entries, order) => symmetricEigenvalues(entries, order)[order - 1],
  slope: () => 0,
  range: () => ALL_REALS,
};

function singularValues(entries: Float64Array, rows: number, cols: number): number[] {
  // The iteration does not end on entries that are not finite.
  if (!Number.isFinite(largestMagnitude(entries))) return [NaN];
  const options = { computeLeftSingularVectors: false, computeRightSingularVectors: false, autoTranspose: true };
  return new SingularValueDecomposition(Matrix.from1DArray(rows, cols, entries), options).diagonal;
}

export const SPECTRAL_NORM: Aggregate = {
  name: "spectral-norm",
  curvature: 1,
  value: (entries, rows, cols) => largest(singularValues(entries, rows, cols)),
  slope: () => 0,
  range: nonnegative,
};

export const NUCLEAR_NORM: Aggregate = {
  ...SPECTRAL_NORM,
  name: "nuclear-norm",
  value: (entries, rows, cols) => singularValues(entries, rows, cols).reduce((sum, value) => sum + value, 0),
};

// The language has no names for the rest. The lowering recognises them in what users write on paper.

export const LOG_SUM_EXP: Aggregate = {
  name: "log-sum-exp",
  curvature: 1,
  value(entries) {
    const most = largest(entries);
    return most + Math.log(entries.reduce((sum, entry) => sum + Math.exp(entry - most), 0));
  },
  slope: () => 1,
  range: (entries) => [MAX.range(entries)[0], Infinity],
};

/** The first entry is the denominator; the squares of the others add up to the numerator. */
export const QUADRATIC_OVER_LINEAR: Aggregate = {
  name: "quadratic-over-linear",
  curvature: 1,
  value: (entries) => (entries[0] > 0 ? euclideanNorm(entries, 1) ** 2 / entries[0] : NaN),
  slope: (entry, range) => (entry === 0 ? -1 : signOf(range())),
  range: nonnegative,
};

/** Of two nonnegative entries. */
export const GEOMETRIC_MEAN: Aggregate = {
  name: "geometric-mean",
  curvature: -1,
  value: ([a, b]) => Math.sqrt(a) * Math.sqrt(b),
  slope: () => 1,
  range: nonnegative,
};
