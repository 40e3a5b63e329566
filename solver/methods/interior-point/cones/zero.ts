import type { ConeAlgebra } from "./cone";

/** Equalities: s is zero and z is free. Scaling leaves their rows alone, and they take no part in complementarity. */
export class ZeroCone implements ConeAlgebra {
  readonly kind = "zero";
  readonly degree = 0;
  readonly extraSigns = [];

  constructor(
    readonly first: number,
    readonly end: number,
  ) {}

  addIdentity(): void {}

  minEigenvalue(): number {
    return Infinity;
  }

  updateScaling(_s: Float64Array, _z: Float64Array, lambda: Float64Array): boolean {
    this.multiply(lambda);
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    for (let i = this.first; i < this.end; i++) out[i] = v[i];
  }

  readonly unscalePrimal = this.scalePrimal;
  readonly scaleDual = this.scalePrimal;
  readonly unscaleDual = this.scalePrimal;

  multiply(out: Float64Array): void {
    out.fill(0, this.first, this.end);
  }

  readonly divide = this.multiply;

  maxStep(): number {
    return Infinity;
  }

  emitHessian(): void {}
}
