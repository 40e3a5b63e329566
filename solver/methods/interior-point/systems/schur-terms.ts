import type { SparseMatrix } from "../../../linalg/sparse";
import type { ConeBlock } from "../cones/product";
import type { SecondOrderCone } from "../cones/second-order";
import type { GramSum } from "./gram";
import { SemidefiniteTerm } from "./schur-semidefinite";

/** One cone's share A' inverse(W'W) A of the Schur complement. */
export interface SchurTerm {
  addTo(sum: GramSum): void;
}

export function schurTerm(A: SparseMatrix, cone: ConeBlock): SchurTerm {
  switch (cone.kind) {
    case "zero":
      // Adding E'E changes no solution, and makes the sum definite in variables that only equalities hold.
      return {
        addTo(sum): void {
          for (let i = cone.first; i < cone.end; i++) sum.addRow(A, i, 1);
        },
      };
    case "nonnegative":
      return {
        addTo(sum): void {
          for (let i = cone.first; i < cone.end; i++) sum.addRow(A, i, 1 / cone.w[i - cone.first] ** 2);
        },
      };
    case "second-order":
      return new SecondOrderTerm(A, cone);
    case "semidefinite":
      return new SemidefiniteTerm(A, cone);
  }
}

class SecondOrderTerm implements SchurTerm {
  /** The variables that the cone involves, and the place among them of each of its entries of A. */
  private readonly support: Int32Array;
  private readonly place: Int32Array;
  private readonly mixture: Float64Array;
  private readonly row: Float64Array;

  constructor(
    private readonly A: SparseMatrix,
    private readonly cone: SecondOrderCone,
  ) {
    const columns = A.column.subarray(A.start[cone.first], A.start[cone.end]);
    this.support = Int32Array.from(new Set(columns)).sort();
    const places = new Map(Array.from(this.support, (column, k) => [column, k]));
    this.place = columns.map((column) => places.get(column)!);
    this.mixture = new Float64Array(this.support.length);
    this.row = new Float64Array(this.support.length);
  }

  addTo(sum: GramSum): void {
    const { A, support, mixture, row } = this;
    const { first, end, w, eta } = this.cone;
    const weight = 1 / (eta * eta);
    mixture.fill(0);
    for (let i = first; i < end; i++) this.addRowTo(mixture, i, i === first ? w[0] : -w[i - first]);

    if (support.length * (end - first) > 4 * this.place.length + 64) {
      // The inverse of W'W is (2 Jw w'J - J) / eta^2, which keeps sparse rows sparse.
      sum.add(support, mixture, 0, support.length, 2 * weight);
      for (let i = first; i < end; i++) sum.addRow(A, i, i === first ? -weight : weight);
      return;
    }
    // Rows that are dense anyway are scaled outright, which avoids the subtraction.
    sum.add(support, mixture, 0, support.length, weight);
    this.addRowTo(mixture, first, 1);
    for (let i = first + 1; i < end; i++) {
      const factor = -w[i - first] / (1 + w[0]);
      for (let k = 0; k < row.length; k++) row[k] = factor * mixture[k];
      this.addRowTo(row, i, 1);
      sum.add(support, row, 0, support.length, weight);
    }
  }

  private addRowTo(target: Float64Array, row: number, factor: number): void {
    const { start, value } = this.A;
    const base = start[this.cone.first];
    for (let p = start[row]; p < start[row + 1]; p++) target[this.place[p - base]] += factor * value[p];
  }
}
