// Scaling rows or changing the basis of a matrix hides a face, but does not move it. This undoes both, so that the
// thresholds that follow mean the same for every problem.
import { euclideanNorm, largestMagnitude } from "../../base/vectors";
import { multiply, symmetricEigen, transposed } from "../../linalg/dense";
import { packSymmetric, unpackSymmetric } from "../../linalg/packed";
import type { ConicProblem } from "../conic/problem";
import { coneRanges, innerProducts, recombined, type Slice } from "./slice";

const BALANCING_PASSES = 30;
const WHITENING_ROUNDS = 2;
/** Directions weaker than this, in a Gram matrix, are taken as absent and are not scaled up. */
const ABSENT = 1e-13;

function denseSlice({ A, b, cones }: ConicProblem, noise: number): Slice {
  const rows = [...Array.from({ length: A.cols }, () => new Float64Array(A.rows)), b.slice()];
  for (let i = 0; i < A.rows; i++) for (let p = A.start[i]; p < A.start[i + 1]; p++) rows[A.column[p]][i] = A.value[p];
  const unknowns = rows.map((_, j) => new Float64Array(A.cols).fill(1, j, j + 1));
  return { cones, rows, unknowns, noise, doubt: 0, misfit: 0 };
}

/** The factor for each row that brings its size halfway to 1 and keeps every cone what it is. */
function rowFactors({ cones }: Slice, sizes: Float64Array): Float64Array {
  const halfway = (size: number): number => (size > 0 ? 1 / Math.sqrt(size) : 1);
  const factors = sizes.map(halfway);
  for (const { cone, first, end } of coneRanges(cones)) {
    if (cone.kind === "second-order") factors.fill(halfway(largestMagnitude(sizes.subarray(first, end))), first, end);
    if (cone.kind !== "semidefinite") continue;
    const matrix = unpackSymmetric(sizes.subarray(first, end), cone.size);
    const sides = Array.from({ length: cone.size }, (_, i) =>
      halfway(largestMagnitude(matrix.subarray(i * cone.size, (i + 1) * cone.size))),
    );
    for (let i = 0, row = first; i < cone.size; i++) for (let j = 0; j <= i; j++) factors[row++] = sides[i] * sides[j];
  }
  return factors;
}

/** Ruiz's balancing, in place. Scaling by diagonal factors adds no error worth counting. */
function balance(slice: Slice): void {
  const { rows, unknowns } = slice;
  const scale = (vector: Float64Array, factor: (i: number) => number): void =>
    vector.forEach((entry, i) => (vector[i] = entry * factor(i)));
  for (let pass = 0, isBalanced = false; pass < BALANCING_PASSES && !isBalanced; pass++) {
    const sizes = new Float64Array(rows[0].length);
    for (const vector of rows) vector.forEach((entry, i) => (sizes[i] = Math.max(sizes[i], Math.abs(entry))));
    const factors = rowFactors(slice, sizes);
    isBalanced = factors.every((factor) => Math.abs(factor - 1) < 0.05);
    rows.forEach((vector, j) => {
      scale(vector, (i) => factors[i]);
      const size = j < rows.length - 1 ? largestMagnitude(vector) || 1 : 1;
      isBalanced &&= Math.abs(size - 1) < 0.1;
      for (const part of size === 1 ? [] : [vector, unknowns[j]]) scale(part, () => 1 / Math.sqrt(size));
    });
  }
}

/** gram^-power, and by how much that can amplify an error. */
function inverseRoot(gram: Float64Array, order: number, power: number): { matrix: Float64Array; gain: number } {
  const { values, vectors } = symmetricEigen(gram, order);
  const largest = values[order - 1] || 1;
  const factors = values.map((value) => (value > ABSENT * largest ? value : largest) ** -power);
  const weighted = vectors.map((entry, at) => entry * factors[Math.floor(at / order)]);
  return {
    matrix: multiply(transposed(vectors, order, order), weighted, order, order, order),
    gain: largestMagnitude(factors) * largest ** power,
  };
}

/** W M W', for a packed M and a W with `rows` rows. */
export function congruent(packed: Float64Array, order: number, w: Float64Array, rows: number): Float64Array {
  const half = multiply(w, unpackSymmetric(packed, order), rows, order, order);
  return multiply(half, transposed(w, rows, order), rows, order, rows);
}

/** A change of basis in each matrix cone after which its coefficient matrices act about equally in all directions. */
function whitenMatrices(slice: Slice): Slice {
  let gain = 1;
  for (const { cone, first, end } of coneRanges(slice.cones)) {
    const order = cone.size;
    if (cone.kind !== "semidefinite") continue;
    const gram = new Float64Array(order * order);
    for (const vector of slice.rows) {
      const matrix = unpackSymmetric(vector.subarray(first, end), order);
      multiply(matrix, matrix, order, order, order).forEach((entry, at) => (gram[at] += entry));
    }
    const root = inverseRoot(gram, order, 0.25);
    for (const vector of slice.rows)
      vector.set(packSymmetric(congruent(vector.subarray(first, end), order, root.matrix, order), order), first);
    gain = Math.max(gain, root.gain ** 2);
  }
  return { ...slice, noise: slice.noise * gain };
}

/** Makes the directions orthonormal. */
function whitenColumns(slice: Slice): Slice {
  const n = slice.rows.length - 1;
  if (n === 0) return slice;
  const directions = slice.rows.slice(0, n);
  const { matrix, gain } = inverseRoot(innerProducts(directions), n, 0.5);
  const weights = directions.map((_, j) => Float64Array.of(...matrix.subarray(j * n, (j + 1) * n), 0));
  return { ...recombined(slice, [...weights, new Float64Array(n + 1).fill(1, n)]), noise: slice.noise * gain };
}

/** `noise` is the relative error of the problem's data. */
export function normalized(problem: ConicProblem, noise = 4 * Number.EPSILON): Slice {
  let slice = denseSlice(problem, noise);
  balance(slice);
  let worst = slice.noise;
  for (let round = 0; round < WHITENING_ROUNDS; round++) {
    const next = whitenColumns(whitenMatrices({ ...slice, noise: 1 }));
    // The rounds undo the same distortion between them, so their gains rarely compound in full.
    worst = Math.max(worst, slice.noise * next.noise);
    slice = { ...next, noise: slice.noise };
  }
  return { ...slice, noise: worst * Math.max(1, euclideanNorm(slice.rows[slice.rows.length - 1])) };
}
