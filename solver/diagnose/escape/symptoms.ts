import { largestMagnitude } from "../../base/vectors";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { Degree } from "../../model/graph";
import { senseOf, type Block, type Instance } from "../../model/instance";
import { Magnitudes, VARIABLE_SIZES } from "../../model/magnitude";
import { spreadPoints } from "../../separation/scan";
import { needsLowerLevel } from "../../separation/violation";
import { shortfallAt } from "../../verify/feasibility";
import { decisionColumns } from "../unknowns";
import { needsInterior } from "../variants";
import type { Solution } from "../workbench";

/** A slack this many times the data is suspect. */
const FAR = 200;
/** An exponential has faded into the tolerance by the time that its argument is this large, or soon after. */
const LEAST_STRETCHED = 3;
const MOST_STRETCHES = 6;

/** Evaluators for a few points of the block's index set, or for the block itself if it has none. */
export function samplesOf({ domain }: Block, values: Evaluator, count: number): Evaluator[] {
  return domain ? spreadPoints(domain, count).map((point) => values.at(bindingsAt(domain.symbols, point))) : [values];
}

export function costAt(instance: Instance, x: Float64Array): number {
  const { objective } = instance.model;
  return objective ? senseOf(instance) * new Evaluator(x).value(objective.expression)[0] : 0;
}

function hasHugeSlack({ blocks }: Instance, x: Float64Array, cost: number): boolean {
  const values = new Evaluator(x);
  return blocks.filter(needsInterior).some((block) => {
    const samples = samplesOf(block, values, 3);
    const slack = largestMagnitude(samples.map((here) => largestMagnitude(here.value(block.expression))));
    const data = samples.map((here) =>
      largestMagnitude(new Magnitudes(here, VARIABLE_SIZES.unit).of(block.expression)),
    );
    // Variables on the scale of the objective's value are large for a reason.
    return slack > FAR * largestMagnitude(data) * Math.max(1, Math.sqrt(Math.abs(cost)));
  });
}

/** Whether doubling the large unknowns, together or alone, keeps the point feasible and makes it no worse. */
function canStretch(instance: Instance, x: Float64Array, cost: number): boolean {
  const large = decisionColumns(instance)
    .filter((j) => Math.abs(x[j]) >= LEAST_STRETCHED)
    .sort((i, j) => Math.abs(x[j]) - Math.abs(x[i]));
  if (large.length === 0 || instance.blocks.some(needsLowerLevel)) return false;
  return [large, ...large.slice(0, MOST_STRETCHES).map((j) => [j])].some((columns) => {
    const stretched = x.slice();
    for (const j of columns) stretched[j] *= 2;
    if (!(costAt(instance, stretched) <= cost)) return false;
    const values = new Evaluator(stretched);
    return instance.blocks.every((block) =>
      samplesOf(block, values, 9).every((here) => shortfallAt(block, here).relative <= 1e-7),
    );
  });
}

/** Whether the returned point may be on its way to infinity. It takes a few evaluations of the model. */
export function looksDivergent({ instance, verdict: { status, point } }: Solution): boolean {
  const { objective } = instance.model;
  if (!objective || (status !== "optimal" && status !== "inaccurate")) return false;
  const isCurved = [objective, ...instance.blocks].some(
    ({ expression }) => expression.degree === Degree.nonlinear && !expression.hasSupremum,
  );
  // A linear program has a minimizer or a ray.
  if (!isCurved && !instance.blocks.some(needsInterior)) return false;
  if (status === "inaccurate" || !point) return true;
  const { x, cost } = point;
  if (largestMagnitude(x) < LEAST_STRETCHED) return false;
  return hasHugeSlack(instance, x, cost) || (isCurved && canStretch(instance, x, cost));
}
