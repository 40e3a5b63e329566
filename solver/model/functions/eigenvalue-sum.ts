import { symmetricEigen } from "../../linalg/dense";
import type { Derivatives } from "./derivatives";

/** The Hessian is dense, and is left out for a matrix with more entries. */
const MOST_ENTRIES = 400;
/** Eigenvalues that are closer, relative to the largest, form a kink. */
const LEAST_GAP = 1e-10;

interface Spectrum {
  /** Ascending. */
  readonly values: Float64Array;
  /** The derivative of u'Mv by each entry, for the eigenvectors u and v at two positions. */
  coupling(first: number, second: number): Float64Array;
}

/** Singular values are the positive eigenvalues of [0, A; A', 0]. */
function spectrumOf(entries: Float64Array, rows: number, cols: number, isDilated: boolean): Spectrum {
  const offset = isDilated ? rows : 0;
  const order = offset + cols;
  const rowOf = (k: number): number => Math.floor(k / cols);
  const colOf = (k: number): number => offset + (k % cols);
  const share = isDilated ? 1 : 0.5;
  const matrix = new Float64Array(order * order);
  entries.forEach((entry, k) => {
    matrix[rowOf(k) * order + colOf(k)] += share * entry;
    matrix[colOf(k) * order + rowOf(k)] += share * entry;
  });
  const { values, vectors } = symmetricEigen(matrix, order);
  const term = (u: number, v: number, k: number): number =>
    vectors[u * order + rowOf(k)] * vectors[v * order + colOf(k)];
  return { values, coupling: (u, v) => entries.map((_, k) => share * (term(u, v, k) + term(v, u, k))) };
}

/** By perturbation theory, for the largest eigenvalue, the largest singular value or the sum of all singular values. */
export function eigenvalueSumDerivatives(
  of: "eigenvalues" | "singular values",
  summed: "largest" | "all",
): Derivatives {
  const analysed = (entries: Float64Array, rows: number, cols: number): Spectrum & { first: number } => {
    const spectrum = spectrumOf(entries, rows, cols, of === "singular values");
    return { ...spectrum, first: spectrum.values.length - (summed === "all" ? Math.min(rows, cols) : 1) };
  };
  return {
    gradient(out, entries, rows, cols) {
      const { values, coupling, first } = analysed(entries, rows, cols);
      out.fill(0);
      for (let u = first; u < values.length; u++) coupling(u, u).forEach((slope, k) => (out[k] += slope));
    },
    hessian(emit, entries, rows, cols) {
      const size = entries.length;
      if (size > MOST_ENTRIES) return 0;
      const { values, coupling, first } = analysed(entries, rows, cols);
      const sum = new Float64Array(size * size);
      for (let u = first; u < values.length; u++) {
        for (let v = 0; v < first; v++) {
          const gap = values[u] - values[v];
          if (!(gap > LEAST_GAP * Math.abs(values[values.length - 1]))) continue;
          const link = coupling(u, v);
          for (let i = 0; i < size; i++)
            for (let j = 0; j <= i; j++) sum[i * size + j] += (2 * link[i] * link[j]) / gap;
        }
      }
      for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) emit(i, j, sum[i * size + j]);
      return 0;
    },
  };
}
