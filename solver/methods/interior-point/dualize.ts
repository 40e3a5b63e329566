import { type Cone, type ConicProblem, coneRows } from "../../forms/conic/problem";
import { SparseBuilder, transposeSparse, type SparseMatrix } from "../../linalg/sparse";
import { Iterate, type Reformulation } from "./iterate";

/** The rows of the dual, in arrays sized beforehand: a matrix variable of order 800 makes 320,000 of them. */
class DualRows {
  readonly cost: Float64Array;
  readonly offsets: Float64Array;
  constant = 0;
  private readonly start: Int32Array;
  private readonly column: Int32Array;
  private readonly value: Float64Array;
  private rows = 0;
  private filled = 0;

  /** Row j of `columns` holds the coefficients of the dual's unknowns in column j of A. */
  constructor(
    private readonly columns: SparseMatrix,
    private readonly c: Float64Array,
    rows: number,
  ) {
    this.cost = new Float64Array(columns.cols);
    this.offsets = new Float64Array(rows);
    this.start = new Int32Array(rows + 1);
    this.column = new Int32Array(columns.value.length + columns.cols);
    this.value = new Float64Array(this.column.length);
  }

  /** Appends the row (c_j - column j of A times y) / divisor, and adds `price` times it to the objective. */
  appendColumn(j: number, divisor: number, price: number): void {
    const { start, column, value } = this.columns;
    for (let p = start[j]; p < start[j + 1]; p++) {
      this.column[this.filled] = column[p];
      this.value[this.filled++] = -value[p] / divisor;
      this.cost[column[p]] -= (price * value[p]) / divisor;
    }
    this.offsets[this.rows] = this.c[j] / divisor;
    this.constant += (price * this.c[j]) / divisor;
    this.start[++this.rows] = this.filled;
  }

  appendUnknown(unknown: number): void {
    this.column[this.filled] = unknown;
    this.value[this.filled++] = 1;
    this.start[++this.rows] = this.filled;
  }

  matrix(): SparseMatrix {
    const { rows, start, column, value, filled } = this;
    return {
      rows,
      cols: this.cost.length,
      start,
      column: column.subarray(0, filled),
      value: value.subarray(0, filled),
    };
  }
}

/**
 * The dual, where its Schur complement is the smaller: typically for a matrix variable under few constraints.
 *
 * A cone's row s = d x_j + b with a single entry may own its variable. Column j of Px + c = A'z then gives that row's
 * multiplier from the others, so the dual's unknowns y are the multipliers of the rows that own nothing. Its cones
 * are the original ones without the equalities, followed by an equality for each variable without an owner.
 */
export function dualizeIfSmaller(original: ConicProblem): Reformulation | undefined {
  const { A, P, b, c, cones } = original;
  if ((P && P.start[P.rows] > 0) || !cones.some((cone) => cone.kind === "semidefinite")) return undefined;
  const { owner, isEquality } = findOwners(original);
  const free: number[] = [];
  for (let j = 0; j < A.cols; j++) if (owner[j] < 0) free.push(j);

  const unknowns = A.rows - (A.cols - free.length);
  const equalities = cones.reduce((sum, { kind, size }) => sum + (kind === "zero" ? size : 0), 0);
  if (unknowns + free.length >= A.cols + equalities) return undefined;

  const unknownOf = new Int32Array(A.rows);
  const ownerless = new SparseBuilder(A.cols);
  for (let i = 0, next = 0; i < A.rows; i++) {
    unknownOf[i] = A.start[i + 1] > A.start[i] && owner[A.column[A.start[i]]] === i ? -1 : next++;
    if (unknownOf[i] < 0) continue;
    for (let p = A.start[i]; p < A.start[i + 1]; p++) ownerless.add(A.column[p], A.value[p]);
    ownerless.endRow();
  }
  const rows = new DualRows(transposeSparse(ownerless.build()), c, A.rows - equalities + free.length);
  for (let i = 0; i < A.rows; i++) {
    if (unknownOf[i] < 0) rows.appendColumn(A.column[A.start[i]], A.value[A.start[i]], b[i]);
    else {
      rows.cost[unknownOf[i]] += b[i];
      if (!isEquality[i]) rows.appendUnknown(unknownOf[i]);
    }
  }
  for (const j of free) rows.appendColumn(j, 1, 0);
  const dualCones: Cone[] = [...cones.filter((cone) => cone.kind !== "zero"), { kind: "zero", size: free.length }];

  const recovered = new Iterate(original);
  return {
    problem: {
      c: rows.cost,
      constant: rows.constant - original.constant,
      A: rows.matrix(),
      b: rows.offsets,
      cones: dualCones,
    },
    recover({ x: y, s, z, tau, kappa }): Iterate {
      let row = 0;
      for (let i = 0; i < A.rows; i++) {
        if (isEquality[i]) {
          recovered.z[i] = y[unknownOf[i]];
          continue;
        }
        recovered.s[i] = z[row];
        recovered.z[i] = s[row];
        if (unknownOf[i] < 0) recovered.x[A.column[A.start[i]]] = (z[row] - tau * b[i]) / A.value[A.start[i]];
        row++;
      }
      for (const j of free) recovered.x[j] = z[row++];
      recovered.tau = tau;
      recovered.kappa = kappa;
      return recovered;
    },
  };
}

/** The row that owns each variable, or -1. Semidefinite rows choose first, since they are the costly ones to keep. */
function findOwners({ A, b, cones }: ConicProblem): { owner: Int32Array; isEquality: Uint8Array } {
  const owner = new Int32Array(A.cols).fill(-1);
  const isEquality = new Uint8Array(A.rows);
  for (const kind of ["semidefinite", "second-order", "nonnegative", "zero"]) {
    let end = 0;
    for (const cone of cones) {
      const first = end;
      end += coneRows(cone);
      if (cone.kind !== kind) continue;
      for (let i = first; i < end; i++) {
        const p = A.start[i];
        if (kind === "zero") isEquality[i] = 1;
        else if (A.start[i + 1] === p + 1 && owner[A.column[p]] < 0 && isNear(b[i], A.value[p])) owner[A.column[p]] = i;
      }
    }
  }
  return { owner, isEquality };
}

/** A variable recovered from its distance to a far bound would have no digits left. */
function isNear(offset: number, coefficient: number): boolean {
  return Math.abs(offset) < 1e4 * Math.abs(coefficient);
}
