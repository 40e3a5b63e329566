import { largestMagnitude } from "../../base/vectors";
import { choleskyInto } from "../../linalg/dense";
import type { Pencil } from "../../linalg/pencil/pencil";
import { between, cutValue, formOf, type Body, type Cut, type Margin, type Shot } from "./body";
import { lowestOfMatrix } from "./eigenpairs";
import { projectExactly, projectInexactly, withShift } from "./projection";

export interface MatrixSettings {
  /** For the inexact projection: how far below zero an eigenvalue may lie, relative to the constant matrix. */
  readonly slack?: number;
  /** Whether a shot adds more than the cut at its first hit. */
  readonly hasExtraCuts: boolean;
}

/** The share of a matrix's largest entry below which v'Mv is rounding error. */
const ROUNDING = 1e-14;
/** The cut of the least eigenvector joins a hit's cut that is violated by less than this share of its own violation. */
const WEAK_HIT = 0.01;
const RETREATS = [0, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 0.1, 0.5];
const ASCENT_VECTORS = 4;

/** The points at which a pencil is positive semidefinite. */
export class MatrixBody implements Body {
  /** Of each matrix, the constant last: its diagonal, and its largest entry. */
  private readonly diagonals: Float64Array[] = [];
  private readonly sizes: Float64Array;
  private readonly unit: number;
  private readonly work: Float64Array;

  constructor(
    private readonly pencil: Pencil,
    private readonly block: number,
    private readonly settings: MatrixSettings,
    private readonly constantWeight = 1,
  ) {
    const { order, count } = pencil;
    this.work = new Float64Array(order * order);
    this.sizes = Float64Array.from({ length: count + 1 }, (_, i) => {
      const matrix = this.term(i);
      this.diagonals.push(new Float64Array(order).map((_, j) => matrix[j * (order + 1)]));
      return largestMagnitude(matrix);
    });
    this.unit = largestMagnitude(this.sizes) || 1;
  }

  /** The diagonal, and the constant's least eigenvector, whose cut implies the row that Weyl's inequalities give. */
  firstCuts(): Cut[] {
    const { order, count } = this.pencil;
    const diagonal = Array.from({ length: order }, (_, j) =>
      this.cutFrom(
        Float64Array.from(this.diagonals, (entries) => entries[j]),
        j,
      ),
    );
    return [...diagonal, this.cutAlong(lowestOfMatrix(this.term(count), order, 1)[0].vector)];
  }

  contains(point: Float64Array): boolean {
    return this.isAbove(point, 0);
  }

  margin(point: Float64Array): Margin {
    const pairs = lowestOfMatrix(this.at(point, this.work), this.pencil.order, ASCENT_VECTORS);
    const near = pairs.filter(({ value }, k) => k === 0 || value < 0);
    return { value: pairs[0].value / this.unit, cuts: near.map(({ vector }) => this.cutAlong(vector)) };
  }

  shoot(from: Float64Array, to: Float64Array): Shot {
    if (this.contains(to)) return { step: 1, cuts: [] };
    const { order, count } = this.pencil;
    const slack = (this.settings.slack ?? 0) * (this.sizes[count] || this.unit);
    const [X, outer] = [this.at(from), this.at(to)];
    const D = outer.map((entry, p) => entry - X[p]);
    const { step, hits } = slack > 0 ? projectInexactly(X, D, order, slack) : projectExactly(X, D, order);
    const cuts = hits.slice(0, this.settings.hasExtraCuts ? 2 : 1).map((hit) => this.cutAlong(hit));
    const depth = cuts.length > 0 ? cutValue(cuts[0], to) : 0;
    if (this.settings.hasExtraCuts || depth >= 0 || step === 0) {
      const [{ value, vector }] = lowestOfMatrix(outer, order, 1);
      if (depth > WEAK_HIT * value || step === 0) cuts.push(this.cutAlong(vector));
    }
    // An eigenvalue from Lanczos is an estimate, so a factorization has the last word.
    const safe = RETREATS.map((share) => (1 - share) * Math.min(1, step)).find(
      (shorter) => shorter === 0 || this.isAbove(between(from, to, shorter), slack),
    );
    return { step: safe ?? 0, cuts };
  }

  recession(): Body {
    return new MatrixBody(this.pencil, this.block, { hasExtraCuts: true }, 0);
  }

  spectra(): [number, number][] {
    const least = (matrix: Float64Array): number => lowestOfMatrix(matrix, this.pencil.order, 1)[0].value / this.unit;
    return Array.from(this.sizes, (size, i) =>
      size === 0 ? [0, 0] : [least(this.term(i)), -least(this.term(i).map((entry) => -entry))],
    );
  }

  private isAbove(point: Float64Array, slack: number): boolean {
    const { order, count } = this.pencil;
    const gross = this.sizes.reduce((sum, size, i) => sum + size * (i < count ? Math.abs(point[i]) : 1), 0);
    const shift = slack + ROUNDING * (order + 10) * (gross || this.unit);
    return choleskyInto(this.work, withShift(this.at(point, this.work), order, shift), order);
  }

  private term(i: number): Float64Array {
    const { count } = this.pencil;
    this.pencil.denseAt(this.work, new Float64Array(count).fill(1, i, i + 1), i < count ? 0 : this.constantWeight);
    return this.work;
  }

  private at(point: Float64Array, out: Float64Array = new Float64Array(this.work.length)): Float64Array {
    const { order, count } = this.pencil;
    this.pencil.denseAt(out, point.subarray(0, count), this.constantWeight);
    return withShift(out, order, point[count] * this.unit);
  }

  private cutAlong(vector: Float64Array): Cut {
    const noise = ROUNDING * Math.sqrt(vector.length);
    const products = this.pencil.inner(vector, 1);
    products[this.pencil.count] *= this.constantWeight;
    return this.cutFrom(
      products.map((product, i) => (Math.abs(product) <= noise * this.sizes[i] ? 0 : product)),
      vector,
    );
  }

  private cutFrom(products: Float64Array, vector: Float64Array | number): Cut {
    const { count } = this.pencil;
    const form = formOf(products.subarray(0, count), products[count]);
    return { form, shiftWeight: this.unit, source: { kind: "matrix", block: this.block, vector } };
  }
}
