import type { Location } from "../../base/finding";
import type { ConicProblem } from "../../forms/conic/problem";
import type { DualMatrix } from "../../forms/pencil/problem";
import type { Multiplier } from "../../forms/program/multipliers";
import type { Variable } from "../../model/graph";
import type { Block } from "../../model/instance";
import type { Certification } from "../certify";

/** A semidefinite matrix of the answer: a variable, the dual of a block, or the dual of a largest eigenvalue. */
export interface HeldMatrix {
  readonly name: string;
  readonly at: Location;
  readonly order: number;
  readonly variable?: Variable;
  /** For a variable, the block that keeps it semidefinite. */
  readonly block?: Block;
  readonly matrix: DualMatrix;
  /** For a variable, the dual of its block in full. */
  readonly dual?: () => Float64Array;
}

/** What a verdict holds in place of arrays with an entry for each of a large matrix. */
export interface LargeParts {
  readonly matrices: readonly HeldMatrix[];
  /** Of a variable that is none of `matrices`. */
  valueOf(variable: Variable): Float64Array;
  /** The least entry of an inequality, or the like, where it comes at little cost. */
  slackOf(block: Block): number | undefined;
  /** A margin for Slater's condition, if one guess shows it. */
  margin(): number | undefined;
  /** Whether a matrix of the point is so large beside its data that the point may be on its way to infinity. */
  readonly isFar: boolean;
}

/** The figures of a point of a pencil problem, in the model's terms. */
export interface Examination {
  readonly point: Certification;
  readonly bound?: number;
  /** Without those of the large matrices. */
  readonly multipliers: readonly Multiplier[];
  /** What the violations of the large matrices have gained. */
  readonly charge: number;
  readonly large: LargeParts;
}

/** As in `dataSizes`: the size of an entry's data, from its largest terms at modest, actual and unit variables. */
export function dataSize(constant: number, modest: number, actual: number, unit: number): number {
  const coefficient = Math.min(1, unit);
  return Math.max(modest, 1e-7 * actual, coefficient * (constant > 1e-12 * coefficient ? 1e-3 : 1));
}

export function isFarBeyond(size: number, data: number, cost: number): boolean {
  return size > 200 * data * Math.max(1, Math.sqrt(Math.abs(cost)));
}

export const CANCELLED = 1e-10;

/** Whether the rows at the multipliers z, with `beside` added (the constant last), leave only a negative constant. */
export function isContradiction(
  { A, b }: ConicProblem,
  z: Float64Array,
  beside?: { sums: Float64Array; terms: Float64Array },
): boolean {
  const sums = beside?.sums.slice() ?? new Float64Array(A.cols + 1);
  const terms = beside?.terms.slice() ?? new Float64Array(A.cols + 1);
  const add = (column: number, term: number): void => {
    sums[column] += term;
    terms[column] += Math.abs(term);
  };
  z.forEach((multiplier, i) => {
    if (multiplier === 0) return;
    for (let p = A.start[i]; p < A.start[i + 1]; p++) add(A.column[p], multiplier * A.value[p]);
    add(A.cols, multiplier * b[i]);
  });
  return sums.every((sum, j) =>
    j < A.cols ? Math.abs(sum) <= CANCELLED * terms[j] : sum < -1e3 * CANCELLED * terms[j],
  );
}
