import { PROGRAM_COLUMNS, solveFinite } from "../interior-point/finite";
import type { Method } from "../method";
import { solveNonlinear } from "./solve";

export const NONLINEAR: Method = {
  id: "nonlinear",
  summary: "Primal-dual interior-point method with exact second derivatives and a filter line search.",
  accepts: "finite problems with smooth terms and cones; a nonconvex one is solved locally, from `start`",
  handles: ["smooth", "nonconvex"],
  options: [],
  columns: PROGRAM_COLUMNS,
  run: (problem, run) => solveFinite(problem, run, solveNonlinear),
};
