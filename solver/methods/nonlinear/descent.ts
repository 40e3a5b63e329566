import type { ConicPoint } from "../../forms/conic/problem";
import type { ConicReport } from "../interior-point/solve";
import { Progress } from "./progress";
import { BarrierWeight } from "./barrier-weight";
import type { State } from "./state";
import { Stepper } from "./stepper";

const MOST_ESCAPES = 10;
/** A correction this large feeds on itself: it inflates the multipliers, and they the Hessian. */
const RUNAWAY_CORRECTION = 1e4;
const NEGLIGIBLE_MU = 1e-20;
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
  const weight = new BarrierWeight(state, stepper, tol, settings.mu);
  let [step, escapes, failures] = [0, convex ? 0 : MOST_ESCAPES, 0];

  do {
    const { mu } = weight;
    const { error, ...figures } = state.optimality();
    const answer = settings.report({ ...figures, mu, step, point: () => state.unscaled().x });
    const proceed = typeof answer === "boolean" ? answer : await answer;
    progress.observe(error, figures.primalResidual, stepper.negligibleSteps > 0 || mu < NEGLIGIBLE_MU);
    if (!proceed) return best("stopped");
    if (progress.isRunningOff) return here("runaway", error);
    const isSolved = (): boolean => error <= tol && settings.accept(state.unscaled());
    if (convex && isSolved()) return here("converged", error);
    if (progress.isStuck || progress.isBadlyScaled) break;
    if (!convex && stepper.correction > RUNAWAY_CORRECTION) stepper.estimateMultipliers();
    // After a failed line search, added curvature turns the step towards steepest descent.
    if (!stepper.factor(mu, failures > 0 ? 1e3 ** (failures - 2) : 0)) break;

    if (escapes > 0 && (error <= tol || (stepper.correction > 0 && weight.isCentered))) {
      const gain = stepper.escape(mu);
      if (gain > 0) {
        weight.mu = Math.max(mu, 0.01 * Math.min(1, gain));
        [escapes, progress] = [escapes - 1, new Progress(state)];
        continue;
      }
    }
    if (!convex && isSolved()) return here("converged", error);
    weight.update(step);
    step = stepper.newtonStep(weight.mu);
    failures = step > 0 ? 0 : failures + 1;
    if (failures > 0) stepper.filter.clear();
  } while (failures <= (progress.isFeasible ? MOST_FAILURES : 1) && state.linearize());
  return best(progress.isBadlyScaled ? "badly-scaled" : "stalled");
}
