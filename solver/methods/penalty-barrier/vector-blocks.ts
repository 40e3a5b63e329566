import { dot } from "../../base/vectors";
import { addGram } from "../../linalg/dense";
import { coneEigenvalues, scaleByRoot, withEigenvalues } from "../../linalg/jordan";
import type { SparseMatrix } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import { columnsOf, scatterLower, type Block } from "./block";
import { dividedSlope, type Penalty } from "./penalties";

/** Linear inequalities: blocks of order 1, each its own eigenvalue. */
export class ScalarBlock implements Block {
  readonly share = 1;
  readonly eigenvalues: Float64Array;
  private readonly multiplier: Float64Array;
  private readonly curvature: Float64Array;

  constructor(
    readonly first: number,
    readonly rows: number,
  ) {
    [this.eigenvalues, this.multiplier, this.curvature] = [0, 1, 2].map(() => new Float64Array(rows));
  }

  reset(sizeFor: (first: number, rows: number) => number): void {
    for (let i = 0; i < this.rows; i++) this.multiplier[i] = sizeFor(this.first + i, 1);
  }

  decompose(slack: Float64Array): void {
    for (let i = 0; i < this.rows; i++) this.eigenvalues[i] = this.multiplier[i] * slack[i];
  }

  stretched(out: Float64Array, factors: Float64Array): void {
    for (let i = 0; i < this.rows; i++) out[i] = this.multiplier[i] * factors[i];
  }

  stretch(factors: Float64Array): void {
    this.stretched(this.multiplier, factors);
  }

  addHessian(H: Float64Array, { start, column, value, cols }: SparseMatrix, penalty: Penalty, p: number): void {
    for (let i = 0, row = this.first; i < this.rows; i++, row++) {
      const weight = (this.curvature[i] = (this.multiplier[i] ** 2 * penalty.bend(this.eigenvalues[i] / p)) / p);
      for (let a = start[row]; a < start[row + 1]; a++)
        for (let b = start[row]; b <= a; b++) H[column[a] * cols + column[b]] += weight * value[a] * value[b];
    }
  }

  bend(change: Float64Array): void {
    for (let i = 0; i < this.rows; i++) change[i] *= this.curvature[i];
  }

  leastEigenvalue(vector: Float64Array): number {
    return vector.reduce((least, entry) => Math.min(least, entry), Infinity);
  }

  project(vector: Float64Array): void {
    for (let i = 0; i < this.rows; i++) vector[i] = Math.max(0, vector[i]);
  }
}

/** A second-order cone, which has two eigenvalues whatever its size. */
export class SecondOrderBlock implements Block {
  readonly share = 0.5;
  readonly eigenvalues = new Float64Array(2);
  private readonly multiplier: Float64Array;
  private readonly scaled: Float64Array;
  /** The root of the kept Hessian: `across` in general, plus `extra` times each eigenvector, after the scaling. */
  private kept: { multiplier: Float64Array; axes: Float64Array[]; extra: number[]; across: number } | undefined;

  constructor(
    readonly first: number,
    readonly rows: number,
  ) {
    [this.multiplier, this.scaled] = [new Float64Array(rows), new Float64Array(rows)];
  }

  reset(sizeFor: (first: number, rows: number) => number): void {
    this.multiplier.fill(0)[0] = sizeFor(this.first, this.rows);
  }

  decompose(slack: Float64Array): void {
    scaleByRoot(this.scaled, this.multiplier, slack);
    this.eigenvalues.set(coneEigenvalues(this.scaled));
  }

  stretched(out: Float64Array, [first, second]: Float64Array): void {
    scaleByRoot(out, this.multiplier, withEigenvalues(this.scaled, first, second));
  }

  stretch(factors: Float64Array): void {
    const next = new Float64Array(this.rows);
    this.stretched(next, factors);
    // Rounding must not put the multiplier on the boundary, from where it could not turn.
    const [least, greatest] = coneEigenvalues(next);
    this.multiplier.set(withEigenvalues(next, Math.max(least, 1e-14 * greatest), greatest));
  }

  addHessian(H: Float64Array, jacobian: SparseMatrix, penalty: Penalty, p: number): void {
    const { first, rows, scaled } = this;
    const [s, t] = this.eigenvalues.map((value) => value / p);
    const across = Math.sqrt(dividedSlope(penalty, s, t) / p);
    this.kept = {
      multiplier: this.multiplier.slice(),
      axes: [withEigenvalues(scaled, Math.SQRT2, 0), withEigenvalues(scaled, 0, Math.SQRT2)],
      extra: [s, t].map((value) => Math.sqrt(penalty.bend(value) / p) - across),
      across,
    };
    const columns = columnsOf(jacobian, first, rows);
    const place = new Map(Array.from(columns, (j, k) => [j, k * rows]));
    const images = new Float64Array(columns.length * rows);
    for (let i = 0; i < rows; i++)
      for (let q = jacobian.start[first + i]; q < jacobian.start[first + i + 1]; q++)
        images[(place.get(jacobian.column[q]) ?? 0) + i] = jacobian.value[q];
    for (const at of place.values()) {
      const image = images.subarray(at, at + rows);
      scaleByRoot(image, this.multiplier, image);
      this.timesRoot(image);
    }
    const local = new Float64Array(columns.length ** 2);
    addGram(local, images, columns.length, rows, "rows");
    scatterLower(H, jacobian.cols, local, columns);
  }

  private timesRoot(vector: Float64Array): void {
    if (!this.kept) return;
    const { axes, extra, across } = this.kept;
    const along = axes.map((axis) => dot(axis, vector));
    for (let i = 0; i < vector.length; i++) vector[i] *= across;
    axes.forEach((axis, k) => addScaled(vector, extra[k] * along[k], axis));
  }

  bend(change: Float64Array): void {
    const { multiplier } = this.kept ?? { multiplier: this.multiplier };
    scaleByRoot(change, multiplier, change);
    this.timesRoot(change);
    this.timesRoot(change);
    scaleByRoot(change, multiplier, change);
  }

  leastEigenvalue(vector: Float64Array): number {
    return coneEigenvalues(vector)[0];
  }

  project(vector: Float64Array): void {
    const [least, greatest] = coneEigenvalues(vector);
    if (least < 0) vector.set(withEigenvalues(vector, 0, Math.max(0, greatest)));
  }
}
