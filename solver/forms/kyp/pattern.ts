// Reads A and B off a linear map of P, by evaluating it at three matrices.
import { largestMagnitude } from "../../base/vectors";
import { multiply } from "../../linalg/dense";
import { announceEntries, announceFlops } from "../../model/work";

/** The map is [A'P + PA, PB; B'P, 0], once its rows and columns are taken in the order of `rows`. */
export interface Pattern {
  readonly rows: Int32Array;
  readonly A: Float64Array;
  readonly B: Float64Array;
}

export type LinearMap = (P: Float64Array) => Float64Array;

/** Of the terms in an entry. */
const AGREEMENT = 1e-11;
const MOST_PLACES_TRIED = 4;

/** A fixed symmetric matrix with entries of size 1/2 to 1 and no structure. */
export function genericMatrix(n: number): Float64Array {
  announceEntries(n * n);
  const P = new Float64Array(n * n);
  for (let i = 0, state = 20_061; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      state = (state * 48_271) % 2_147_483_647;
      P[i * n + j] = P[j * n + i] = (state & 64 ? 0.5 : -0.5) * (1 + state / 2_147_483_647);
    }
  }
  return P;
}

function diagonalMatrix(diagonal: Float64Array): Float64Array {
  const matrix = new Float64Array(diagonal.length ** 2);
  diagonal.forEach((value, i) => (matrix[i * (diagonal.length + 1)] = value));
  return matrix;
}

/** Each first row of n consecutive ones that, with their columns, hold all that is not zero. */
function placesOfStates(image: Float64Array, order: number, n: number): number[] {
  const spans = Array.from({ length: order }, (_, i) => {
    const row = image.subarray(i * order, (i + 1) * order);
    return [row.findIndex((value) => value !== 0), row.findLastIndex((value) => value !== 0)];
  });
  return Array.from({ length: order - n + 1 }, (_, first) => first).filter((first) => {
    const isState = (i: number): boolean => i >= first && i < first + n;
    return spans.every(([from, to], i) => isState(i) || from < 0 || (isState(from) && isState(to)));
  });
}

function agrees({ rows, A, B }: Pattern, n: number, P: Float64Array, image: Float64Array): boolean {
  const [order, m] = [rows.length, rows.length - n];
  announceFlops(n * n * order);
  const [PA, PB] = [multiply(P, A, n, n, n), m > 0 ? multiply(P, B, n, n, m) : B];
  const sizes = new Float64Array(order);
  for (let k = 0; k < A.length; k++) sizes[k % n] += Math.abs(A[k]);
  for (let k = 0; k < B.length; k++) sizes[n + (k % m)] += Math.abs(B[k]);
  for (let i = 0; i < n; i++) {
    for (let j = i; j < order; j++) {
      const expected = j < n ? PA[i * n + j] + PA[j * n + i] : PB[i * m + j - n];
      const allowed = AGREEMENT * (sizes[j] + (j < n ? sizes[i] : 0));
      if (!(Math.abs(image[rows[i] * order + rows[j]] - expected) <= allowed)) return false;
    }
  }
  return true;
}

function isSymmetric(matrix: Float64Array, order: number): boolean {
  const allowed = 1e-9 * largestMagnitude(matrix);
  for (let i = 0; i < order; i++)
    for (let j = 0; j < i; j++) if (Math.abs(matrix[i * order + j] - matrix[j * order + i]) > allowed) return false;
  return true;
}

/** `corner` says that P also stands where the pattern has its zero block. */
export function patternOf(map: LinearMap, n: number, order: number): Pattern | "asymmetric" | "corner" | "other" {
  const P = genericMatrix(n);
  const image = map(P);
  announceEntries(8 * order * order);
  if (!isSymmetric(image, order)) return "asymmetric";
  const places = placesOfStates(image, order, n);
  if (places.length === 0) return "corner";
  // At a diagonal P, entry (i, j) is d[i] A[i, j] + d[j] A[j, i]. Steep powers of two part the terms without rounding.
  const steepness = n > 1200 ? 1200 / n : Math.min(60, Math.floor(1200 / n));
  const rising = Float64Array.from({ length: n }, (_, i) => 2 ** (steepness * (i - (n >> 1))));
  const falling = rising.map((value) => 1 / value);
  const [up, down] = [rising, falling].map((diagonal) => map(diagonalMatrix(diagonal)));
  const m = order - n;
  for (const first of places.slice(0, MOST_PLACES_TRIED)) {
    const rows = Int32Array.from({ length: order }, (_, k) => (k < n ? first + k : k - n < first ? k - n : k));
    const [A, B] = [new Float64Array(n * n), new Float64Array(n * m)];
    for (let i = 0; i < n; i++) {
      const row = rows[i] * order;
      for (let j = 0; j < m; j++) B[i * m + j] = up[row + rows[n + j]] / rising[i];
      A[i * n + i] = up[row + rows[i]] / rising[i] / 2;
      for (let j = 0; j < i; j++) {
        const [below, above] = [up[row + rows[j]] / rising[i], down[row + rows[j]] / falling[j]];
        const share = rising[j] / rising[i];
        A[i * n + j] = (below - share * above) / (1 - share * share);
        A[j * n + i] = (above - share * below) / (1 - share * share);
      }
    }
    if (agrees({ rows, A, B }, n, P, image)) return { rows, A, B };
  }
  return "other";
}

/** The factor, if the map only scales P. */
export function scalingOf(map: LinearMap, n: number): number | undefined {
  const P = genericMatrix(n);
  const image = map(P);
  const factor = image[0] / P[0];
  const isScaled = image.every((value, k) => Math.abs(value - factor * P[k]) <= AGREEMENT * Math.abs(factor));
  return isScaled && factor !== 0 ? factor : undefined;
}
