import type { ConeAlgebra, EntrySink } from "./cone";

export class NonnegativeCone implements ConeAlgebra {
  readonly kind = "nonnegative";
  readonly degree: number;
  readonly extraSigns = [];
  /** The diagonal of W. */
  readonly w: Float64Array;

  constructor(
    readonly first: number,
    readonly end: number,
  ) {
    this.degree = end - first;
    this.w = new Float64Array(end - first);
  }

  addIdentity(v: Float64Array, alpha: number): void {
    for (let i = this.first; i < this.end; i++) v[i] += alpha;
  }

  minEigenvalue(v: Float64Array): number {
    let least = Infinity;
    for (let i = this.first; i < this.end; i++) least = Math.min(least, v[i]);
    return least;
  }

  updateScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    const { first, end, w } = this;
    for (let i = first; i < end; i++) {
      if (!(s[i] > 0 && z[i] > 0)) return false;
      w[i - first] = Math.sqrt(s[i] / z[i]);
      lambda[i] = w[i - first] * z[i];
    }
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    const { first, end, w } = this;
    for (let i = first; i < end; i++) out[i] = v[i] / w[i - first];
  }

  unscalePrimal(out: Float64Array, v: Float64Array): void {
    const { first, end, w } = this;
    for (let i = first; i < end; i++) out[i] = v[i] * w[i - first];
  }

  readonly scaleDual = this.unscalePrimal;
  readonly unscaleDual = this.scalePrimal;

  multiply(out: Float64Array, u: Float64Array, v: Float64Array): void {
    for (let i = this.first; i < this.end; i++) out[i] = u[i] * v[i];
  }

  divide(out: Float64Array, lambda: Float64Array, v: Float64Array): void {
    for (let i = this.first; i < this.end; i++) out[i] = v[i] / lambda[i];
  }

  maxStep(lambda: Float64Array, direction: Float64Array): number {
    let step = Infinity;
    for (let i = this.first; i < this.end; i++) if (-direction[i] * step > lambda[i]) step = -lambda[i] / direction[i];
    return step;
  }

  emitHessian(emit: EntrySink): void {
    const { first, end, w } = this;
    for (let i = first; i < end; i++) emit(i, i, -w[i - first] * w[i - first]);
  }
}
