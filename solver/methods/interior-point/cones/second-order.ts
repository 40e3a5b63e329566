import type { ConeAlgebra, EntrySink } from "./cone";

/** Up to this size a dense block has no more entries than a diagonal with two extra rows. */
const DENSE_SIZE = 5;

/**
 * Vectors (head, tail) with head >= |tail|. W is eta times the hyperbolic rotation that takes the identity to w,
 * so that W'W = eta^2 (2ww' - J), with J = diag(1, -1, ..., -1) and w'Jw = 1.
 */
export class SecondOrderCone implements ConeAlgebra {
  readonly kind = "second-order";
  readonly degree = 1;
  readonly extraSigns: readonly number[];
  readonly w: Float64Array;
  eta = 1;
  /** sqrt(lambda' J lambda), known from s and z without cancellation. */
  private lambdaRadius = 1;

  constructor(
    readonly first: number,
    readonly end: number,
  ) {
    this.w = new Float64Array(end - first);
    this.extraSigns = end - first > DENSE_SIZE ? [1, -1] : [];
  }

  addIdentity(v: Float64Array, alpha: number): void {
    v[this.first] += alpha;
  }

  minEigenvalue(v: Float64Array): number {
    return v[this.first] - Math.sqrt(this.tailDot(v, v));
  }

  updateScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    const { first, end, w } = this;
    const sRadius = this.radius(s);
    const zRadius = this.radius(z);
    if (!(sRadius > 0 && zRadius > 0)) return false;
    const sHead = s[first] / sRadius;
    const zHead = z[first] / zRadius;
    // Two unit vectors of the cone have an inner product of at least one, whatever rounding says.
    const gamma = Math.sqrt((1 + Math.max(1, sHead * zHead + this.tailDot(s, z) / (sRadius * zRadius))) / 2);
    this.eta = Math.sqrt(sRadius / zRadius);
    this.lambdaRadius = Math.sqrt(sRadius * zRadius);
    const share = this.lambdaRadius / (sHead + zHead + 2 * gamma);
    let tailSquare = 0;
    for (let i = first + 1; i < end; i++) {
      const entry = (s[i] / sRadius - z[i] / zRadius) / (2 * gamma);
      w[i - first] = entry;
      tailSquare += entry * entry;
      lambda[i] = share * (((gamma + zHead) * s[i]) / sRadius + ((gamma + sHead) * z[i]) / zRadius);
    }
    w[0] = Math.sqrt(1 + tailSquare);
    lambda[first] = this.lambdaRadius * gamma;
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    this.rotate(out, v, -1, 1 / this.eta);
  }

  unscalePrimal(out: Float64Array, v: Float64Array): void {
    this.rotate(out, v, 1, this.eta);
  }

  readonly scaleDual = this.unscalePrimal;
  readonly unscaleDual = this.scalePrimal;

  multiply(out: Float64Array, u: Float64Array, v: Float64Array): void {
    const { first, end } = this;
    const head = u[first] * v[first] + this.tailDot(u, v);
    for (let i = first + 1; i < end; i++) out[i] = u[first] * v[i] + v[first] * u[i];
    out[first] = head;
  }

  divide(out: Float64Array, lambda: Float64Array, v: Float64Array): void {
    const { first, end } = this;
    const head = (lambda[first] * v[first] - this.tailDot(lambda, v)) / this.lambdaRadius ** 2;
    for (let i = first + 1; i < end; i++) out[i] = (v[i] - head * lambda[i]) / lambda[first];
    out[first] = head;
  }

  /** Rotates lambda onto the identity, where the step is read off an eigenvalue with no quadratic to solve. */
  maxStep(lambda: Float64Array, direction: Float64Array): number {
    const { first, end, lambdaRadius } = this;
    const head = (lambda[first] * direction[first] - this.tailDot(lambda, direction)) / lambdaRadius;
    const along = (head + direction[first]) / (lambda[first] + lambdaRadius);
    let tailSquare = 0;
    for (let i = first + 1; i < end; i++) tailSquare += (direction[i] - along * lambda[i]) ** 2;
    return lambdaRadius / Math.max(0, Math.sqrt(tailSquare) - head);
  }

  /**
   * W'W / eta^2 differs from the identity only along (1, +-tail / |tail|), where its eigenvalues are beta and
   * 1 / beta. A large cone gets an extra row for each of the two, and the whole stays quasi-definite.
   */
  emitHessian(emit: EntrySink, firstExtra: number): void {
    const { first, w, eta } = this;
    if (this.extraSigns.length === 0) {
      for (let i = 0; i < w.length; i++) {
        for (let j = 0; j < i; j++) emit(first + i, first + j, -2 * eta * eta * w[i] * w[j]);
        emit(first + i, first + i, -eta * eta * (2 * w[i] * w[i] + (i === 0 ? -1 : 1)));
      }
      return;
    }
    let tailSquare = 0;
    for (let i = 1; i < w.length; i++) tailSquare += w[i] * w[i];
    const tail = Math.sqrt(tailSquare);
    const stretch = eta * Math.sqrt(tail * (w[0] + tail));
    const shrink = stretch / (w[0] + tail);
    for (let i = 0; i < w.length; i++) {
      const unit = i === 0 ? 1 : w[i] / (tail || 1);
      emit(first + i, first + i, -eta * eta);
      emit(firstExtra, first + i, stretch * unit);
      emit(firstExtra + 1, first + i, i === 0 ? shrink : -shrink * unit);
    }
    emit(firstExtra, firstExtra, 1);
    emit(firstExtra + 1, firstExtra + 1, -1);
  }

  private rotate(out: Float64Array, v: Float64Array, sign: number, factor: number): void {
    const { first, end, w } = this;
    let inner = 0;
    for (let i = first + 1; i < end; i++) inner += w[i - first] * v[i];
    const along = sign * v[first] + inner / (1 + w[0]);
    out[first] = factor * (w[0] * v[first] + sign * inner);
    for (let i = first + 1; i < end; i++) out[i] = factor * (v[i] + along * w[i - first]);
  }

  /** sqrt(v'Jv), with the difference of squares factored; 0 outside the cone. */
  private radius(v: Float64Array): number {
    const tail = Math.sqrt(this.tailDot(v, v));
    return v[this.first] > tail ? Math.sqrt((v[this.first] - tail) * (v[this.first] + tail)) : 0;
  }

  private tailDot(u: Float64Array, v: Float64Array): number {
    let sum = 0;
    for (let i = this.first + 1; i < this.end; i++) sum += u[i] * v[i];
    return sum;
  }
}
