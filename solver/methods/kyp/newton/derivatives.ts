import { largestMagnitude } from "../../../base/vectors";
import type { Pencil } from "../../../linalg/pencil/pencil";
import { Matrix } from "./matrix";

/** The gradient, as a column, and the Hessian of a function of the multipliers. */
export interface Derivatives {
  readonly gradient: Matrix;
  readonly hessian: Matrix;
}

/** The two are kept apart, so that the weight t can change without a new solve. */
export interface Expansion {
  readonly objective: Derivatives;
  readonly barrier: Derivatives;
}

export function emptyExpansion(count: number): Expansion {
  const zero = (): Derivatives => ({ gradient: new Matrix(count, 1), hessian: new Matrix(count, count) });
  return { objective: zero(), barrier: zero() };
}

export function addSymmetric({ rows, data }: Matrix, i: number, j: number, value: number): void {
  data[i * rows + j] += value;
  if (i !== j) data[j * rows + i] += value;
}

export function valueAt(pencil: Pencil, x: Float64Array, constantWeight = 1): Matrix {
  const value = new Matrix(pencil.order, pencil.order);
  pencil.denseAt(value.data, x, constantWeight);
  return value;
}

/** The multipliers that the pencil depends on, each with its matrix. */
export function* coefficientsOf(pencil: Pencil): Generator<[number, Matrix]> {
  for (let i = 0; i < pencil.count; i++) {
    const unit = new Float64Array(pencil.count);
    unit[i] = 1;
    const coefficient = valueAt(pencil, unit, 0);
    if (largestMagnitude(coefficient.data) > 0) yield [i, coefficient];
  }
}
