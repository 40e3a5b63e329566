// Models of functions of a matrix. Each first turns the matrix by a factorization of its value at the centre of the
// box. Nothing is assumed of that factorization: its defect is measured.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { symmetricEigen } from "../../linalg/dense";
import { invert } from "../operations";
import { power, reciprocal } from "./elementary";
import { ROUNDOFF, sumDown, sumUp, UNDEFINED } from "./interval";
import { summitOf } from "./summit";
import {
  between,
  combination,
  constant,
  interval,
  negated,
  plus,
  polynomialOf,
  SAFETY,
  sumOfProducts,
  sumOfSquares,
  times,
  timesPlus,
  total,
  type Taylor,
} from "./taylor";

type Rows = Taylor[][];

export function rowsOf<T>(entries: ArrayLike<T>, count: number): T[][] {
  const length = entries.length / count;
  return Array.from({ length: count }, (_, i) => Array.from({ length }, (_, j) => entries[i * length + j]));
}

function columnsOf<T>(rows: T[][]): T[][] {
  return rows[0].map((_, j) => rows.map((row) => row[j]));
}

function centres(rows: Rows): Float64Array {
  return Float64Array.from(rows.flat(), ({ terms }) => terms[0]);
}

/** Bounds the norm of V V' - I, for vectors given as rows. */
function orthogonalityDefect(vectors: number[][]): number {
  const rowSums = vectors.map((a, i) =>
    vectors.reduce((sum, b, j) => {
      let product = i === j ? -1 : 0;
      let rounded = 0;
      for (let k = 0; k < a.length; k++) rounded += Math.abs(a[k] * b[k]) + Math.abs((product += a[k] * b[k]));
      return sum + Math.abs(product) + ROUNDOFF * rounded;
    }, 0),
  );
  return Math.max(...rowSums) * SAFETY;
}

/** Undoes the stretch by vectors that are not quite orthonormal: a factor between 1 / (1 ± defect). */
function unstretched(value: Taylor, defect: number): Taylor {
  if (!(defect < 0.25)) return constant(value.basis, -Infinity, Infinity);
  return times(constant(value.basis, sumDown(1, -2 * defect), sumUp(1, 2 * defect)), value);
}

/** Of a lower triangle less `shift` times I: eliminates the leading pivots while they are safely negative. */
function schurComplement(triangle: Rows, shift: Taylor): Rows {
  let rest = triangle.map((row, i) => row.with(i, plus(row[i], shift, -1)));
  while (rest.length > 1 && rest[0][0].upper < 0.25 * rest[0][0].lower) {
    const inverse = negated(reciprocal(rest[0][0]));
    const later = rest.slice(1);
    rest = later.map((row) => {
      const ratio = times(row[0], inverse);
      return row.slice(1).map((entry, j) => timesPlus(ratio, later[j][0], entry));
    });
  }
  return rest;
}

/** Gershgorin's bound on the largest eigenvalue of a lower triangle. */
function discBound(triangle: Rows): number {
  const tops = triangle.map((row, i) =>
    triangle.reduce(
      (sum, other, j) => (i === j ? sum : sumUp(sum, (j < i ? row[j] : other[i]).magnitude)),
      summitOf(row[i]).bound,
    ),
  );
  return Math.max(...tops);
}

/**
 * For any function s, the largest eigenvalue of A - s I lies between zero and that of a Schur complement whose
 * pivots are negative. A constant s is exact for an eigenvalue that does not move. Adding the complement to s gives a
 * model of third order for one that does. Only the lower triangle is read.
 */
export function largestEigenvalue(rows: Rows): Taylor {
  const { basis } = rows[0][0];
  const order = rows.length;
  const symmetric = rows.map((row, i) => row.map((entry, j) => (j <= i ? entry : rows[j][i])));
  const { values, vectors } = symmetricEigen(centres(symmetric), order);
  const axes = rowsOf(vectors, order);
  basis.work += 5000 + 20 * order ** 3;
  const turned = axes.map((axis, i) => {
    const image = symmetric.map((row) => combination(axis, row));
    return axes.slice(0, i + 1).map((other) => combination(other, image));
  });
  const around = (shift: Taylor): { model: Taylor; correction: Taylor } => {
    const rest = schurComplement(turned, shift);
    const correction = rest[rest.length - 1][rest.length - 1];
    const model = plus(shift, constant(basis, Math.min(0, correction.lower), Math.max(0, discBound(rest))));
    return { model, correction };
  };
  const level = constant(basis, values[order - 1]);
  const flat = around(level);
  const moving = flat.correction.terms.length > 1 ? around(polynomialOf(plus(level, flat.correction))) : flat;
  const best = moving.model.error < flat.model.error ? moving.model.within(...flat.model.range) : flat.model;
  return unstretched(best, orthogonalityDefect(axes));
}

function tall(rows: Rows): Rows {
  return rows.length >= rows[0].length ? rows : columnsOf(rows);
}

export function spectralNorm(rows: Rows): Taylor {
  const columns = columnsOf(tall(rows));
  const gram = columns.map((a) =>
    columns.map((b) =>
      sumOfProducts(
        a[0].basis,
        a.flatMap((entry, k) => [entry, b[k]]),
      ),
    ),
  );
  return power(largestEigenvalue(gram).within(0, Infinity), 0.5);
}

/** Between the trace of U'AV and the sum of the lengths of the columns of AV, which meet to second order. */
export function nuclearNorm(matrix: Rows): Taylor {
  const rows = tall(matrix);
  const factors = new SingularValueDecomposition(Matrix.from1DArray(rows.length, rows[0].length, centres(rows)));
  const [left, right] = [factors.leftSingularVectors, factors.rightSingularVectors].map((side) =>
    columnsOf(side.to2DArray()),
  );
  rows[0][0].basis.work += 20000;
  const images = right.map((vector) => rows.map((row) => combination(vector, row)));
  const least = total(images.map((image, k) => combination(left[k], image)));
  const most = total(images.map((image) => power(sumOfSquares(image), 0.5)));
  const defect = Math.max(orthogonalityDefect(left), orthogonalityDefect(right));
  return between(unstretched(least, defect), unstretched(most, defect)).within(0, Infinity);
}

/** Gauss-Jordan elimination on [R A, R], where R inverts the centre. The entries come row by row. */
export function inverseOf(rows: Rows): Taylor[] {
  const { basis } = rows[0][0];
  const order = rows.length;
  const columns = columnsOf(rows);
  basis.work += 10000;
  let system = rowsOf(invert(centres(rows), order), order).map((weights) => [
    ...columns.map((column) => combination(weights, column)),
    ...weights.map((weight) => constant(basis, weight)),
  ]);
  for (let k = 0; k < order; k++) {
    const [pivot, ...rest] = system[k];
    const inverse = pivot.lower > 0 ? reciprocal(pivot) : interval(basis, UNDEFINED);
    const unitRow = rest.map((entry) => times(entry, inverse));
    system = system.map(([first, ...others], i) =>
      i === k ? unitRow : others.map((entry, j) => timesPlus(negated(first), unitRow[j], entry)),
    );
  }
  return system.flat();
}
