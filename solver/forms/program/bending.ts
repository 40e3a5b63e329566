import type { ConicPoint } from "../conic/problem";
import { ProgramFunctions } from "./functions";
import type { Program } from "./program";
import { rowScales } from "./to-conic";

/**
 * How fast the smooth atoms change the slope of the Lagrangian along each column: the diagonal of their Hessian. A
 * nonconvex program may bend by products alone, so there it is the magnitudes of all terms in the column.
 */
export function bendingOf(program: Program, { x, z }: ConicPoint): Float64Array | undefined {
  if (program.smooth.length === 0) return undefined;
  const functions = new ProgramFunctions(program);
  if (!functions.evaluate(x) || !functions.differentiate()) return undefined;
  functions.weighHessian(rowScales(program.cones).map((scale, i) => scale * z[i]));
  const { start, column, value } = functions.gradients;
  const { first, second, weight } = functions.terms;
  const [bending, other] = [new Float64Array(x.length), new Float64Array(x.length)];
  const addHalf = (factor: number, a: number, b: number): void => {
    let steepest = 0;
    for (let q = start[b]; q < start[b + 1]; q++)
      steepest = Math.max(steepest, Math.abs((other[column[q]] = value[q])));
    for (let p = start[a]; p < start[a + 1]; p++) {
      const isSigned = program.convex || a === b;
      bending[column[p]] += isSigned ? factor * value[p] * other[column[p]] : Math.abs(factor * value[p] * steepest);
    }
    for (let q = start[b]; q < start[b + 1]; q++) other[column[q]] = 0;
  };
  weight.forEach((factor, k) => {
    addHalf(factor, first[k], second[k]);
    if (first[k] !== second[k]) addHalf(factor, second[k], first[k]);
  });
  return bending.map(Math.abs);
}
