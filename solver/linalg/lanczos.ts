import { dot } from "../base/vectors";
import { symmetricEigen, symmetricEigenvalues } from "./dense";
import { addScaled, setScaled } from "./vector";

const MAX_STEPS = 48;
const STEPS_PER_TEST = 8;
/** Of the eigenvalue, or of one if that is larger. */
const ACCURACY = 3e-3;

/** Estimates the least eigenvalue of dense symmetric matrices from a few products with vectors. */
export class Lanczos {
  private readonly basis: Float64Array[];
  private readonly diagonal = new Float64Array(MAX_STEPS);
  private readonly coupling = new Float64Array(MAX_STEPS);

  constructor(private readonly order: number) {
    this.basis = Array.from({ length: MAX_STEPS + 1 }, () => new Float64Array(order));
    // Fixed, so that runs repeat, and irregular, so that no structured eigenvector is orthogonal to it.
    const start = this.basis[0].map((_, i) => Math.sin((i + 1) ** 2));
    setScaled(this.basis[0], 1 / Math.sqrt(dot(start, start)), start);
  }

  /** The least Ritz value less its residual: almost always a lower bound, but never a proof. */
  leastEigenvalue(a: Float64Array): number {
    const { basis, diagonal, coupling } = this;
    for (let k = 0; k < Math.min(MAX_STEPS, this.order); k++) {
      const next = basis[k + 1];
      this.multiply(next, a, basis[k]);
      diagonal[k] = dot(next, basis[k]);
      for (let j = k; j >= 0; j--) addScaled(next, -dot(next, basis[j]), basis[j]);
      coupling[k] = Math.sqrt(dot(next, next));
      const isInvariant = coupling[k] <= 1e-8 * (1 + Math.abs(diagonal[k]));
      if (isInvariant || (k >= STEPS_PER_TEST && (k + 1) % STEPS_PER_TEST === 0)) {
        const { values, vectors } = symmetricEigen(this.projection(k + 1), k + 1);
        const residual = Math.abs(coupling[k] * vectors[k]);
        if (residual <= ACCURACY * Math.max(1, Math.abs(values[0]))) return values[0] - residual;
      }
      setScaled(next, 1 / coupling[k], next);
    }
    return symmetricEigenvalues(a, this.order)[0];
  }

  private multiply(out: Float64Array, a: Float64Array, v: Float64Array): void {
    const n = this.order;
    for (let i = 0, row = 0; i < n; i++, row += n) {
      const entry = v[i];
      let sum = a[row + i] * entry;
      for (let j = 0; j < i; j++) {
        sum += a[row + j] * v[j];
        out[j] += a[row + j] * entry;
      }
      out[i] = sum;
    }
  }

  private projection(size: number): Float64Array {
    const tridiagonal = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      tridiagonal[i * size + i] = this.diagonal[i];
      if (i > 0) tridiagonal[i * size + i - 1] = this.coupling[i - 1];
    }
    return tridiagonal;
  }
}
