import { coneRows, type ConicProblem } from "../../forms/conic/problem";
import { rowProduct, submatrix, type SparseMatrix } from "../../linalg/sparse";

/** Bounds on the unknowns, and the rows A y + b >= 0, of which the first `equalities` hold with equality. */
export interface Polyhedron {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly A: SparseMatrix;
  readonly b: Float64Array;
  readonly equalities: number;
}

/** The linear rows of a cone program, parted into bounds and the others. */
export class LinearRows implements Polyhedron {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly A: SparseMatrix;
  readonly b: Float64Array;
  readonly equalities: number;
  /** The rows of the program that are no bounds. */
  readonly general: number[];
  private readonly lowerRow: Int32Array;
  private readonly upperRow: Int32Array;

  constructor(private readonly program: ConicProblem) {
    const { A, b, c, cones } = program;
    [this.lower, this.upper] = [c.map(() => -Infinity), c.map(() => Infinity)];
    [this.lowerRow, this.upperRow] = [new Int32Array(c.length), new Int32Array(c.length)];
    const [equal, unequal]: number[][] = [[], []];
    let row = 0;
    for (const cone of cones)
      for (const end = row + coneRows(cone); row < end; row++) {
        const isEquality = cone.kind === "zero";
        const isVoid = A.start[row + 1] === A.start[row] && (isEquality ? b[row] === 0 : b[row] >= 0);
        if (!isVoid && !this.takeAsBound(row, isEquality)) (isEquality ? equal : unequal).push(row);
      }
    this.general = [...equal, ...unequal];
    this.equalities = equal.length;
    this.A = submatrix(A, this.general);
    this.b = Float64Array.from(this.general, (k) => b[k]);
  }

  /** The multipliers of all the program's rows, from those of the general rows and the bounds' η. */
  multipliers(general: Float64Array, eta: Float64Array): Float64Array {
    const { A } = this.program;
    const z = new Float64Array(A.rows);
    this.general.forEach((row, k) => (z[row] = general[k]));
    eta.forEach((entry, i) => {
      const row = entry > 0 ? this.lowerRow[i] : this.upperRow[i];
      if (entry !== 0) z[row] += entry / A.value[A.start[row]];
    });
    return z;
  }

  private takeAsBound(row: number, isEquality: boolean): boolean {
    const { A, b } = this.program;
    const first = A.start[row];
    if (A.start[row + 1] !== first + 1 || A.value[first] === 0) return false;
    const [i, bound] = [A.column[first], 0 - b[row] / A.value[first]];
    const [isLower, isUpper] = [isEquality || A.value[first] > 0, isEquality || A.value[first] < 0];
    // Bounds that cross stay rows, whose multipliers show the contradiction.
    if ((isLower && bound > this.upper[i]) || (isUpper && bound < this.lower[i])) return false;
    if (isLower && bound > this.lower[i]) [this.lower[i], this.lowerRow[i]] = [bound, row];
    if (isUpper && bound < this.upper[i]) [this.upper[i], this.upperRow[i]] = [bound, row];
    return true;
  }
}

/** Whether y meets the general rows, to this share of their terms. */
export function meetsRows({ A, b, equalities }: Polyhedron, y: Float64Array, share: number): boolean {
  return b.every((constant, row) => {
    let size = 1 + Math.abs(constant);
    for (let p = A.start[row]; p < A.start[row + 1]; p++) size += Math.abs(A.value[p] * y[A.column[p]]);
    const slack = rowProduct(A, row, y) + constant;
    return (row < equalities ? Math.abs(slack) : -slack) <= share * size;
  });
}
