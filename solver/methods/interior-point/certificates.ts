import { dot, largestMagnitude } from "../../base/vectors";
import { type ConicProblem, coneRows } from "../../forms/conic/problem";
import { multiplySparse, multiplySparseTransposed, type SparseMatrix } from "../../linalg/sparse";
import { checkedContradiction, worstCancellation } from "../../verify/contradiction";
import type { Iterate } from "./iterate";

/** A relative defect this small is rounding, and no iteration can lower it. */
const ROUNDING = 1e-15;
/** A margin this small could be rounding too. */
const LEAST_MARGIN = 1e-11;
/** The least defect of multipliers that the verifier would refuse: too much to end a run, but credible at a stall. */
const UNPROVED = 1e-9;

export type Certificate =
  | { readonly kind: "infeasible"; readonly z: Float64Array }
  | { readonly kind: "improving-ray"; readonly x: Float64Array };

export interface Candidate {
  readonly certificate: Certificate;
  /** The relative change of the matrices that makes the certificate exact, over the relative margin of its inequality. */
  readonly defect: number;
}

/**
 * Reads iterates as certificates, on the problem as given. Defects do not depend on the size of b or c: otherwise
 * x >= 1e12 would be "infeasible" by z = 1e-12, for which b'z = -1 and A'z is tiny.
 */
export class CertificateCheck {
  private readonly rowSize: Float64Array;
  /** With the rows scaled to size one. */
  private readonly columnSize: Float64Array;

  constructor(private readonly problem: ConicProblem) {
    const { A, b, cones } = problem;
    const rowSize = rowSizes(A);
    let end = 0;
    for (const cone of cones) {
      const first = end;
      end += coneRows(cone);
      if (cone.kind === "zero" || cone.kind === "nonnegative") continue;
      rowSize.fill(largestMagnitude(rowSize.subarray(first, end)), first, end);
    }
    this.rowSize = rowSize.map((size, i) => size || Math.abs(b[i]) || 1);
    const columnSize = new Float64Array(A.cols);
    for (let i = 0; i < A.rows; i++) {
      for (let p = A.start[i]; p < A.start[i + 1]; p++) {
        columnSize[A.column[p]] = Math.max(columnSize[A.column[p]], Math.abs(A.value[p]) / this.rowSize[i]);
      }
    }
    this.columnSize = columnSize.map((size) => size || 1);
  }

  /** Infeasibility comes first when both are within `tolerance`, since a ray says nothing about feasibility. */
  best(iterate: Iterate, tolerance: number): Candidate | undefined {
    const farkas = this.infeasibility(iterate);
    if (farkas && farkas.defect <= tolerance) return farkas;
    const ray = this.ray(iterate);
    return ray && !(farkas && farkas.defect <= ray.defect) ? ray : farkas;
  }

  private infeasibility({ z }: Iterate): Candidate | undefined {
    const { A, b } = this.problem;
    const margin = descentMargin(b, z);
    if (!(margin > LEAST_MARGIN)) return undefined;
    const violation = largestMagnitude(multiplySparseTransposed(A, z).map((entry, j) => entry / this.columnSize[j]));
    const size = largestMagnitude(z.map((entry, i) => entry * this.rowSize[i]));
    const descent = -dot(b, z);
    const certificate: Certificate = { kind: "infeasible", z: z.map((entry) => entry / descent) };
    const overall = defect(violation / size, margin, violation / descent);
    if (overall > UNPROVED || checkedContradiction(this.problem, certificate.z))
      return { certificate, defect: overall };
    // Small against the largest row is not yet small against each column's own terms, which is what a proof takes.
    return { certificate, defect: UNPROVED * (1 + worstCancellation(A, z)) };
  }

  private ray({ x, s }: Iterate): Candidate | undefined {
    const { A, P, c } = this.problem;
    const margin = descentMargin(c, x);
    if (!(margin > LEAST_MARGIN)) return undefined;
    const violation = largestMagnitude(multiplySparse(A, x).map((entry, i) => (entry - s[i]) / this.rowSize[i]));
    let relative = violation / largestMagnitude(x.map((entry, j) => entry * this.columnSize[j]));
    if (P) {
      const sizes = rowSizes(P);
      relative = Math.max(
        relative,
        largestMagnitude(multiplySparse(P, x).map((entry, j) => entry / (sizes[j] || 1))) / largestMagnitude(x),
      );
    }
    const descent = -dot(c, x);
    const certificate: Certificate = { kind: "improving-ray", x: x.map((entry) => entry / descent) };
    return { certificate, defect: defect(relative, margin, violation / descent) };
  }
}

/** Above rounding, the violation must also be small outright once the inequality is normalised to -1. */
function defect(relativeViolation: number, margin: number, normalisedViolation: number): number {
  return relativeViolation <= ROUNDING ? 0 : Math.max(relativeViolation / margin, normalisedViolation);
}

/** -cost'v as a share of its terms. */
function descentMargin(cost: Float64Array, v: Float64Array): number {
  let terms = 0;
  for (let i = 0; i < v.length; i++) terms += Math.abs(cost[i] * v[i]);
  return -dot(cost, v) / terms;
}

function rowSizes(M: SparseMatrix): Float64Array {
  const sizes = new Float64Array(M.rows);
  for (let i = 0; i < M.rows; i++) {
    for (let p = M.start[i]; p < M.start[i + 1]; p++) sizes[i] = Math.max(sizes[i], Math.abs(M.value[p]));
  }
  return sizes;
}
