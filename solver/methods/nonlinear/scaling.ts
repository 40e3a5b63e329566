import { largestMagnitude } from "../../base/vectors";
import type { Program } from "../../forms/program/program";
import { rowScales } from "../../forms/program/to-conic";
import type { ProductCone } from "../interior-point/cones/product";
import type { ProgramFunctions } from "../../forms/program/functions";

/** After scaling, no slope at the starting point is steeper. */
const STEEPEST = 100;

/** The factors on the objective and the rows. Those of a semidefinite cone's rows come on top of its sqrt(2). */
export interface Scaling {
  readonly objective: number;
  readonly rows: Float64Array;
}

/** Brings the largest coefficient to one, or lower where the slope is steep. Powers of two scale without rounding. */
function factorFor(coefficient: number, slope: number): number {
  const size = Math.max(Math.min(coefficient, Math.max(1, slope)), slope / STEEPEST);
  return size > 0 && size < Infinity ? 2 ** -Math.round(Math.log2(size)) : 1;
}

/** Scales `functions`, which must hold the derivatives at the starting point. A curved cone has one factor. */
export function applyScaling(program: Program, functions: ProgramFunctions, cones: ProductCone): Scaling {
  const { start, value } = functions.jacobian;
  const rows = new Float64Array(program.rows.length);
  const scaleTogether = (first: number, end: number): void => {
    let [coefficient, slope] = [0, 0];
    for (let i = first; i < end; i++) coefficient = Math.max(coefficient, largestMagnitude(program.rows[i].weights));
    for (let p = start[first]; p < start[end]; p++) slope = Math.max(slope, Math.abs(value[p]));
    rows.fill(factorFor(coefficient, slope), first, end);
  };
  for (const { kind, first, end } of cones.blocks) {
    if (kind === "second-order" || kind === "semidefinite") scaleTogether(first, end);
    else for (let i = first; i < end; i++) scaleTogether(i, i + 1);
  }
  const coefficient = Math.max(largestMagnitude(program.objective.weights), largestMagnitude(program.quadratic.value));
  const objective = factorFor(coefficient, largestMagnitude(functions.objectiveGradient));
  functions.scale(
    objective,
    rowScales(program.cones).map((root, i) => root * rows[i]),
  );
  return { objective, rows };
}
