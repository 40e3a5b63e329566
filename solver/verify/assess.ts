import { Evaluator } from "../model/evaluate";
import { senseOf, type Instance } from "../model/instance";
import { isOverContinuum } from "../separation/violation";
import { familyShortfalls } from "./families";
import { peaksOf, settleStandIn, shortfallAt, shortfallsAtPeaks, worstFirst, type Shortfall } from "./feasibility";

/** A point held against the model as written. */
export interface Assessment {
  /** With its bounds met exactly, and each stand-in at the supremum that it stands for. */
  readonly x: Float64Array;
  /** To be minimized: the user's objective, negated when maximizing. NaN where it is undefined. */
  readonly cost: number;
  /** The worst first. */
  readonly shortfalls: readonly Shortfall[];
  readonly violation: number;
  readonly relativeViolation: number;
}

/** Completes what was found over the continua with the finite constraints and the objective. */
export function assessment(instance: Instance, values: Evaluator, overContinua: readonly Shortfall[]): Assessment {
  const { objective } = instance.model;
  const finite = instance.blocks.filter((block) => !block.domain).map((block) => shortfallAt(block, values));
  const shortfalls = worstFirst([...finite, ...familyShortfalls(instance, values), ...overContinua]);
  return {
    x: values.x,
    cost: objective ? senseOf(instance) * values.value(objective.expression)[0] : 0,
    shortfalls,
    violation: shortfalls.reduce((most, { amount }) => Math.max(most, amount), 0),
    relativeViolation: shortfalls[0]?.relative ?? 0,
  };
}

/** By a fine scan of each continuum. `certify` proves what this only samples, and alone sees wide and moving sets. */
export function assess(instance: Instance, point: Float64Array): Assessment {
  const x = instance.bounds.clamped(point);
  for (const supremum of instance.suprema) settleStandIn(supremum, x);
  const values = new Evaluator(x);
  const found = instance.blocks
    .filter(isOverContinuum)
    .flatMap((block) => shortfallsAtPeaks(block, peaksOf(block, x), values));
  return assessment(instance, values, found);
}
