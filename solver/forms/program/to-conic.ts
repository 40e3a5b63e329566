import type { SparseMatrix } from "../../linalg/sparse";
import type { QuadraticTerms } from "../../model/lowering/atoms";
import { Accumulator, type Linear } from "../../model/lowering/linear";
import { coneRows, type Cone, type ConicProblem } from "../conic/problem";
import { stackedRows } from "./bulk";
import type { Program } from "./program";

/** Visits each run of rows of a semidefinite cone that lie off the diagonal. */
function forOffDiagonalRows(cones: readonly Cone[], visit: (first: number, end: number) => void): void {
  let row = 0;
  for (const cone of cones) {
    if (cone.kind !== "semidefinite") row += cone.size;
    else for (let i = 0; i < cone.size; row += ++i) visit(row, row + i);
  }
}

/** sqrt(2) for those rows, else 1. */
export function rowScales(cones: readonly Cone[]): Float64Array {
  const scales = new Float64Array(cones.reduce((sum, cone) => sum + coneRows(cone), 0)).fill(1);
  forOffDiagonalRows(cones, (first, end) => scales.fill(Math.SQRT2, first, end));
  return scales;
}

export function sparseFromForms(rows: readonly Linear[], cols: number, scales?: Float64Array): SparseMatrix {
  const start = new Int32Array(rows.length + 1);
  rows.forEach((row, i) => (start[i + 1] = start[i] + row.columns.length));
  const column = new Int32Array(start[rows.length]);
  const value = new Float64Array(column.length);
  const spread = new Float64Array(cols);
  rows.forEach(({ columns, weights }, i) => {
    let isSorted = true;
    for (let k = 0; k < columns.length; k++) {
      spread[(column[start[i] + k] = columns[k])] = weights[k];
      isSorted &&= k === 0 || columns[k - 1] < columns[k];
    }
    if (!isSorted) column.subarray(start[i], start[i + 1]).sort();
    for (let k = start[i]; k < start[i + 1]; k++) value[k] = spread[column[k]] * (scales ? scales[i] : 1);
  });
  return { rows: rows.length, cols, start, column, value };
}

/** The symmetric P with x'Px / 2 equal to the terms. */
export function hessianOf({ row, col, value }: QuadraticTerms, order: number): SparseMatrix {
  const touching = Array.from({ length: order }, (): number[] => []);
  row.forEach((i, k) => (touching[i].push(k), touching[col[k]].push(k)));
  const sum = new Accumulator();
  const rows = touching.map((terms, i) =>
    sum.collect(() => terms.forEach((k) => sum.addTerm(row[k] === i ? col[k] : row[k], value[k]))),
  );
  return sparseFromForms(rows, order);
}

export function toConic(program: Program): ConicProblem {
  const { columns, objective, quadratic, cones } = program;
  if (program.smooth.length > 0) throw new Error("the program has atoms that no cone stands for");
  const c = new Float64Array(columns);
  objective.columns.forEach((column, k) => (c[column] = objective.weights[k]));
  const P = quadratic.value.length > 0 ? hessianOf(quadratic, columns) : undefined;
  const pieces = (program.pieces ?? [program.rows]).map((piece) =>
    "b" in piece ? piece : { A: sparseFromForms(piece, columns), b: Float64Array.from(piece, (row) => row.constant) },
  );
  const { A, b } = program.pieces ? stackedRows(pieces, columns) : pieces[0];
  forOffDiagonalRows(cones, (first, end) => {
    for (let i = first; i < end; i++) b[i] *= Math.SQRT2;
    for (let p = A.start[first]; p < A.start[end]; p++) A.value[p] *= Math.SQRT2;
  });
  return { P, c, constant: objective.constant, A, b, cones };
}
