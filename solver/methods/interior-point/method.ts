import type { Method } from "../method";
import { solveProgram } from "../solve-program";
import { PROGRAM_COLUMNS, solveFinite } from "./finite";

export const INTERIOR_POINT: Method = {
  id: "interior-point",
  summary: "Primal-dual predictor-corrector method on the homogeneous embedding.",
  accepts: "finite linear, convex quadratic, second-order cone and semidefinite programs",
  handles: [],
  options: [],
  columns: PROGRAM_COLUMNS,
  run: (problem, run) => solveFinite(problem, run, solveProgram),
};
