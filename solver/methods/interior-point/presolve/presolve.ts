import { largestMagnitude } from "../../../base/vectors";
import type { ConicProblem } from "../../../forms/conic/problem";
import { rowProduct } from "../../../linalg/sparse";
import type { Reformulation } from "../iterate";
import { mergeParallelRows } from "./parallel-rows";
import { Remainder } from "./remainder";

const MAX_ROUNDS = 8;
/** A variable is computed from a row only if its coefficient is at least this share of the largest. */
const LEAST_PIVOT = 1e-3;

/**
 * The problem without the rows and columns that are settled at a glance, or undefined if it has none. It draws no
 * conclusion: rows that conflict, and columns that improve without end, stay for the solver to certify.
 */
export function presolve(problem: ConicProblem): Reformulation | undefined {
  const rest = new Remainder(problem);
  const { rows, cols } = problem.A;
  for (let round = 0, before = -1; round < MAX_ROUNDS && rest.restores.length > before; round++) {
    before = rest.restores.length;
    mergeParallelRows(rest);
    for (let i = 0; i < rows; i++) {
      if (!rest.isRemovable(i)) continue;
      if (rest.rowLength[i] === 0) dropEmptyRow(rest, i);
      else if (rest.rowLength[i] === 1 && rest.isEquality[i]) fixVariable(rest, i);
    }
    for (let j = 0; j < cols; j++) {
      if (!rest.hasColumn[j] || (rest.P && rest.P.start[j + 1] > rest.P.start[j])) continue;
      if (rest.columnLength[j] === 0 && rest.c[j] === 0) rest.removeColumn(j, 0);
      else if (rest.columnLength[j] === 1) substituteSingleton(rest, j);
    }
  }
  return rest.restores.length > 0 || rest.hasColumn.includes(0) ? rest.asReformulation() : undefined;
}

function dropEmptyRow(rest: Remainder, row: number): void {
  if (!rest.holds(rest.isEquality[row] === 1, rest.b[row], rest.bTerms[row])) return;
  const slack = rest.isEquality[row] ? 0 : Math.max(0, rest.b[row]);
  rest.removeRow(row, ({ s, tau }) => (s[row] = tau * slack));
}

/** The equality's multiplier is what makes the variable's column stationary. */
function fixVariable(rest: Remainder, row: number): void {
  const { A, P, columns } = rest;
  const p = rest.firstEntry(row);
  const [j, coefficient] = [A.column[p], A.value[p]];
  const [value, cost] = [-rest.b[row] / coefficient, rest.c[j]];
  if (!Number.isFinite(value)) return;
  rest.removeColumn(j, value);
  rest.removeRow(row, ({ x, z, tau }) => {
    x[j] = tau * value;
    z[row] = (tau * cost + (P ? rowProduct(P, j, x) : 0) - rowProduct(columns, j, z)) / coefficient;
  });
}

/** A variable in one row only can always make that row tight, and its cost gives the row's multiplier. */
function substituteSingleton(rest: Remainder, j: number): void {
  const { A, columns } = rest;
  let p = columns.start[j];
  while (!rest.hasRow[columns.column[p]]) p++;
  const [row, coefficient] = [columns.column[p], columns.value[p]];
  const [multiplier, offset] = [rest.c[j] / coefficient, rest.b[row]];
  if (!rest.isRemovable(row) || !(rest.isEquality[row] || multiplier >= 0)) return;
  if (Math.abs(coefficient) < LEAST_PIVOT * largestMagnitude(A.value.subarray(A.start[row], A.start[row + 1]))) return;
  // Without a cost the variable is free to keep its distance, and a far bound would be a poor place for it.
  if (multiplier === 0 && !rest.isEquality[row]) return;
  for (let q = A.start[row]; q < A.start[row + 1]; q++) rest.c[A.column[q]] -= multiplier * A.value[q];
  rest.constant -= multiplier * offset;
  rest.removeColumn(j, 0);
  rest.removeRow(row, ({ x, z, tau }) => {
    x[j] = -(tau * offset + rowProduct(A, row, x)) / coefficient;
    z[row] = tau * multiplier;
  });
}
