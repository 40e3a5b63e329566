// Algorithm 1 of Oliveira, Sagastizábal and Scheimberg: one aggregated cut an iteration, from an inexact oracle.
import { dot } from "../../../base/vectors";
import type { FirstStage } from "../../../forms/two-stage/problem";
import { addScaled } from "../../../linalg/vector";
import { BundleDescent, type Evaluation } from "../../bundle/core/descent";
import { withCuts } from "../master";
import { cutValue } from "../scenario/cut";
import type { Estimate } from "./oracle";
import { sizeOf, type Search } from "./search";

/** In sizes of the start. Beyond it the problem may be unbounded, which only the exact finish can tell. */
const FAR = 1e6;

export interface ProximalResult {
  readonly centre: Float64Array;
  readonly iterations: number;
  readonly noiseSteps: number;
}

/** Runs until the oracle's accuracy is used up. The cuts that are valid and still of use go to the search's master. */
export async function proximalDescent(
  search: Search,
  first: FirstStage,
  start: Estimate,
  tol: number,
): Promise<ProximalResult> {
  const { oracle, master } = search;
  const estimates = new WeakMap<Float64Array, Estimate>();
  const aggregated = (estimate: Estimate): Evaluation => {
    const slope = first.c.slice();
    for (const cut of estimate.cuts) addScaled(slope, 1, cut.subarray(1));
    estimates.set(slope, estimate);
    return { x: estimate.x, value: estimate.value, slope, uncertainty: 0 };
  };
  const origin = aggregated(start);
  const capacity = Math.min(2 * first.c.length + 20, 300);
  const descent = new BundleDescent(origin, withCuts(first.region, master.feasibility), { tol, capacity });
  descent.control.t = Math.min(1 / Math.sqrt(dot(origin.slope, origin.slope)), 10);

  let iterations = 0;
  for (let proposal = descent.propose(); proposal; proposal = descent.propose()) {
    iterations++;
    const { trial, predictedDecrease: predicted } = proposal;
    if (sizeOf(descent.centre.x) > FAR * sizeOf(start.x))
      return { centre: start.x, iterations, noiseSteps: descent.noiseSteps };
    const answer = await oracle.evaluate(trial);
    if (answer.kind === "value") {
      if (descent.absorb(aggregated(answer), predicted)) oracle.afterSeriousStep?.(answer.value);
    } else if (answer.kind === "infeasible" && master.addFeasibility(answer.cuts)) {
      // A scenario that was skipped at the centre may rule the centre out.
      if (answer.cuts.some(({ cut }) => cutValue(cut, descent.centre.x) > 1e-9 * (1 + Math.abs(cut[0])))) break;
      descent.region = withCuts(first.region, master.feasibility);
    } else break;
    if (!(await search.step({ estimate: descent.centre.value, predicted }))) break;
  }

  for (const { slope, idle } of oracle.mayCross ? [] : descent.bundle.cuts) {
    const estimate = estimates.get(slope);
    if (estimate && idle <= 5) master.addEstimate(estimate);
  }
  return { centre: descent.centre.x, iterations, noiseSteps: descent.noiseSteps };
}
