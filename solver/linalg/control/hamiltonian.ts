import { largestMagnitude } from "../../base/vectors";
import { balance } from "./balance";
import { powerOfTwo, product, symmetrize } from "./kernels";
import { solveLu } from "./lu";
import { reordered } from "./reorder";
import { realSchur } from "./schur";
import type { RealSchur, RiccatiEquation } from "./types";

/** A'P + PA + Q - (PB + S)(PB + S)' = 0: a Riccati equation whose inputs are scaled so that R = I. */
export type UnitEquation = Omit<RiccatiEquation, "R">;

/** A real part below this share of the largest entry has no reliable sign. */
const ROUNDING = 10 * Number.EPSILON;
/** Rounding can move a multiple eigenvalue this far off the axis. */
const DOUBT = 1e-7;

/** The Hamiltonian of an equation, balanced by the symplectic scaling diag(D, inv(D)), in Schur form. */
export class Hamiltonian {
  private readonly n: number;
  private readonly scales: Float64Array;
  private readonly schur: RealSchur;
  private readonly size: number;

  constructor(equation: UnitEquation) {
    const n = (this.n = equation.states);
    const H = assembled(equation);
    this.scales = symplecticScales(H, n);
    const both = Float64Array.of(...this.scales, ...this.scales.map((scale) => 1 / scale));
    for (let i = 0, k = 0; i < 2 * n; i++) for (let j = 0; j < 2 * n; j++) H[k++] *= both[j] / both[i];
    this.schur = realSchur(H, 2 * n);
    this.size = largestMagnitude(this.schur.T);
  }

  /** Eigenvalues off the axis come in pairs mirrored in it, so one without a partner lies on it. */
  crossings(): number[] {
    const { real, imaginary } = this.schur;
    const hasPartner = (k: number): boolean =>
      real.some((value, j) => Math.abs(value + real[k]) + Math.abs(imaginary[j] - imaginary[k]) < Math.abs(real[k]));
    return this.frequencies((k) => Math.abs(real[k]) <= ROUNDING * this.size || (this.isDoubtful(k) && !hasPartner(k)));
  }

  /** Where eigenvalues are near enough to the axis to explain a failure. */
  nearCrossings(): number[] {
    return this.frequencies((k) => this.isDoubtful(k));
  }

  /** The P for which [I; P] spans the eigenvalues whose real part has the given sign, if there is one. */
  graph(sign: number): Float64Array | undefined {
    const { n, scales } = this;
    const { Q, real } = reordered(this.schur, (value) => sign * value > 0);
    if (!real.every((value, k) => (k < n ? sign : -sign) * value > 0)) return undefined;
    const upper = new Float64Array(n * n);
    const lower = new Float64Array(n * n);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        upper[j * n + i] = Q[2 * n * i + j];
        lower[j * n + i] = Q[2 * n * (n + i) + j];
      }
    }
    const P = solveLu(upper, lower, n, n);
    if (!P) return undefined;
    for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) P[i * n + j] /= scales[i] * scales[j];
    return symmetrize(P, n);
  }

  private isDoubtful(k: number): boolean {
    return Math.abs(this.schur.real[k]) <= DOUBT * this.size;
  }

  private frequencies(isCounted: (k: number) => boolean): number[] {
    return [...new Set(this.schur.imaginary.filter((omega, k) => omega >= 0 && isCounted(k)).sort())];
  }
}

/** [F, -BB'; SS' - Q, -F'] with F = A - BS'. */
function assembled({ states: n, inputs: m, A, B, Q, S }: UnitEquation): Float64Array {
  const BS = product(B, S, n, m, n, "right");
  const BB = product(B, B, n, m, n, "right");
  const SS = product(S, S, n, m, n, "right");
  const H = new Float64Array(4 * n * n);
  for (let i = 0, k = 0; i < n; i++) {
    for (let j = 0; j < n; j++, k++) {
      H[2 * n * i + j] = A[k] - BS[k];
      H[2 * n * i + n + j] = -BB[k];
      H[2 * n * (n + i) + j] = SS[k] - Q[k];
      H[2 * n * (n + j) + n + i] = BS[k] - A[k];
    }
  }
  return H;
}

/** Evens out the two off-diagonal blocks, balances freely, and takes the nearest scaling that is symplectic. */
function symplecticScales(H: Float64Array, n: number): Float64Array {
  const copy = H.slice();
  const blockRows = (top: number, left: number): Float64Array[] =>
    Array.from({ length: n }, (_, i) => copy.subarray(2 * n * (top + i) + left, 2 * n * (top + i) + left + n));
  const [upper, lower] = [blockRows(0, n), blockRows(n, 0)];
  const [above, below] = [upper, lower].map((rows) => Math.max(...rows.map(largestMagnitude)));
  const ratio = below > 0 ? powerOfTwo(Math.sqrt(above / below)) : 1;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      upper[i][j] /= ratio;
      lower[i][j] *= ratio;
    }
  }
  const free = balance(copy, 2 * n);
  return free.slice(0, n).map((scale, i) => powerOfTwo(Math.sqrt((ratio * scale) / free[n + i])));
}
