import { dot, largestMagnitude, moved } from "../../base/vectors";
import {
  choleskyInto,
  invertLower,
  multiplyInto,
  solveLower,
  solveLowerRows,
  solveLowerTransposed,
} from "../../linalg/dense";
import { addScaled } from "../../linalg/vector";
import { lowestEigenpairs, lowestOfMatrix, normalized, resident } from "./eigenpairs";

/** The largest t with X + t D positive semidefinite. */
export interface Projection {
  readonly step: number;
  /** Unit vectors whose cuts v'(X + t D)v >= 0 are the first and the second to fail. */
  readonly hits: readonly Float64Array[];
  /** X is definite; or D lies in its range; or the part of D outside the range is on its own; or it is not. */
  readonly kind: "definite" | "in-range" | "decoupled" | "coupled";
}

/** A pivot counts as zero below these shares of its own diagonal entry and of the largest. */
const ZERO_PIVOT = { own: 1e-13, largest: 1e-15 };
/** The share of D's size that is rounding error outside the range of X. */
const NOISE = 1e-12;
const TRIAL_STEPS = [1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10];

export function withShift(matrix: Float64Array, n: number, shift: number): Float64Array {
  for (let i = 0; i < n; i++) matrix[i * (n + 1)] += shift;
  return matrix;
}

function pivotFloors(X: Float64Array, n: number): Float64Array {
  const diagonal = Float64Array.from({ length: n }, (_, i) => Math.abs(X[i * (n + 1)]));
  const least = ZERO_PIVOT.largest * n * largestMagnitude(diagonal);
  return diagonal.map((entry) => ZERO_PIVOT.own * entry + least);
}

/** With X = K K', the step is -1 / λ for the least eigenvalue λ of inverse(K) D inverse(K'). */
function fromDefinite(X: Float64Array, D: Float64Array, n: number): Projection | undefined {
  const K = new Float64Array(n * n);
  if (!choleskyInto(K, X, n) || pivotFloors(X, n).some((floor, i) => K[i * (n + 1)] ** 2 <= floor)) return undefined;
  return resident([K, D], (factor, direction) => fromFactor(factor, direction, n));
}

function fromFactor(K: Float64Array, D: Float64Array, n: number): Projection {
  const lifted = (vector: Float64Array): Float64Array => {
    const copy = vector.slice();
    solveLowerTransposed(K, n, copy);
    return copy;
  };
  const pairs = lowestEigenpairs(n, 2, {
    multiply(out, vectors, count) {
      const raised = vectors.slice(0, count * n);
      for (let k = 0; k < count; k++) solveLowerTransposed(K, n, raised.subarray(k * n, (k + 1) * n));
      multiplyInto(out, raised, D, count, n, n);
      for (let k = 0; k < count; k++) solveLower(K, n, out.subarray(k * n, (k + 1) * n));
    },
    inFull() {
      const half = D.slice();
      solveLowerRows(K, n, half, n);
      const whole = half.map((_, p) => half[(p % n) * n + Math.floor(p / n)]);
      solveLowerRows(K, n, whole, n);
      return whole;
    },
  }).filter(({ value }) => value < 0);
  const hits = pairs.map(({ vector }) => normalized(lifted(vector)));
  return { step: pairs.length > 0 ? -1 / pairs[0].value : Infinity, hits, kind: "definite" };
}

/**
 * Rows R and N with R X R' = I and N X = 0, from a Cholesky factorization with pivoting. Those of N are orthonormal,
 * and orthogonal to those of R.
 */
function rangeAndNull(X: Float64Array, n: number): [Float64Array, Float64Array] {
  const floors = pivotFloors(X, n);
  const left = floors.map((_, i) => X[i * (n + 1)]);
  const factor = Array.from({ length: n }, () => new Float64Array(n));
  const order = Array.from(floors.keys());
  let rank = 0;
  for (; rank < n; rank++) {
    let best = -1;
    for (let k = rank; k < n; k++)
      if (left[order[k]] > floors[order[k]] && (best < 0 || left[order[k]] > left[order[best]])) best = k;
    if (best < 0) break;
    [order[rank], order[best]] = [order[best], order[rank]];
    const pivot = order[rank];
    const known = factor[pivot].subarray(0, rank);
    const root = (factor[pivot][rank] = Math.sqrt(left[pivot]));
    for (const i of order.slice(rank + 1)) {
      factor[i][rank] = (X[i * n + pivot] - dot(known, factor[i])) / root;
      left[i] -= factor[i][rank] ** 2;
    }
  }
  const inverse = new Float64Array(n * n);
  order.forEach((i, k) => inverse.set(k < rank ? factor[i] : factor[i].with(k, 1), k * n));
  invertLower(inverse, inverse, n);
  const basis = new Float64Array(n * n);
  for (let k = 0; k < n; k++) order.forEach((i, j) => (basis[k * n + i] = inverse[k * n + j]));
  const row = (k: number): Float64Array => basis.subarray(k * n, (k + 1) * n);
  for (let k = n - 1; k >= 0; k--) {
    for (let j = Math.max(rank, k + 1); j < n; j++) addScaled(row(k), -dot(row(k), row(j)), row(j));
    if (k >= rank) row(k).set(normalized(row(k)));
  }
  return [basis.subarray(0, rank * n), basis.subarray(rank * n)];
}

