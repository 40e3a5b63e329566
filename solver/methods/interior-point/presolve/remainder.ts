import { type Cone, type ConicProblem, coneRows } from "../../../forms/conic/problem";
import { type SparseMatrix, submatrix, transposeSparse } from "../../../linalg/sparse";
import { Iterate, type Reformulation } from "../iterate";
import { rowsOfKind } from "../row-kinds";

/** A constant within this share of the terms it was summed from is zero. */
const ROUNDING = 8 * Number.EPSILON;

/**
 * Extends an iterate to what one reduction removed. Entries that earlier reductions removed are still zero. It is
 * linear in the iterate, tau included, so it serves solutions and certificates alike.
 */
export type Restore = (iterate: Iterate) => void;

/** What is left of a problem. The matrices never change: rows and columns leave, and b and c absorb them. */
export class Remainder {
  readonly A: SparseMatrix;
  readonly columns: SparseMatrix;
  readonly P: SparseMatrix | undefined;
  readonly b: Float64Array;
  readonly c: Float64Array;
  constant: number;
  /** The sum of the sizes of the terms of each entry of b. */
  readonly bTerms: Float64Array;
  readonly isEquality: Uint8Array;
  readonly hasRow: Uint8Array;
  readonly hasColumn: Uint8Array;
  /** The entries that remain in each. */
  readonly rowLength: Int32Array;
  readonly columnLength: Int32Array;
  readonly restores: Restore[] = [];
  private readonly wasInequality: Uint8Array;

  constructor(private readonly original: ConicProblem) {
    const { A, P, b, c, constant } = original;
    const lengths = ({ start }: SparseMatrix): Int32Array => start.subarray(1).map((end, i) => end - start[i]);
    this.A = A;
    this.P = P;
    this.columns = transposeSparse(A);
    this.b = b.slice();
    this.c = c.slice();
    this.constant = constant;
    this.bTerms = b.map(Math.abs);
    this.isEquality = rowsOfKind(original, "zero");
    this.wasInequality = rowsOfKind(original, "nonnegative");
    this.hasRow = new Uint8Array(A.rows).fill(1);
    this.hasColumn = new Uint8Array(A.cols).fill(1);
    this.rowLength = lengths(A);
    this.columnLength = lengths(this.columns);
  }

  /** Rows of a curved cone always stay. */
  isRemovable(row: number): boolean {
    return this.hasRow[row] === 1 && this.isEquality[row] + this.wasInequality[row] > 0;
  }

  /** Whether a row holds if it is just this constant, which was summed from `terms`. */
  holds(isEquality: boolean, constant: number, terms: number): boolean {
    return (isEquality ? Math.abs(constant) : -constant) <= ROUNDING * terms;
  }

  /** Where in A the first remaining entry of a row lies. It must have one. */
  firstEntry(row: number): number {
    let p = this.A.start[row];
    while (!this.hasColumn[this.A.column[p]]) p++;
    return p;
  }

  removeRow(row: number, restore: Restore): void {
    const { start, column } = this.A;
    this.hasRow[row] = 0;
    for (let p = start[row]; p < start[row + 1]; p++) this.columnLength[column[p]]--;
    this.restores.push(restore);
  }

  /** Takes a variable out at a constant value. */
  removeColumn(j: number, value: number): void {
    const { columns, P } = this;
    this.hasColumn[j] = 0;
    this.constant += this.c[j] * value;
    for (let p = columns.start[j]; p < columns.start[j + 1]; p++) {
      const [row, term] = [columns.column[p], columns.value[p] * value];
      this.rowLength[row]--;
      this.b[row] += term;
      this.bTerms[row] += Math.abs(term);
    }
    for (let p = P ? P.start[j] : 0; P && p < P.start[j + 1]; p++) {
      if (P.column[p] === j) this.constant += (P.value[p] * value * value) / 2;
      else this.c[P.column[p]] += P.value[p] * value;
    }
  }

  asReformulation(): Reformulation {
    const { A, P, b, c, constant } = this;
    const [rows, columns] = [marked(this.hasRow), marked(this.hasColumn)];
    const restores = this.restores.toReversed();
    const whole = new Iterate(this.original);
    return {
      problem: {
        P: P && submatrix(P, columns, columns),
        c: Float64Array.from(columns, (j) => c[j]),
        constant,
        A: submatrix(A, rows, columns),
        b: Float64Array.from(rows, (i) => b[i]),
        cones: this.cones(),
      },
      recover({ x, s, z, tau, kappa }): Iterate {
        spread(whole.x, x, columns);
        spread(whole.s, s, rows);
        spread(whole.z, z, rows);
        whole.tau = tau;
        whole.kappa = kappa;
        for (const restore of restores) restore(whole);
        return whole;
      },
    };
  }

  private cones(): Cone[] {
    const cones: { kind: Cone["kind"]; size: number }[] = [];
    let row = 0;
    for (const cone of this.original.cones) {
      const end = row + coneRows(cone);
      if (cone.kind !== "zero" && cone.kind !== "nonnegative") cones.push(cone);
      for (; row < end; row++) {
        if (!this.isRemovable(row)) continue;
        const [kind, last] = [this.isEquality[row] ? "zero" : "nonnegative", cones.at(-1)] as const;
        if (last?.kind === kind) last.size++;
        else cones.push({ kind, size: 1 });
      }
    }
    return cones;
  }
}

function marked(flags: Uint8Array): number[] {
  const indices: number[] = [];
  for (let i = 0; i < flags.length; i++) if (flags[i]) indices.push(i);
  return indices;
}

function spread(whole: Float64Array, part: Float64Array, places: readonly number[]): void {
  whole.fill(0);
  for (let k = 0; k < places.length; k++) whole[places[k]] = part[k];
}
