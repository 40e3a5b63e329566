import type { ConicPoint } from "../../forms/conic/problem";
import type { ConicReport } from "../interior-point/solve";
import { Progress } from "./progress";
import type { State } from "./state";
import { Stepper } from "./stepper";

/** A barrier problem counts as solved at an error of this many times mu. */
const BARRIER_ACCURACY = 10;
const LEAST_MU = 1e-30;
const MOST_ESCAPES = 10;
/** A correction this large feeds on itself: it inflates the multipliers, and they the Hessian. */
const RUNAWAY_CORRECTION = 1e4;
/** After this many steps within rounding error, a barrier problem is as solved as it can be. */
const MOST_NEGLIGIBLE_STEPS = 4;
const MOST_FAILURES = 3;

export interface DescentSettings {
  readonly tol: number;
  readonly mu: number;
  /** Returning false ends the descent as "stopped". */
  report(figures: Omit<ConicReport, "iteration">): boolean | Promise<boolean>;
  /** Asked once `tol` is met. */
  accept(point: ConicPoint): boolean;
}

export interface Descent extends ConicPoint {
  readonly kind: "converged" | "stopped" | "stalled" | "runaway" | "badly-scaled";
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
  if (!state.evaluate(state.point) || !state.linearize()) return here("stalled", Infinity);
  const stepper = new Stepper(state);
  let progress = new Progress(state);
  const best = (kind: Descent["kind"]): Descent => ({ kind, ...progress.best });
  if (!convex) stepper.estimateMultipliers();
  let [mu, step, escapes, failures] = [settings.mu, 0, convex ? 0 : MOST_ESCAPES, 0];

  do {
    const { error, ...figures } = state.optimality();
    const answer = settings.report({ ...figures, mu, step });
    const proceed = typeof answer === "boolean" ? answer : await answer;
    progress.observe(error, figures.primalResidual, stepper.negligibleSteps > 0);
    if (!proceed) return best("stopped");
    if (progress.isRunningOff) return here("runaway", error);
    const isSolved = (): boolean => error <= tol && settings.accept(state.unscaled());
    if (convex && isSolved()) return here("converged", error);
    if (progress.isStuck || progress.isBadlyScaled) break;
    if (!convex && stepper.correction > RUNAWAY_CORRECTION) stepper.estimateMultipliers();
    // After a failed line search, added curvature turns the step towards steepest descent.
    if (!stepper.factor(mu, failures > 0 ? 1e3 ** (failures - 2) : 0)) break;

    const isCentered = (): boolean => state.barrierError(mu) <= BARRIER_ACCURACY * mu;
    if (escapes > 0 && (error <= tol || (stepper.correction > 0 && isCentered()))) {
      const gain = stepper.escape(mu);
      if (gain > 0) {
        [mu, escapes, progress] = [Math.max(mu, 0.01 * Math.min(1, gain)), escapes - 1, new Progress(state)];
        continue;
      }
    }
    if (!convex && isSolved()) return here("converged", error);
    for (let cuts = 0; cuts < 2 && (isCentered() || stepper.negligibleSteps >= MOST_NEGLIGIBLE_STEPS); cuts++) {
      mu = lowered(mu, state, tol, stepper.hasCurvedCones);
      stepper.filter.clear();
      stepper.negligibleSteps = 0;
      if (stepper.hasCurvedCones) break;
    }

    step = stepper.newtonStep(mu);
    failures = step > 0 ? 0 : failures + 1;
    if (failures > 0) stepper.filter.clear();
  } while (failures <= (progress.isFeasible ? MOST_FAILURES : 1) && state.linearize());
  return best(progress.isBadlyScaled ? "badly-scaled" : "stalled");
}