/** L M R', for L and R of n columns. */
function sandwich(L: Float64Array, M: Float64Array, R: Float64Array, n: number): Float64Array {
  const [rows, cols] = [L.length / n, R.length / n];
  const [half, whole] = [new Float64Array(rows * n), new Float64Array(rows * cols)];
  if (whole.length === 0) return whole;
  multiplyInto(half, L, M, rows, n, n);
  multiplyInto(whole, half, R, rows, n, cols, "right");
  return whole;
}

function fromSingular(X: Float64Array, D: Float64Array, n: number, mayTry: boolean): Projection {
  const [range, nulls] = rangeAndNull(X, n);
  const noise = NOISE * n * largestMagnitude(D);
  const falling = (basis: Float64Array, floor: number): { value: number; hit: Float64Array }[] =>
    lowestOfMatrix(sandwich(basis, D, basis, n), basis.length / n, 2)
      .filter(({ value }) => value < -floor)
      .map(({ value, vector }) => {
        const hit = new Float64Array(n);
        vector.forEach((weight, k) => addScaled(hit, weight, basis.subarray(k * n, (k + 1) * n)));
        return { value, hit: normalized(hit) };
      });
  const isCoupled = largestMagnitude(sandwich(nulls, D, range, n)) > noise * largestMagnitude(range);
  const kind = isCoupled
    ? "coupled"
    : largestMagnitude(sandwich(nulls, D, nulls, n)) > noise
      ? "decoupled"
      : "in-range";
  const outside = falling(nulls, noise);
  if (outside.length > 0) return { step: 0, hits: outside.map(({ hit }) => hit), kind };
  if (isCoupled && mayTry) return afterTrialStep(X, D, n);
  const inside = falling(range, 0);
  return { step: inside.length > 0 ? -1 / inside[0].value : Infinity, hits: inside.map(({ hit }) => hit), kind };
}

/** Any step short of the boundary brings D into the range. If there is none, the last failure gives the cut. */
function afterTrialStep(X: Float64Array, D: Float64Array, n: number): Projection {
  const hits: Float64Array[] = [];
  for (const share of TRIAL_STEPS) {
    const trial = (share * largestMagnitude(X)) / largestMagnitude(D);
    const [{ value, vector }] = lowestOfMatrix(moved(X, trial, D), n, 1);
    // A coupling that no step survives shows only to second order, so a tiny step must be seen to be safe.
    if (value < -NOISE * largestMagnitude(X) * share) hits[0] = vector;
    else if (share ** 2 < NOISE * n && value <= ZERO_PIVOT.largest * n * largestMagnitude(X)) break;
    else {
      const inside = moved(X, trial / 2, D);
      const rest = fromDefinite(inside, D, n) ?? fromSingular(inside, D, n, false);
      return { step: trial / 2 + rest.step, hits: rest.hits, kind: "coupled" };
    }
  }
  return { step: 0, hits, kind: "coupled" };
}

/** X must be positive semidefinite up to rounding. */
export function projectExactly(X: Float64Array, D: Float64Array, n: number): Projection {
  return fromDefinite(X, D, n) ?? fromSingular(X, D, n, true);
}

/**
 * A step that keeps the least eigenvalue above -`slack`. It projects X lifted to be definite, which overshoots, and
 * goes back along a secant: the least eigenvalue is concave, so that is safe.
 */
export function projectInexactly(X: Float64Array, D: Float64Array, n: number, slack: number): Projection {
  const level = 10 * slack;
  const [{ value }] = lowestOfMatrix(X, n, 1);
  const lift = Math.max(0, level - value);
  const far = projectExactly(withShift(X.slice(), n, lift), D, n);
  if (lift <= slack || far.step === Infinity) return far;
  return { ...far, step: (far.step * Math.max(0, value + slack)) / level };
}
