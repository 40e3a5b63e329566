import { transposed, identity } from "../dense";
import { dot, largestMagnitude } from "../../base/vectors";
import { addScaled, setScaled } from "../vector";
import { balance } from "./balance";
import { powerOfTwo, product } from "./kernels";
import { quotient } from "./response";
import { realSchur } from "./schur";
import type { RealSchur } from "./types";

export interface UncontrollableMode {
  readonly real: number;
  /** Not negative: a complex pair is listed once. */
  readonly imaginary: number;
  /** The largest |w'b| over the inputs b, for w and b of length 1 in balanced states. */
  readonly margin: number;
  /** The magnitudes of the left eigenvector w, the largest being 1. */
  readonly direction: Float64Array;
}

/** A coupling below this share of the data counts as rounding. */
const NEGLIGIBLE = 1e-12;

const length = (x: Float64Array): number => Math.sqrt(dot(x, x));

/**
 * The modes that no input reaches, rightmost first. The staircase form finds them when eigenvalues repeat, and the
 * left eigenvectors show those that rounding hides from it.
 */
export function uncontrollableModes(A: Float64Array, B: Float64Array, n: number, m: number): UncontrollableMode[] {
  if (!Number.isFinite(largestMagnitude(A) + largestMagnitude(B))) return [];
  const balanced = A.slice(0, n * n);
  const scales = balance(balanced, n);
  const unit = powerOfTwo(largestMagnitude(balanced));
  setScaled(balanced, 1 / unit, balanced);
  const inputs = rowsOf(transposed(B, n, m), m, n).map((b) => normalized(b.map((value, i) => value / scales[i])));
  const { basis, reached } = staircase(balanced, inputs, n);
  const stairs = product(product(basis, balanced, n, n, n), basis, n, n, n, "right");
  for (let i = reached; i < n; i++) stairs.fill(0, i * n, i * n + reached);
  const schur = realSchur(stairs, n);
  const vectors = rowsOf(product(leftEigenvectors(schur), product(schur.Q, basis, n, n, n, "left"), n, n, n), n, n);
  const modes: UncontrollableMode[] = [];
  for (let k = 0; k < n; k++) {
    if (schur.imaginary[k] < 0) continue;
    const re = vectors[k];
    const im = schur.imaginary[k] > 0 ? vectors[k + 1] : new Float64Array(n);
    const reach = inputs.reduce((most, b) => Math.max(most, Math.hypot(dot(re, b), dot(im, b))), 0);
    const margin = reach / Math.hypot(length(re), length(im));
    if (k < reached && !(margin <= NEGLIGIBLE / 100)) continue;
    const direction = re.map((value, i) => Math.hypot(value, im[i]) / scales[i]);
    setScaled(direction, 1 / largestMagnitude(direction), direction);
    modes.push({ real: unit * schur.real[k], imaginary: unit * schur.imaginary[k], margin, direction });
  }
  return modes.sort((a, b) => b.real - a.real);
}

function rowsOf(a: Float64Array, rows: number, cols: number): Float64Array[] {
  return Array.from({ length: rows }, (_, i) => a.subarray(i * cols, (i + 1) * cols));
}

function normalized(x: Float64Array): Float64Array {
  setScaled(x, 1 / powerOfTwo(largestMagnitude(x)), x);
  setScaled(x, 1 / (length(x) || 1), x);
  return x;
}

/** Orthonormal rows, of which the first `reached` span B, AB, A²B and so on. */
function staircase(A: Float64Array, inputs: Float64Array[], n: number): { basis: Float64Array; reached: number } {
  const found: Float64Array[] = [];
  const extend = (x: Float64Array, floor: number): void => {
    if (found.length === n) return;
    for (let pass = 0; pass < 2; pass++) for (const q of found) addScaled(x, -dot(q, x), q);
    if (length(x) > floor) found.push(normalized(x));
  };
  for (const b of inputs) extend(b.slice(), NEGLIGIBLE);
  const rows = rowsOf(A, n, n);
  for (const q of found)
    extend(
      Float64Array.from(rows, (row) => dot(row, q)),
      NEGLIGIBLE,
    );
  const reached = found.length;
  // While a direction is missing, some axis has a part of at least 1 / sqrt(n) in it.
  for (const axis of rowsOf(identity(n), n, n)) extend(axis, 0.5 / Math.sqrt(n));
  const basis = new Float64Array(n * n);
  found.forEach((q, i) => basis.set(q, i * n));
  return { basis, reached };
}

/** The left eigenvectors of T as rows. A complex pair has the real part in its first row, the imaginary in its second. */
function leftEigenvectors({ order: n, T, real, imaginary }: RealSchur): Float64Array {
  const vectors = new Float64Array(n * n);
  const rows = rowsOf(vectors, n, n);
  const columns = rowsOf(transposed(T, n, n), n, n);
  for (let k = 0; k < n; k++) {
    const omega = imaginary[k];
    if (omega < 0) continue;
    const re = rows[k];
    const im = omega > 0 ? rows[k + 1] : new Float64Array(n);
    re[k] = 1;
    if (omega > 0) im[k + 1] = omega / T[(k + 1) * n + k];
    for (let j = omega > 0 ? k + 2 : k + 1; j < n; j += imaginary[j] > 0 ? 2 : 1) {
      // A repeated eigenvalue is moved by a rounding error.
      const gap = Math.abs(real[k] - real[j]) > Number.EPSILON ? real[k] - real[j] : Number.EPSILON;
      const [a, b] = [dot(re, columns[j]), dot(im, columns[j])];
      if (imaginary[j] > 0) {
        const [c, d] = [dot(re, columns[j + 1]), dot(im, columns[j + 1])];
        const [upper, lower] = [T[j * n + j + 1], T[(j + 1) * n + j]];
        const determinant = [gap * gap + (imaginary[j] - omega) * (imaginary[j] + omega), 2 * gap * omega] as const;
        [re[j], im[j]] = quotient(a * gap - b * omega + c * lower, a * omega + b * gap + d * lower, ...determinant);
        [re[j + 1], im[j + 1]] = quotient(
          c * gap - d * omega + a * upper,
          c * omega + d * gap + b * upper,
          ...determinant,
        );
      } else [re[j], im[j]] = quotient(a, b, gap, omega);
      const size = Math.abs(re[j]) + Math.abs(im[j]);
      if (size > 1e20) for (const part of [re, im]) setScaled(part, 1 / size, part);
    }
  }
  return vectors;
}
