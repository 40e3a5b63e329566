import type { ConicPoint } from "../../forms/conic/problem";
import { maxAbs } from "../../linalg/vector";
import type { ConicReport } from "../interior-point/solve";
import type { State } from "./state";
import { Stepper } from "./stepper";

/** A barrier problem counts as solved at an error of this many times mu. */
const BARRIER_ACCURACY = 10;
const LEAST_MU = 1e-30;
const MOST_ESCAPES = 10;
/** Iterates that have grown by this factor are running off. */
const RUNAWAY = 1e14;
/** Once the objective's slope has changed by this factor, the scaling no longer suits the problem. */
const STALE_SCALING = 1e-7;
/** How many iterations in a row may fail to lower the error once it is below `NEARLY_SOLVED`, or to lower the residual. */
const PATIENCE = { error: 8, residual: 15 };
const NEARLY_SOLVED = 1e-7;

export interface DescentSettings {
  readonly tol: number;
  readonly mu: number;
  /** Returning false ends the descent as "stopped". */
  report(figures: Omit<ConicReport, "iteration">): boolean | Promise<boolean>;
  /** Asked once `tol` is met. */
  accept(point: ConicPoint): boolean;
}

/** "blocked" means that no step gets closer to the constraints. The point is the best for "stalled", else the last. */
export interface Descent extends ConicPoint {
  readonly kind: "converged" | "stopped" | "stalled" | "blocked" | "runaway" | "badly-scaled";
  readonly error: number;
}

/** Superlinear, but not past what the tolerance needs. Curved cones recover slowly from a large cut. */
function lowered(mu: number, state: State, tol: number, hasCurvedCones: boolean): number {
  const enough = (0.1 * tol * state.objectiveUnit) / Math.max(1, state.cones.degree);
  const next = Math.max(Math.min(0.2 * mu, mu ** 1.5), (hasCurvedCones ? 0.05 : 1e-4) * mu);
  return Math.max(next, Math.min(enough, 0.2 * mu), LEAST_MU);
}

/** Follows the solutions of the barrier problems as mu falls, by Newton steps with a filter line search. */
export async function descend(state: State, settings: DescentSettings): Promise<Descent> {
  const { tol } = settings;
  const { convex } = state.program;
  const here = (kind: Descent["kind"], error: number): Descent => ({ kind, error, ...state.unscaled() });
  let best = here("stalled", Infinity);
  if (!state.evaluate(state.point) || !state.linearize()) return best;
  const stepper = new Stepper(state);
  if (!convex && state.cones.equalityRows.length > 0) stepper.estimateMultipliers();
  const farAway = RUNAWAY * Math.max(1, maxAbs(state.point.x));
  let [mu, step, escapes, failures] = [settings.mu, 0, convex ? 0 : MOST_ESCAPES, 0];
  let [idle, jammed] = [0, 0];

  do {
    const { error, ...figures } = state.optimality();
    const answer = settings.report({ ...figures, mu, step });
    const proceed = typeof answer === "boolean" ? answer : await answer;
    idle = error < 0.9 * best.error || error > NEARLY_SOLVED ? 0 : idle + 1;
    if (error < best.error || best.error > NEARLY_SOLVED) best = here("stalled", error);
    if (!proceed) return { ...best, kind: "stopped" };
    if (maxAbs(state.point.x) > farAway || state.point.objective < -(RUNAWAY ** 4)) return here("runaway", error);
    if (convex && error <= tol && settings.accept(state.unscaled())) return here("converged", error);
    if (idle > PATIENCE.error || !stepper.factor(mu, failures > 0 ? 1e3 ** (failures - 2) : 0)) break;

    const isCentered = (): boolean => state.barrierError(mu) <= BARRIER_ACCURACY * mu;
    if (escapes > 0 && (error <= tol || (stepper.correction > 0 && isCentered()))) {
      const gain = stepper.escape(mu);
      if (gain > 0) {
        [mu, escapes, best] = [Math.max(mu, 0.01 * Math.min(1, gain)), escapes - 1, here("stalled", Infinity)];
        continue;
      }
    }
    if (!convex && error <= tol && settings.accept(state.unscaled())) return here("converged", error);
    if (state.scaling.objective < STALE_SCALING && state.functions.objectiveSize < STALE_SCALING)
      return here("badly-scaled", error);
    for (let cuts = 0; cuts < 2 && (isCentered() || (cuts === 0 && stepper.wasNegligible)); cuts++) {
      mu = lowered(mu, state, tol, stepper.hasCurvedCones);
      stepper.filter.clear();
      if (stepper.hasCurvedCones) break;
    }

    const before = state.point.infeasibility;
    step = stepper.newtonStep(mu);
    const isInfeasible = figures.primalResidual > NEARLY_SOLVED;
    jammed = isInfeasible && step < 0.01 && state.point.infeasibility > 0.99 * before ? jammed + 1 : 0;
    failures = step > 0 ? 0 : failures + 1;
    if (isInfeasible && (failures > 1 || jammed > PATIENCE.residual)) return here("blocked", error);
    if (failures > 0) stepper.filter.clear();
  } while (failures <= 3 && state.linearize());
  return best;
}
