import { SingularValueDecomposition, Matrix } from "ml-matrix";
import { euclideanNorm, largestMagnitude } from "../../base/vectors";
import { symmetricEigenvalues } from "../../linalg/dense";
import { ALL_REALS, signOf, type Range, type Sign } from "../range";
import { eigenvalueSumDerivatives } from "./eigenvalue-sum";
import type { Derivatives } from "./derivatives";

/** A convex or concave function of a whole array, given row by row. */
export interface Aggregate extends Derivatives {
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
  gradient(out, entries) {
    out.fill(0)[entries.indexOf(largest(entries))] = 1;
  },
  hessian: () => 0,
  slope: () => 1,
  range(entries) {
    const ranges = entries();
    return [largest(ranges.map(([lower]) => lower)), largest(ranges.map(([, upper]) => upper))];
  },
};

function normDerivatives(p: number, norm: (entries: Float64Array) => number): Derivatives {
  return {
    gradient(out, entries) {
      const size = norm(entries) || 1;
      entries.forEach((entry, i) => (out[i] = Math.sign(entry) * Math.abs(entry / size) ** (p - 1)));
    },
    hessian(emit, entries) {
      const size = norm(entries) || Infinity;
      // Below p = 2 the curvature is infinite at an entry that is zero.
      entries.forEach((entry, i) => emit(i, i, ((p - 1) / size) * Math.max(Math.abs(entry / size), 1e-16) ** (p - 2)));
      return (1 - p) / size;
    },
  };
}

export const NORM: Aggregate = {
  name: "norm",
  curvature: 1,
  value: (entries) => euclideanNorm(entries),
  ...normDerivatives(2, euclideanNorm),
  slope: withMagnitude,
  range: nonnegative,
};

export function pNorm(p: number): Aggregate {
  const value = (entries: Float64Array): number => {
    const scale = largestMagnitude(entries);
    return scale === 0 ? 0 : scale * entries.reduce((sum, entry) => sum + Math.abs(entry / scale) ** p, 0) ** (1 / p);
  };
  return { ...NORM, name: "p-norm", parameter: p, value, ...normDerivatives(p, value) };
}

export const LAMBDA_MAX: Aggregate = {
  name: "lambda_max",
  curvature: 1,
  value: (entries, order) => symmetricEigenvalues(entries, order)[order - 1],
  ...eigenvalueSumDerivatives("eigenvalues", "largest"),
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
  ...eigenvalueSumDerivatives("singular values", "largest"),
  slope: () => 0,
  range: nonnegative,
};

export const NUCLEAR_NORM: Aggregate = {
  ...SPECTRAL_NORM,
  name: "nuclear-norm",
  value: (entries, rows, cols) => singularValues(entries, rows, cols).reduce((sum, value) => sum + value, 0),
  ...eigenvalueSumDerivatives("singular values", "all"),
};

// The language has no names for the rest. The lowering recognises them in what users write on paper.

/** Visits each entry's share of the sum of the exponentials. */
function forEachShare(entries: Float64Array, visit: (entry: number, share: number) => void): void {
  const most = largest(entries);
  const total = entries.reduce((sum, entry) => sum + Math.exp(entry - most), 0);
  entries.forEach((entry, i) => visit(i, Math.exp(entry - most) / total));
}

export const LOG_SUM_EXP: Aggregate = {
  name: "log-sum-exp",
  curvature: 1,
  value(entries) {
    const most = largest(entries);
    return most + Math.log(entries.reduce((sum, entry) => sum + Math.exp(entry - most), 0));
  },
  gradient: (out, entries) => forEachShare(entries, (i, share) => (out[i] = share)),
  hessian(emit, entries) {
    forEachShare(entries, (i, share) => emit(i, i, share));
    return -1;
  },
  slope: () => 1,
  range: (entries) => [MAX.range(entries)[0], Infinity],
};

/** The first entry is the denominator; the squares of the others add up to the numerator. */
export const QUADRATIC_OVER_LINEAR: Aggregate = {
  name: "quadratic-over-linear",
  curvature: 1,
  value: (entries) => (entries[0] > 0 ? euclideanNorm(entries, 1) ** 2 / entries[0] : NaN),
  gradient(out, entries) {
    entries.forEach((entry, i) => (out[i] = (2 * entry) / entries[0]));
    out[0] = -((euclideanNorm(entries, 1) / entries[0]) ** 2);
  },
  hessian(emit, entries) {
    const [bottom] = entries;
    emit(0, 0, (2 * euclideanNorm(entries, 1) ** 2) / bottom ** 3);
    for (let i = 1; i < entries.length; i++) {
      emit(i, 0, (-2 * entries[i]) / bottom ** 2);
      emit(i, i, 2 / bottom);
    }
    return 0;
  },
  slope: (entry, range) => (entry === 0 ? -1 : signOf(range())),
  range: nonnegative,
};

/** Of two nonnegative entries. */
export const GEOMETRIC_MEAN: Aggregate = {
  name: "geometric-mean",
  curvature: -1,
  value: ([a, b]) => Math.sqrt(a) * Math.sqrt(b),
  gradient: (out, [a, b]) => out.set([Math.sqrt(b / a) / 2, Math.sqrt(a / b) / 2]),
  hessian(emit, [a, b]) {
    const mean = Math.sqrt(a) * Math.sqrt(b);
    emit(0, 0, -mean / (4 * a * a));
    emit(1, 0, 1 / (4 * mean));
    emit(1, 1, -mean / (4 * b * b));
    return 0;
  },
  slope: () => 1,
  range: nonnegative,
};
