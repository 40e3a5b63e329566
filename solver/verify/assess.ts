import { Evaluator } from "../model/evaluate";
import { senseOf, type Instance } from "../model/instance";
import { completed, shortfalls, type Shortfall } from "./feasibility";

/** A point held against the model as written. */
export interface Assessment {
  readonly x: Float64Array;
  /** To be minimized: the user's objective, negated when maximizing. NaN where it is undefined. */
  readonly cost: number;
  /** The worst first. */
  readonly shortfalls: readonly Shortfall[];
  readonly violation: number;
  readonly relativeViolation: number;
}

export function assess(instance: Instance, point: Float64Array): Assessment {
  const x = completed(instance, point);
  const values = new Evaluator(x);
  const { objective } = instance.model;
  const found = shortfalls(instance, values);
  return {
    x,
    cost: objective ? senseOf(instance) * values.value(objective.expression)[0] : 0,
    shortfalls: found,
    violation: found.reduce((most, { amount }) => Math.max(most, amount), 0),
    relativeViolation: found[0]?.relative ?? 0,
  };
}
