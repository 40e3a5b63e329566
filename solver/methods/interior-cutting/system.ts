import { SparseLdl, type PivotGuard } from "../../linalg/ldl";
import { addSparseProduct, addSparseTransposedProduct, transposeSparse, type SparseMatrix } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";

/** A column in more rows than this would fill the normal equations. */
const LONGEST_CONDENSED = 60;
const REFINEMENTS = 2;

/**
 * Solves A'dy - D dx = g and A dx + E dy = h, for diagonal D and E. Short columns are condensed into the normal
 * equations A D⁻¹ A' + E, and the others border them. A column with an infinite D does not move.
 */
export class NewtonSystem {
  private readonly byColumn: SparseMatrix;
  /** For each column, its place in the factored matrix, or -1 if it is condensed. */
  private readonly border: Int32Array;
  /** The entry that each product of `factor` adds to. */
  private readonly slots: number[] = [];
  private readonly ldl: SparseLdl;
  private readonly guard: PivotGuard;
  private readonly work: Float64Array;

  constructor(
    private readonly A: SparseMatrix,
    private readonly D: Float64Array,
    private readonly E: Float64Array,
    isEquality: Uint8Array,
    isFixed: (column: number) => boolean,
  ) {
    const { start, column: rowAt } = (this.byColumn = transposeSparse(A));
    const longest = A.rows > 2 * A.cols ? 0 : LONGEST_CONDENSED;
    let size = A.rows;
    this.border = new Int32Array(A.cols).map((_, j) =>
      start[j + 1] - start[j] > longest && !isFixed(j) ? size++ : -1,
    );
    const first = Array.from({ length: size }, (_, i) => i);
    const second = first.slice();
    const lastSlot = new Int32Array(size).fill(-1);
    const link = (i: number, k: number): void => {
      if (k !== i && first[lastSlot[k]] !== i) lastSlot[k] = (second.push(k), first.push(i) - 1);
      this.slots.push(k === i ? i : lastSlot[k]);
    };
    for (let i = 0; i < A.rows; i++) {
      for (let p = A.start[i]; p < A.start[i + 1]; p++) {
        const j = A.column[p];
        if (this.border[j] >= 0) link(i, this.border[j]);
        else if (!isFixed(j)) for (let q = start[j]; q < start[j + 1] && rowAt[q] <= i; q++) link(i, rowAt[q]);
      }
    }
    const hollow = size > A.rows ? new Uint8Array(size) : undefined;
    // A column between its bounds has next to nothing on its diagonal, as an equality has.
    hollow?.fill(1, A.rows).set(isEquality);
    this.ldl = new SparseLdl(size, first, second, hollow);
    this.guard = { signs: new Int8Array(size).fill(1).fill(-1, A.rows), threshold: 1e-15, substitute: 1e-8 };
    this.work = new Float64Array(size);
  }

  /** With the present contents of D and E. */
  factor(): void {
    const { A, D, E, border, slots } = this;
    const { start, column: rowAt, value } = this.byColumn;
    const { values } = this.ldl;
    values.fill(0).set(E);
    for (let j = 0; j < A.cols; j++) if (border[j] >= 0) values[border[j]] = -D[j];
    for (let i = 0, next = 0; i < A.rows; i++) {
      for (let p = A.start[i]; p < A.start[i + 1]; p++) {
        const j = A.column[p];
        if (border[j] >= 0) values[slots[next++]] = A.value[p];
        else if (D[j] < Infinity) {
          const factor = A.value[p] / D[j];
          for (let q = start[j]; q < start[j + 1] && rowAt[q] <= i; q++) values[slots[next++]] += factor * value[q];
        }
      }
    }
    if (values.length > 0) this.ldl.factor(this.guard);
  }

  /** Replaces g by dx, and h by dy. */
  solve(g: Float64Array, h: Float64Array): void {
    const { A, D, E } = this;
    if (this.work.length === A.rows) return this.substitute(g, h);
    // With a border, a tight row is eliminated on a tiny pivot, which costs its multiplier most of its digits.
    const [givenG, givenH] = [g.slice(), h.slice()];
    this.substitute(g, h);
    for (let pass = 0; pass < REFINEMENTS; pass++) {
      const restG = givenG.map((value, j) => (D[j] < Infinity ? value + D[j] * g[j] : 0));
      const restH = givenH.map((value, i) => value - E[i] * h[i]);
      addSparseTransposedProduct(restG, -1, A, h);
      addSparseProduct(restH, -1, A, g);
      this.substitute(restG, restH);
      addScaled(g, 1, restG);
      addScaled(h, 1, restH);
    }
  }

  private substitute(g: Float64Array, h: Float64Array): void {
    const { D, border, work } = this;
    const { start, column: rowAt, value } = this.byColumn;
    work.set(h);
    for (let j = 0; j < g.length; j++) {
      if (border[j] >= 0) work[border[j]] = g[j];
      else for (let q = start[j]; q < start[j + 1]; q++) work[rowAt[q]] += (value[q] * g[j]) / D[j];
    }
    if (work.length > 0) this.ldl.solve(work);
    h.set(work.subarray(0, h.length));
    for (let j = 0; j < g.length; j++) {
      let pull = -g[j];
      for (let q = start[j]; q < start[j + 1]; q++) pull += value[q] * h[rowAt[q]];
      g[j] = border[j] >= 0 ? work[border[j]] : pull / D[j];
    }
  }

  release(): void {
    this.ldl.release();
  }
}
