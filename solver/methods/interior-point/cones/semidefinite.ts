import {
  addGram,
  choleskyInto,
  congruenceInto,
  mirrorLower,
  multiplyInto,
  multiplyLowerInto,
  symmetricEigenInto,
} from "../../../linalg/dense";
import { Lanczos } from "../../../linalg/lanczos";
import { packedIndex, packInto, unpackInto } from "../../../linalg/packed";
import type { ConeAlgebra, EntrySink } from "./cone";

/** With at most this share of entries, indexed loops beat a dense product. */
const SPARSE_SHARE = 0.08;
const LANCZOS_ORDER = 140;

/** Packed symmetric matrices. W maps Z to R'ZR, with R chosen so that lambda is diagonal. */
export class SemidefiniteCone implements ConeAlgebra {
  readonly kind = "semidefinite";
  readonly degree: number;
  readonly end: number;
  readonly extraSigns = [];
  private readonly rTransposed: Float64Array;
  private readonly rInverse: Float64Array;
  private readonly lambdaDiagonal: Float64Array;
  private readonly spectrum: Float64Array;
  /** The row and column of each nonzero of a sparse argument. */
  private readonly nonzeros: Int32Array;
  private nonzeroEnd = 0;
  /** A step needs only two digits, and one that proves too long is caught by `updateScaling`. */
  private readonly lanczos: Lanczos | undefined;
  private readonly work: readonly [Float64Array, Float64Array, Float64Array];

  constructor(
    readonly first: number,
    readonly order: number,
  ) {
    const square = (): Float64Array => new Float64Array(order * order);
    this.degree = order;
    this.end = first + packedIndex(order, 0);
    this.rTransposed = square();
    this.rInverse = square();
    this.lambdaDiagonal = new Float64Array(order);
    this.spectrum = new Float64Array(order);
    this.nonzeros = new Int32Array(2 * Math.floor(SPARSE_SHARE * (this.end - first)));
    this.lanczos = order >= LANCZOS_ORDER ? new Lanczos(order) : undefined;
    this.work = [square(), square(), square()];
  }

  addIdentity(v: Float64Array, alpha: number): void {
    for (let i = 0; i < this.order; i++) v[this.first + packedIndex(i, i)] += alpha;
  }

  minEigenvalue(v: Float64Array): number {
    unpackInto(this.work[0], v, this.first, this.order);
    return this.leastEigenvalue(this.work[0]);
  }

