import { largestMagnitude } from "../../base/vectors";
import type { ConicPoint } from "../../forms/conic/problem";
import type { State } from "./state";

/** Below this error a descent is in its last phase, where a good step lowers the error at once. */
export const NEARLY_SOLVED = 1e-7;
/** Iterates that have grown by this factor are running off, and so is an objective that has fallen by its square. */
const RUNAWAY = 1e14;
/** Once the scaled objective has shrunk to this, its scaling no longer suits it. */
const STALE_SCALING = 1e-7;
/** How many iterations in a row may bring nothing: near a solution, within rounding error, and outside the rows. */
const PATIENCE = { late: 8, negligible: 30, infeasible: 20 };

/** Keeps the best point of a descent, and notices when the descent gets nowhere. */
export class Progress {
  /** The last point, until one is nearly a solution. */
  best: ConicPoint & { readonly error: number };
  isFeasible = false;
  private readonly farAway: number;
  private readonly farDown: number;
  private readonly idle = { late: 0, negligible: 0, infeasible: 0 };
  /** The values at the last iteration that counted as progress in each. */
  private readonly marks = { infeasibility: Infinity, objective: Infinity };

  constructor(private readonly state: State) {
    this.best = { error: Infinity, ...state.unscaled() };
    // A descent that restarts far out cannot grow by that much again: rounding stops it first.
    const size = Math.max(1, largestMagnitude(state.point.x));
    this.farAway = Math.max(RUNAWAY * Math.min(size, 10), 1e4 * size);
    this.farDown = -(RUNAWAY ** 2) * Math.max(1, Math.abs(state.point.objective));
  }

  observe(error: number, primalResidual: number, stepWasNegligible: boolean): void {
    const { idle, marks, best } = this;
    const { infeasibility, objective } = this.state.point;
    const improves = error < 0.9 * best.error;
    if (error < best.error || best.error > NEARLY_SOLVED) this.best = { error, ...this.state.unscaled() };
    idle.late = improves || error > NEARLY_SOLVED ? 0 : idle.late + 1;
    if (stepWasNegligible && !improves) idle.negligible++;

    this.isFeasible = primalResidual <= NEARLY_SOLVED;
    idle.infeasible++;
    if (this.isFeasible || infeasibility < 0.9 * marks.infeasibility)
      [marks.infeasibility, marks.objective, idle.infeasible] = [
        this.isFeasible ? Infinity : infeasibility,
        objective,
        0,
      ];
    if (objective < marks.objective - 1e-4 * Math.abs(objective)) [marks.objective, idle.infeasible] = [objective, 0];
  }

  get isStuck(): boolean {
    const { late, negligible, infeasible } = this.idle;
    return late > PATIENCE.late || negligible > PATIENCE.negligible || infeasible > PATIENCE.infeasible;
  }

  get isRunningOff(): boolean {
    return largestMagnitude(this.state.point.x) > this.farAway || this.state.point.objective < this.farDown;
  }

  get isBadlyScaled(): boolean {
    return Math.max(this.state.scaling.objective, this.state.functions.objectiveSize) < STALE_SCALING;
  }
}
