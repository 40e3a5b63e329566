import { ROUNDOFF } from "../../model/enclosure/interval";
import { admissiblePlace, majorants } from "../../model/enclosure/lagrangian";
import { valueAt } from "../../model/enclosure/polynomial";
import { summitOf, type Summit } from "../../model/enclosure/summit";
import type { Taylor } from "../../model/enclosure/taylor";

/** The bound on one output over a box. */
export interface Estimate extends Summit {
  readonly output: number;
  readonly own: Taylor;
  /** The model that gave the bound: the output's own, or a majorant. */
  readonly model: Taylor;
}

/** Why a bound is above the aim. These are guesses, which steer the search and prove nothing. */
export interface Diagnosis {
  /** Where the function may exceed the aim. */
  readonly suspects: number[][];
  readonly seemsExceeded: boolean;
  /** The bound is well above what the model attains, so the same model does better on a smaller box. */
  readonly isLoose: boolean;
}

export function estimateOf(output: number, own: Taylor, limits: readonly Taylor[], aim: number): Estimate {
  const { bound, at } = summitOf(own, aim);
  let best: Estimate = { bound, at, output, own, model: own };
  if (bound <= aim || limits.length === 0) return best;
  for (const model of majorants(own, limits)) {
    const summit = summitOf(model, aim);
    if (summit.bound < best.bound) best = { bound: summit.bound, at: summit.at, output, own, model };
    if (best.bound <= aim) break;
  }
  return best;
}

export function diagnosisOf({ own, model, bound, at }: Estimate, limits: readonly Taylor[], aim: number): Diagnosis {
  const place = limits.length > 0 ? admissiblePlace(own, limits, at) : at;
  const height = place ? valueAt(own, place) : aim;
  const doubt = (limits.length > 0 ? 4 : 1.5) * model.error;
  // A bare interval comes from a singular point, and those tend to lie at the corners.
  const corners = own.terms.length === 1 ? [-1, 1].map((side) => at.map(() => side)) : [];
  return {
    suspects: [place ?? at, ...corners],
    seemsExceeded: height - own.error > aim,
    isLoose: height + doubt < aim || bound - height > doubt + 256 * ROUNDOFF * own.size,
  };
}