  /**
   * With S = LL', Z = MM' and the singular values M'L = U lambda V', R = L V / sqrt(lambda) and its inverse is
   * U'M' / sqrt(lambda). Near the central path M'L is well conditioned, so V may come from its Gram matrix.
   */
  updateScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    const { first, order: n, rTransposed, rInverse, lambdaDiagonal } = this;
    const [sFactor, zFactor, cross] = this.work;
    unpackInto(sFactor, s, first, n);
    unpackInto(zFactor, z, first, n);
    if (!choleskyInto(sFactor, sFactor, n) || !choleskyInto(zFactor, zFactor, n)) return false;
    multiplyInto(cross, zFactor, sFactor, n, n, n, "left");
    const vectors = rInverse.fill(0);
    addGram(vectors, cross, n, n, "columns");
    symmetricEigenInto(lambdaDiagonal, vectors, vectors, n);
    multiplyInto(rTransposed, vectors, sFactor, n, n, n, "right");
    multiplyInto(cross, vectors, cross, n, n, n, "right");
    multiplyInto(rInverse, cross, zFactor, n, n, n, "right");
    lambda.fill(0, first, this.end);
    for (let i = 0; i < n; i++) {
      if (!(lambdaDiagonal[i] > 0)) return false;
      const value = (lambda[first + packedIndex(i, i)] = lambdaDiagonal[i] = Math.sqrt(lambdaDiagonal[i]));
      const factor = 1 / Math.sqrt(value);
      for (let p = i * n; p < (i + 1) * n; p++) {
        rTransposed[p] *= factor;
        rInverse[p] *= factor / value;
      }
    }
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    if (this.listIfSparse(v)) this.scaleSparse(out, v);
    else this.transform(out, v, this.rInverse, false);
  }

  unscalePrimal(out: Float64Array, v: Float64Array): void {
    this.transform(out, v, this.rTransposed, true);
  }

  scaleDual(out: Float64Array, v: Float64Array): void {
    this.transform(out, v, this.rTransposed, false);
  }

  unscaleDual(out: Float64Array, v: Float64Array): void {
    this.transform(out, v, this.rInverse, true);
  }

  multiply(out: Float64Array, u: Float64Array, v: Float64Array): void {
    const { first, order: n } = this;
    const [left, right] = this.work;
    unpackInto(left, u, first, n);
    unpackInto(right, v, first, n);
    multiplyInto(left, left, right, n, n, n);
    for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) left[i * n + j] = (left[i * n + j] + left[j * n + i]) / 2;
    packInto(out, first, left, n);
  }

  divide(out: Float64Array, _lambda: Float64Array, v: Float64Array): void {
    const { order, lambdaDiagonal } = this;
    for (let i = 0, p = this.first; i < order; i++) {
      for (let j = 0; j <= i; j++, p++) out[p] = (2 * v[p]) / (lambdaDiagonal[i] + lambdaDiagonal[j]);
    }
  }

  maxStep(_lambda: Float64Array, direction: Float64Array): number {
    const { order: n, lambdaDiagonal } = this;
    const relative = this.work[0];
    unpackInto(relative, direction, this.first, n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) relative[i * n + j] /= Math.sqrt(lambdaDiagonal[i] * lambdaDiagonal[j]);
    }
    mirrorLower(relative, n);
    if (this.lanczos) return 1 / Math.max(0, -this.lanczos.leastEigenvalue(relative));
    return 1 / Math.max(0, -this.leastEigenvalue(relative));
  }

  emitHessian(emit: EntrySink): void {
    const { first, order: n } = this;
    const t = this.gram(this.rTransposed);
    for (let i = 0, row = first; i < n; i++) {
      for (let j = 0; j <= i; j++, row++) {
        for (let k = 0, column = first; column <= row; k++) {
          for (let l = 0; l <= k && column <= row; l++, column++) {
            const weight = (i === j ? Math.SQRT1_2 : 1) * (k === l ? Math.SQRT1_2 : 1);
            emit(row, column, -weight * (t[i * n + k] * t[j * n + l] + t[i * n + l] * t[j * n + k]));
          }
        }
      }
    }
  }

  /** The T for which the inverse of W'W maps X to TXT. Valid until the next call on this cone. */
  inverseScalingPoint(): Float64Array {
    return this.gram(this.rInverse);
  }

  private gram(factor: Float64Array): Float64Array {
    const product = this.work[0].fill(0);
    addGram(product, factor, this.order, this.order, "columns");
    mirrorLower(product, this.order);
    return product;
  }

  /** Slacks and their directions share the sparsity of the constraint matrices. */
  private listIfSparse(v: Float64Array): boolean {
    const { order, nonzeros } = this;
    let next = 0;
    for (let i = 0, p = this.first; i < order; i++) {
      for (let j = 0; j <= i; j++, p++) {
        if (v[p] === 0) continue;
        if (next === nonzeros.length) return false;
        nonzeros[next++] = i;
        nonzeros[next++] = j;
      }
    }
    this.nonzeroEnd = next;
    return next > 0;
  }

  private scaleSparse(out: Float64Array, v: Float64Array): void {
    const { first, order: n, rInverse, nonzeros, nonzeroEnd } = this;
    const [half, values] = this.work;
    for (let k = 0; k < nonzeroEnd; k += 2) {
      const weight = nonzeros[k] === nonzeros[k + 1] ? 0.5 : Math.SQRT1_2;
      values[k] = weight * v[first + packedIndex(nonzeros[k], nonzeros[k + 1])];
    }
    half.fill(0);
    for (let row = 0; row < n * n; row += n) {
      for (let k = 0; k < nonzeroEnd; k += 2) {
        half[row + nonzeros[k]] += values[k] * rInverse[row + nonzeros[k + 1]];
        half[row + nonzeros[k + 1]] += values[k] * rInverse[row + nonzeros[k]];
      }
    }
    multiplyLowerInto(half, half, rInverse, n);
    packInto(out, first, half, n);
  }

  private transform(out: Float64Array, v: Float64Array, factor: Float64Array, transposed: boolean): void {
    const { first, end, order } = this;
    let nonzero = first;
    while (nonzero < end && v[nonzero] === 0) nonzero++;
    if (nonzero === end) {
      out.fill(0, first, end);
      return;
    }
    const full = this.work[0];
    unpackInto(full, v, first, order);
    congruenceInto(full, factor, full, order, transposed);
    packInto(out, first, full, order);
  }

  private leastEigenvalue(full: Float64Array): number {
    symmetricEigenInto(this.spectrum, undefined, full, this.order);
    let least = Infinity;
    for (let i = 0; i < this.order; i++) least = Math.min(least, this.spectrum[i]);
    return least;
  }
}
