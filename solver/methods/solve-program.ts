import type { ConicOutcome, ConicPoint, ConicProblem } from "../forms/conic/problem";
import type { Program } from "../forms/program/program";
import { toConic } from "../forms/program/to-conic";
import { solveConic, type ConicSettings } from "./interior-point/solve";
import { solveNonlinear } from "./nonlinear/solve";

export interface ProgramSettings extends Omit<ConicSettings, "accept"> {
  /** The instance's unknowns, with NaN where there is no guess. The cone solver needs none. */
  readonly start?: Float64Array;
  /** As for the cone solver, and with the cone program that goes with the point. */
  readonly accept?: (point: ConicPoint, conic: ConicProblem) => boolean;
}

/**
 * `conic` is the program itself, or its linearization at the last point. Only a convex program is ever "infeasible";
 * a nonconvex one is then "stalled" at a point of least violation.
 */
export type ProgramOutcome = ConicOutcome & { readonly conic: ConicProblem };

export type ProgramSolver = (program: Program, settings: ProgramSettings) => Promise<ProgramOutcome>;

/** Solves a finite program: by the cone solver if it has no smooth atoms, and by the nonlinear method otherwise. */
export async function solveProgram(program: Program, settings: ProgramSettings): Promise<ProgramOutcome> {
  if (program.smooth.length > 0) return solveNonlinear(program, settings);
  const conic = toConic(program);
  const accept = (point: ConicPoint): boolean => settings.accept?.(point, conic) ?? true;
  return { ...(await solveConic(conic, { ...settings, accept })), conic };
}
