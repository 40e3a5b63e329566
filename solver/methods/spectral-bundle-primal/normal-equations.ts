import { largestMagnitude } from "../../base/vectors";
import { SparseLdl } from "../../linalg/ldl";
import { packedIndex } from "../../linalg/packed";
import type { Pencil, StructuredMatrix } from "../../linalg/pencil/pencil";
import { SparseBuilder, type SparseMatrix, transposeSparse } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import type { BlockProblem } from "./blocks";

/** A row whose pivot cancels to this fraction depends on the others. */
const DEPENDENT = 1e-12;
const ACCURATE = 1e-13;
const REGULARIZATION = 1e-8;
const MAX_REFINEMENTS = 8;

export function isSparse({ dense, lowRank }: StructuredMatrix): boolean {
  return !dense && !lowRank?.length;
}

/** The sparse matrices of a pencil as packed rows. Any other leaves its row empty. */
function sparseRows({ order, count, matrices }: Pencil): SparseMatrix {
  const builder = new SparseBuilder(packedIndex(order, 0));
  for (let i = 0; i < count; i++) {
    const { sparse } = matrices[i];
    if (sparse && isSparse(matrices[i])) {
      const { row, col, value } = sparse;
      for (let p = 0; p < value.length; p++) {
        builder.add(packedIndex(row[p], col[p]), row[p] === col[p] ? value[p] : Math.SQRT2 * value[p]);
      }
    }
    builder.endRow();
  }
  return builder.build();
}

/** The lower triangle of [A A*, F; F', 0], where F holds the columns of the free variables. */
function assemble({ source, inequalities, equalities }: BlockProblem): {
  first: number[];
  second: number[];
  value: number[];
} {
  const count = source.rest.c.length;
  const parts = [transposeSparse(inequalities.A), ...source.blocks.map(sparseRows)];
  const transposes = parts.map(transposeSparse);
  const fullRows = source.blocks.map((pencil) => fullGramRows(pencil));
  const [first, second, value]: number[][] = [[], [], []];
  const place = new Int32Array(count).fill(-1);
  for (let i = 0; i < count; i++) {
    const begin = value.length;
    const add = (j: number, term: number): void => {
      if (place[j] < begin) {
        place[j] = value.push(0) - 1;
        first.push(i);
        second.push(j);
      }
      value[place[j]] += term;
    };
    add(i, 0);
    parts.forEach((rows, k) => {
      const { start, column, value: other } = transposes[k];
      for (let p = rows.start[i]; p < rows.start[i + 1]; p++) {
        const entry = rows.column[p];
        for (let q = start[entry]; q < start[entry + 1] && column[q] <= i; q++)
          add(column[q], rows.value[p] * other[q]);
      }
    });
    for (const rows of fullRows) {
      const own = rows.get(i);
      if (own) for (let j = 0; j <= i; j++) add(j, own[j]);
      else for (const [j, row] of rows) if (j < i) add(j, row[i]);
    }
  }
  const { A } = equalities;
  for (let k = 0; k < A.rows; k++) {
    for (let p = A.start[k]; p <= A.start[k + 1]; p++) {
      const isDiagonal = p === A.start[k + 1];
      first.push(count + k);
      second.push(isDiagonal ? count + k : A.column[p]);
      value.push(isDiagonal ? 0 : A.value[p]);
    }
  }
  return { first, second, value };
}

/** For each matrix that is dense or factored, its inner products with all. */
function fullGramRows(pencil: Pencil): Map<number, Float64Array> {
  const rows = new Map<number, Float64Array>();
  const matrix = new Float64Array(pencil.order ** 2);
  const unit = new Float64Array(pencil.count);
  for (let i = 0; i < pencil.count; i++) {
    if (isSparse(pencil.matrices[i])) continue;
    unit[i] = 1;
    pencil.denseAt(matrix, unit, 0);
    unit[i] = 0;
    rows.set(i, pencil.innerDense(matrix).slice());
  }
  return rows;
}

/** A A*, bordered by the free variables and factored once. Rows and free variables may depend on each other. */
export class NormalEquations {
  readonly size: number;
  private readonly entries: ReturnType<typeof assemble>;
  private readonly scale: Float64Array;
  private readonly ldl: SparseLdl;
  private refinements = 0;

