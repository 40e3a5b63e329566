import { formValue, type Linear } from "../../model/lowering/linear";

// A point holds the unknowns and then a shift, which loosens every body. It is zero at a feasible point.

/** What the multiplier of a cut adds to in the dual. */
export type CutSource =
  /** To the multipliers of the rows from `first` on, in these proportions. */
  | { readonly kind: "rows"; readonly first: number; readonly shares: ArrayLike<number> }
  /** v v' to the matrix of a block. A number stands for that unit vector. */
  | { readonly kind: "matrix"; readonly block: number; readonly vector: Float64Array | number }
  | { readonly kind: "robust"; readonly row: number; readonly index: Float64Array }
  | { readonly kind: "branch" };

/** form(y) + shiftWeight * shift >= 0 */
export interface Cut {
  readonly form: Linear;
  readonly shiftWeight: number;
  readonly isEquality?: boolean;
  readonly source: CutSource;
}

export interface WeightedCut {
  readonly cut: Cut;
  readonly weight: number;
}

export interface Margin {
  /** How far the shift could fall before the point leaves the body. */
  readonly value: number;
  readonly cuts: readonly Cut[];
}

export interface Shot {
  /** The share of the way that stays inside, at most 1. */
  readonly step: number;
  readonly cuts: readonly Cut[];
}

/** A convex set that the outer linear program knows only by its cuts. */
export interface Body {
  firstCuts(): Cut[];
  /** Up to rounding. */
  contains(point: Float64Array): boolean;
  margin(point: Float64Array): Margin;
  shoot(from: Float64Array, to: Float64Array): Shot;
  /** The same with every constant zero: the directions in which it has no end. */
  recession(): Body;
  /** The range of eigenvalues of each matrix, the constant last, in units of the shift. Only for a matrix. */
  spectra?(): readonly (readonly [number, number])[];
}

export function cutValue({ form, shiftWeight }: Cut, point: Float64Array): number {
  return formValue(form, point) + shiftWeight * point[point.length - 1];
}

/** Whether the cut holds to the rounding error of its own terms. */
export function isMet(cut: Cut, point: Float64Array): boolean {
  const { constant, columns, weights } = cut.form;
  const gross = columns.reduce((sum, j, k) => sum + Math.abs(weights[k] * point[j]), Math.abs(constant));
  const value = cutValue(cut, point);
  return (cut.isEquality ? Math.abs(value) : -value) <= 1e-12 * gross;
}

export function formOf(coefficients: ArrayLike<number>, constant: number): Linear {
  const columns = Array.from(coefficients, (_, j) => j).filter((j) => coefficients[j] !== 0);
  return { constant, columns, weights: columns.map((j) => coefficients[j]) };
}

export function between(from: Float64Array, to: Float64Array, share: number): Float64Array {
  return share === 1 ? to : from.map((entry, j) => entry + share * (to[j] - entry));
}

export function marginOf(bodies: readonly Body[], point: Float64Array): Margin {
  const margins = bodies.map((body) => body.margin(point));
  const value = margins.reduce((least, margin) => Math.min(least, margin.value), Infinity);
  return { value, cuts: margins.flatMap((margin) => (margin.value <= Math.max(0, value) ? margin.cuts : [])) };
}

export function shootAll(bodies: readonly Body[], from: Float64Array, to: Float64Array): Shot {
  const shots = bodies.map((body) => body.shoot(from, to));
  return { step: shots.reduce((least, { step }) => Math.min(least, step), 1), cuts: shots.flatMap(({ cuts }) => cuts) };
}
