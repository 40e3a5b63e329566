import { coneRows } from "../../forms/conic/problem";
import type { Program } from "../../forms/program/program";
import { packedIndex } from "../../linalg/packed";
import { columnForm, constantForm, scaled, sumOf } from "../../model/lowering/linear";
import { addTerm, noTerms } from "../../model/lowering/quadratic";
import type { ColumnBounds } from "./start";

/**
 * The program of least squared violation. Each row other than a bound, and each curved cone, gets a further column
 * that makes up for what it lacks. The rows are multiplied by `scales`.
 */
export function leastViolationProgram(program: Program, bounds: ColumnBounds, scales: Float64Array): Program {
  const rows = program.rows.map((row, i) => scaled(scales[i], row));
  const quadratic = noTerms();
  let { columns } = program;
  const relax = (relaxed: readonly number[]): void => {
    for (const row of relaxed) rows[row] = sumOf(rows[row], columnForm(columns));
    addTerm(quadratic, columns, columns++, 0.5);
  };
  let first = 0;
  for (const cone of program.cones) {
    if (cone.kind === "second-order") relax([first]);
    else if (cone.kind === "semidefinite")
      relax(Array.from({ length: cone.size }, (_, i) => first + packedIndex(i, i)));
    else for (let row = first; row < first + cone.size; row++) if (!bounds.rows.has(row)) relax([row]);
    first += coneRows(cone);
  }
  return { ...program, columns, objective: constantForm(0), quadratic, rows };
}
