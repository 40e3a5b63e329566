import { dot } from "../../base/vectors";
import type { ConicOutcome, ConicProblem } from "../../forms/conic/problem";
import { BoundedForm } from "./bounded-form";
import { LinearProgram, type LpProgress, type LpStatus } from "./linear-program";

export interface SimplexSettings {
  readonly tol: number;
  /** Called after each slice of pivots. Returning false stops the run, with the outcome "interrupted". */
  readonly onSlice?: (pivots: number, progress: LpProgress) => boolean | Promise<boolean>;
}

/** The entries that the first slice may sweep, if each pivot swept them all. */
const SLICE_WORK = 2e7;
const LEAST_SLICE = 200;
/** A pause undoes the perturbation that prevents cycling, so slices must grow for the method to end. */
const SLICE_GROWTH = 1.1;

/** Solves a cone program of equalities and inequalities, in slices between which it can be stopped. */
export async function solveLinear(conic: ConicProblem, settings: SimplexSettings): Promise<ConicOutcome> {
  const { A, constant } = conic;
  const { tol, onSlice } = settings;
  const form = new BoundedForm(conic);
  const program = await LinearProgram.create(form.columns, tol / 10);
  try {
    program.addRows(form.rows);
    let slice = Math.max(LEAST_SLICE, SLICE_WORK / (1 + A.start[A.rows] + A.rows));
    for (let pivots = 0; ; slice *= SLICE_GROWTH) {
      const status = program.solve(slice);
      pivots += program.pivots;
      const progress = program.progress();
      const proceed = (await onSlice?.(pivots, { ...progress, objective: progress.objective + constant })) ?? true;
      if (status !== "paused" || !proceed) return conclude(conic, form, program, status, pivots);
    }
  } finally {
    program.dispose();
  }
}

function conclude(
  conic: ConicProblem,
  form: BoundedForm,
  program: LinearProgram,
  status: LpStatus,
  iterations: number,
): ConicOutcome {
  const { x, rowMultipliers } = program.solution();
  const farkas = status === "infeasible" ? program.farkasMultipliers() : undefined;
  if (farkas) return { kind: "infeasible", z: descending(form.multipliers(farkas), conic.b), iterations };
  const ray = status === "unbounded" ? program.improvingRay() : undefined;
  if (ray) return { kind: "improving-ray", x: descending(ray, conic.c), iterations };
  const kind = status === "optimal" ? "converged" : status === "paused" ? "interrupted" : "stalled";
  return { kind, x, z: form.multipliersAt(x, rowMultipliers), iterations };
}

/** v scaled so that cost'v = -1. */
function descending(v: Float64Array, cost: Float64Array): Float64Array {
  const descent = Math.abs(dot(cost, v)) || 1;
  return v.map((entry) => entry / descent);
}
