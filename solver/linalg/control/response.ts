import { transposed, identity } from "../dense";
import { largestMagnitude } from "../../base/vectors";
import { setScaled } from "../vector";
import { balance } from "./balance";
import { openKernels, powerOfTwo, product } from "./kernels";

/** inv(iωI - A) B at many frequencies, each in O(n²m) after one reduction of A to Hessenberg form. */
export class FrequencyResponse {
  /** A = V H inv(V). */
  private readonly H: Float64Array;
  private readonly V: Float64Array;
  /** The columns of inv(V) B, as rows. */
  private readonly inputs: Float64Array;
  /** The real and imaginary parts of the triangular factor, kept to spare an allocation at each frequency. */
  private readonly factor: readonly [Float64Array, Float64Array];

  constructor(
    A: Float64Array,
    B: Float64Array,
    private readonly n: number,
    private readonly m: number,
  ) {
    const H = (this.H = A.slice(0, n * n));
    const scales = balance(H, n);
    const unit = powerOfTwo(largestMagnitude(H));
    setScaled(H, 1 / unit, H);
    const { scratch, kernels } = openKernels();
    const h = scratch.copyIn(H);
    const z = scratch.copyIn(identity(n));
    kernels.reduceToHessenberg(h, n, n, z, scratch.reserve(kernels.hessenbergWorkSize(n)));
    setScaled(H, unit, scratch.view(h, n * n));
    const Q = transposed(scratch.view(z, n * n), n, n);
    this.inputs = product(
      B.map((value, k) => value / scales[Math.floor(k / m)]),
      Q,
      m,
      n,
      n,
      "left",
    );
    this.V = Q.map((value, k) => value * scales[Math.floor(k / n)]);
    this.factor = [new Float64Array(n * n), new Float64Array(n * n)];
  }

  /** The n×m response. It is huge or not finite if iω is an eigenvalue of A. */
  at(omega: number): { real: Float64Array; imaginary: Float64Array } {
    const { n, m, V } = this;
    const real = this.inputs.slice();
    const imaginary = new Float64Array(n * m);
    this.eliminate(omega, real, imaginary);
    for (let start = 0; start < n * m; start += n) this.substitute(real.subarray(start), imaginary.subarray(start));
    return { real: product(V, real, n, n, m, "right"), imaginary: product(V, imaginary, n, n, m, "right") };
  }

  /** Makes iωI - H triangular, pivoting between neighbouring rows, and does the same to the right-hand sides. */
  private eliminate(omega: number, xRe: Float64Array, xIm: Float64Array): void {
    const { n, m } = this;
    const [re, im] = this.factor;
    setScaled(re, -1, this.H);
    im.fill(0);
    for (let i = 0; i < n; i++) im[i * n + i] = omega;
    for (let k = 0, pivot = 0; k < n - 1; k++, pivot += n + 1) {
      const below = pivot + n;
      if (Math.abs(re[below]) > Math.abs(re[pivot]) + Math.abs(im[pivot])) {
        for (const part of this.factor) exchange(part, pivot, n, 1, n - k);
        for (const part of [xRe, xIm]) exchange(part, k, 1, n, m);
      }
      const [a, b] = quotient(re[below], im[below], re[pivot], im[pivot]);
      subtractMultiple(re, im, a, b, pivot, n, 1, n - k);
      subtractMultiple(xRe, xIm, a, b, k, 1, n, m);
    }
  }

  private substitute(xRe: Float64Array, xIm: Float64Array): void {
    const { n } = this;
    const [re, im] = this.factor;
    for (let i = n - 1, row = i * n; i >= 0; i--, row -= n) {
      let a = xRe[i];
      let b = xIm[i];
      for (let j = i + 1; j < n; j++) {
        a -= re[row + j] * xRe[j] - im[row + j] * xIm[j];
        b -= re[row + j] * xIm[j] + im[row + j] * xRe[j];
      }
      [xRe[i], xIm[i]] = quotient(a, b, re[row + i], im[row + i]);
    }
  }
}

/** (a + ib) / (c + id) */
export function quotient(a: number, b: number, c: number, d: number): [number, number] {
  const size = Math.abs(c) + Math.abs(d);
  const [x, y] = [c / size, d / size];
  const divisor = c * x + d * y;
  return [(a * x + b * y) / divisor, (b * x - a * y) / divisor];
}

/** Exchanges `count` entries, `step` apart from `start`, with those that lie `offset` further on. */
function exchange(x: Float64Array, start: number, offset: number, step: number, count: number): void {
  for (let k = start; count > 0; count--, k += step) {
    const kept = x[k];
    x[k] = x[k + offset];
    x[k + offset] = kept;
  }
}

/** Subtracts a + ib times such entries from those that lie `offset` further on. */
function subtractMultiple(
  re: Float64Array,
  im: Float64Array,
  a: number,
  b: number,
  start: number,
  offset: number,
  step: number,
  count: number,
): void {
  for (let k = start; count > 0; count--, k += step) {
    re[k + offset] -= a * re[k] - b * im[k];
    im[k + offset] -= a * im[k] + b * re[k];
  }
}
