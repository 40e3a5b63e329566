import { dot } from "../../base/vectors";
import { type ConicProblem, coneRows } from "../../forms/conic/problem";
import type { Iterate } from "./iterate";

/** A sum whose terms cancel is held to this share of them, so that the tolerance never asks for less than rounding. */
const CANCELLATION = 1e-3;

export interface Optimality {
  readonly primal: number;
  readonly dual: number;
  readonly primalResidual: number;
  readonly dualResidual: number;
  /** The largest of the two residuals and the relative gap. */
  readonly error: number;
}

// Loops, since `map` boxes every entry, and a matrix of order 800 has 320,000.
function magnitudes(vector: Float64Array): Float64Array {
  const result = new Float64Array(vector.length);
  for (let i = 0; i < vector.length; i++) result[i] = Math.abs(vector[i]);
  return result;
}

function capAtOne(sizes: Float64Array): Float64Array {
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.min(1, sizes[i] || 1);
  return sizes;
}

/** Measures iterates on the problem as given, each row and each column against its own size. */
export class OptimalityGauge {
  /** The size below which a row or column counts as zero: one, unless all its data are smaller. */
  private readonly rowFloor: Float64Array;
  private readonly columnFloor: Float64Array;
  private readonly columnSum: Float64Array;
  private readonly columnTerms: Float64Array;

  constructor(private readonly problem: ConicProblem) {
    const { A, P, b, c } = problem;
    const rowSize = magnitudes(b);
    const columnSize = magnitudes(c);
    for (let i = 0; i < A.rows; i++) {
      for (let p = A.start[i]; p < A.start[i + 1]; p++) {
        rowSize[i] = Math.max(rowSize[i], Math.abs(A.value[p]));
        columnSize[A.column[p]] = Math.max(columnSize[A.column[p]], Math.abs(A.value[p]));
      }
    }
    for (let p = 0; P && p < P.start[P.rows]; p++) {
      columnSize[P.column[p]] = Math.max(columnSize[P.column[p]], Math.abs(P.value[p]));
    }
    this.rowFloor = capAtOne(rowSize);
    this.columnFloor = capAtOne(columnSize);
    this.columnSum = new Float64Array(A.cols);
    this.columnTerms = new Float64Array(A.cols);
  }

  measure(iterate: Iterate): Optimality {
    const { b, c, constant } = this.problem;
    const { x, s, z, tau } = iterate;
    const quadratic = this.sumQuadratic(x) / (2 * tau * tau);
    const linear = dot(c, x) / tau;
    const primal = constant + linear + quadratic;
    const dual = constant - quadratic - dot(b, z) / tau;
    const size = Math.max(1, Math.min(Math.abs(primal), Math.abs(dual)));
    // Residuals can hide the complementarity in primal - dual, so both must be small.
    const difference = Math.abs(primal - dual) - 8 * Number.EPSILON * (Math.abs(linear) + quadratic);
    const gap = Math.max(difference, dot(s, z) / (tau * tau)) / size;
    const primalResidual = this.primalResidual(iterate);
    const dualResidual = this.dualResidual(iterate);
    return { primal, dual, primalResidual, dualResidual, error: Math.max(gap, primalResidual, dualResidual) };
  }

  /** Starts the column sums with Px, and returns x'Px. */
  private sumQuadratic(x: Float64Array): number {
    const { P } = this.problem;
    this.columnSum.fill(0);
    this.columnTerms.fill(0);
    for (let j = 0; P && j < P.rows; j++) {
      for (let p = P.start[j]; p < P.start[j + 1]; p++) {
        const term = P.value[p] * x[P.column[p]];
        this.columnSum[j] += term;
        this.columnTerms[j] += Math.abs(term);
      }
    }
    return dot(this.columnSum, x);
  }

  private primalResidual({ x, s, tau }: Iterate): number {
    const { A, b, cones } = this.problem;
    const { start, column, value } = A;
    let worst = 0;
    let end = 0;
    for (const cone of cones) {
      const first = end;
      end += coneRows(cone);
      // The scaling of a curved cone mixes its rows, and with them their rounding errors.
      let shared = 0;
      if (cone.kind === "second-order" || cone.kind === "semidefinite") {
        for (let i = first; i < end; i++) shared = Math.max(shared, Math.abs(s[i]), tau * this.rowFloor[i]);
      }
      for (let i = first; i < end; i++) {
        let sum = tau * b[i] - s[i];
        let terms = shared;
        for (let p = start[i]; p < start[i + 1]; p++) {
          const term = value[p] * x[column[p]];
          sum += term;
          terms += Math.abs(term);
        }
        const size = Math.max(tau * this.rowFloor[i], tau * Math.abs(b[i]), CANCELLATION * terms);
        worst = Math.max(worst, Math.abs(sum) / size);
      }
    }
    return worst;
  }

  private dualResidual({ z, tau }: Iterate): number {
    const { columnSum, columnTerms } = this;
    const { A, c } = this.problem;
    const { start, column, value } = A;
    for (let i = 0; i < A.rows; i++) {
      for (let p = start[i]; p < start[i + 1]; p++) {
        const term = value[p] * z[i];
        columnSum[column[p]] -= term;
        columnTerms[column[p]] += Math.abs(term);
      }
    }
    let worst = 0;
    for (let j = 0; j < A.cols; j++) {
      const size = Math.max(tau * this.columnFloor[j], tau * Math.abs(c[j]), CANCELLATION * columnTerms[j]);
      worst = Math.max(worst, Math.abs(columnSum[j] + tau * c[j]) / size);
    }
    return worst;
  }
}