  constructor(problem: BlockProblem) {
    const count = problem.source.rest.c.length;
    const size = (this.size = count + problem.equalities.b.length);
    const { first, second, value } = (this.entries = assemble(problem));
    const scale = (this.scale = new Float64Array(size));
    value.forEach((entry, p) => {
      if (first[p] === second[p] && entry > 0) scale[first[p]] = 1 / Math.sqrt(entry);
    });
    const hollow = Uint8Array.from(scale, (factor) => Number(factor === 0));
    this.scaleHollowRows(hollow, count);
    this.ldl = new SparseLdl(size, first, second, hollow);
    const signs = new Int8Array(size).fill(1).fill(-1, count);
    // A shift costs refinement in every solve, so it is the second resort.
    for (const shift of [0, REGULARIZATION]) {
      value.forEach((entry, p) => {
        const [i, j] = [first[p], second[p]];
        this.ldl.values[p] = i === j && hollow[i] ? shift * signs[i] : entry * scale[i] * scale[j];
      });
      this.ldl.factor({ signs, threshold: DEPENDENT, substitute: 1 });
      if (this.chooseRefinements(shift === 0 ? 1 : MAX_REFINEMENTS)) break;
    }
  }

  /** Replaces a right-hand side by a solution, if there is one. */
  solve(x: Float64Array): void {
    const right = this.refinements > 0 ? x.slice() : x;
    this.solveOnce(x);
    for (let pass = 0; pass < this.refinements; pass++) {
      const correction = this.residual(right, x);
      this.solveOnce(correction);
      addScaled(x, 1, correction);
    }
  }

  /** For a right-hand side without a solution, a null vector that has a positive product with it. */
  contradiction(right: Float64Array): Float64Array | undefined {
    const x = right.slice();
    this.solve(x);
    const residual = this.residual(right, x);
    if (this.scaledSize(residual) <= 1e-7 * this.scaledSize(right)) return undefined;
    this.solveOnce(residual);
    return residual;
  }

  release(): void {
    this.ldl.release();
  }

  /** First the free variables, and then the rows that hold nothing else, get a largest entry of 1. */
  private scaleHollowRows(hollow: Uint8Array, count: number): void {
    const { scale, size } = this;
    const { first, second, value } = this.entries;
    const largest = new Float64Array(size);
    for (const [own, other, from, to] of [
      [first, second, count, size],
      [second, first, 0, count],
    ] as const) {
      value.forEach((entry, p) => (largest[own[p]] = Math.max(largest[own[p]], Math.abs(entry) * scale[other[p]])));
      for (let i = from; i < to; i++) if (hollow[i]) scale[i] = 1 / (largest[i] || 1);
    }
  }

  /** Finds how many refinements a sample system needs. False if `most` are too few. */
  private chooseRefinements(most: number): boolean {
    const sample = this.scale.map((factor, i) => factor * Math.sin((i + 1) ** 2));
    const right = this.residual(new Float64Array(this.size), sample);
    for (let passes = 0; passes <= most; passes++) {
      this.refinements = passes;
      const x = right.slice();
      this.solve(x);
      if (this.scaledSize(this.residual(right, x)) <= ACCURATE * this.scaledSize(right)) return true;
    }
    return false;
  }

  private scaledSize(right: Float64Array): number {
    return largestMagnitude(right.map((entry, i) => entry * this.scale[i]));
  }

  private solveOnce(x: Float64Array): void {
    const { scale, size } = this;
    for (let i = 0; i < size; i++) x[i] *= scale[i];
    if (size > 0) this.ldl.solve(x);
    for (let i = 0; i < size; i++) x[i] *= scale[i];
  }

  private residual(right: Float64Array, x: Float64Array): Float64Array {
    const { first, second, value } = this.entries;
    const residual = right.slice();
    for (let p = 0; p < value.length; p++) {
      residual[first[p]] -= value[p] * x[second[p]];
      if (first[p] !== second[p]) residual[second[p]] -= value[p] * x[first[p]];
    }
    return residual;
  }
}
