import type { ConicPoint, ConicProblem } from "../forms/conic/problem";
import type { Multiplier } from "../forms/program/multipliers";
import type { Draws } from "../forms/two-stage/draws";
import type { Equivalent } from "../forms/two-stage/equivalent";
import { unknownsAt, type TwoStageForm } from "../forms/two-stage/pose";
import { Evaluator } from "../model/evaluate";
import { sizeOf } from "../model/graph";
import { senseOf, type Block, type Instance } from "../model/instance";
import type { Linear } from "../model/lowering/linear";
import { violationNode } from "../separation/violation";
import { dualBound } from "./bound";
import type { Evidence } from "./candidate";
import { dataSizes, shortfallAt, worstFirst, type Shortfall } from "./feasibility";
import type { Verdict } from "./verify";

export interface ScenarioResults {
  readonly draws: Draws;
  /** Of both stages together, to be minimized: the objective with each `expect` read as its argument. */
  readonly costs: Float64Array;
  /** The instance's unknowns, with this scenario's recourse. */
  unknownsIn(scenario: number): Float64Array;
}

function costAt(instance: Instance, values: Evaluator): number {
  const { objective } = instance.model;
  return objective ? senseOf(instance) * values.value(objective.expression)[0] : 0;
}

/** The verdict on the equivalent, in the terms of the model. Only the first stage keeps its multipliers. */
export function verdictOfEquivalent(instance: Instance, equivalent: Equivalent, verdict: Verdict): Verdict {
  const { sources, draws } = equivalent;
  const { point, status } = verdict;
  const multipliers = verdict.multipliers.flatMap((multiplier) => {
    const source = sources.get(multiplier.block);
    return source && source.scenario === undefined ? [{ ...multiplier, block: source.block }] : [];
  });
  const found = { ...verdict, multipliers, large: undefined };
  if (!point) return found;
  const unknownsIn = (scenario: number): Float64Array => equivalent.unknownsIn(scenario, point.x);
  const costs = new Float64Array(draws.count).map((_, s) =>
    costAt(instance, new Evaluator(unknownsIn(s), draws.bindings(s))),
  );
  const scenarios = status === "unbounded" ? undefined : { draws, costs, unknownsIn };
  return { ...found, point: { ...point, x: unknownsIn(0) }, scenarios };
}

/** The same for rows that are positive multiples of each other. */
function rowKey({ constant, columns, weights }: Linear, sign: number): string {
  const scale = sign * Math.hypot(...weights);
  const terms = columns.map((column, k) => `${column}:${(weights[k] / scale).toPrecision(12)}`);
  return `${terms.sort().join()} ${(constant / scale).toPrecision(12)}`;
}

/** The master has the rows of the first stage in an order of its own, so they are found by their numbers. */
function firstStageMultipliers({ firstRows }: TwoStageForm, { A, b }: ConicProblem, { z }: ConicPoint): Multiplier[] {
  const pulls = new Map<string, number>();
  z.forEach((multiplier, i) => {
    const [columns, weights] = [A.column, A.value].map((entries) => [...entries.subarray(A.start[i], A.start[i + 1])]);
    const key = rowKey({ constant: b[i], columns, weights }, multiplier < 0 ? -1 : 1);
    pulls.set(key, (pulls.get(key) ?? 0) + Math.abs(multiplier) * Math.hypot(...weights));
  });
  const byBlock = new Map<Block, Float64Array>();
  for (const { block, entry, form } of firstRows) {
    const values = byBlock.get(block) ?? new Float64Array(sizeOf(block.expression));
    byBlock.set(block, values);
    for (const sign of block.cone === "zero" ? [1, -1] : [1]) {
      const key = rowKey(form, sign);
      values[entry] += (sign * (pulls.get(key) ?? 0)) / (Math.hypot(...form.weights) || 1);
      pulls.delete(key);
    }
  }
  return [...byBlock].map(([block, values]) => ({ block, values }));
}

/** Below this share of a row's data in one scenario, a violation in another is rounding error. */
const ROUNDING = 1e-11;

/** As `shortfallAt`, which takes several passes over the rows to size each rounding error anew. */
function shortfallIn(block: Block, values: Evaluator, firstSizes: Map<Block, Float64Array>): Shortfall {
  if (block.cone !== "zero" && block.cone !== "nonnegative") return shortfallAt(block, values);
  const violations = values.value(violationNode(block));
  let [amount, relative] = [0, 0];
  for (let k = 0; k < violations.length; k++) {
    if (violations[k] <= 0) continue;
    const sizes = firstSizes.get(block) ?? dataSizes(block, values);
    firstSizes.set(block, sizes);
    [amount, relative] = [Math.max(amount, violations[k]), Math.max(relative, violations[k] / sizes[k])];
  }
  return relative <= ROUNDING ? { block, amount, relative } : shortfallAt(block, values);
}

/** Holds each scenario's recourse against the model's graph, and the master's multipliers against its rows. */
export function examineRecourse(
  instance: Instance,
  { form, x, recourse, master }: Evidence & { kind: "recourse" },
  accuracy: number,
): Omit<Verdict, "status"> {
  const { draws } = form;
  const width = form.problem.core.q.length;
  const dual = master && dualBound(master.conic, master);
  const proved = dual && dual.stationarity <= accuracy && Number.isFinite(dual.value) ? dual.value : undefined;
  const bound = instance.model.objective ? proved : 0;
  if (!x?.every(Number.isFinite) || recourse?.length !== width * draws.count) return { bound, multipliers: [] };
  const unknownsIn = (s: number): Float64Array =>
    instance.bounds.clamped(unknownsAt(form, x, recourse.subarray(s * width, (s + 1) * width)));
  const ofScenarios = instance.blocks.filter(({ expression }) => expression.perScenario);
  const worst = new Map<Block, Shortfall>();
  const firstSizes = new Map<Block, Float64Array>();
  const costs = new Float64Array(draws.count);
  let [cost, violation] = [0, 0];
  for (let s = 0; s < draws.count; s++) {
    const values = new Evaluator(unknownsIn(s), draws.bindings(s));
    for (const block of s === 0 ? instance.blocks : ofScenarios) {
      const shortfall = shortfallIn(block, values, firstSizes);

      violation = Math.max(violation, shortfall.amount);
      if (shortfall.relative > (worst.get(block)?.relative ?? 0)) worst.set(block, shortfall);
    }
    costs[s] = costAt(instance, values);
    cost += draws.probability(s) * costs[s];
  }
  const shortfalls = worstFirst([...worst.values()]);
  const relativeViolation = shortfalls[0]?.relative ?? 0;
  return {
    point: { x: unknownsIn(0), cost, violation, relativeViolation, shortfalls, unproved: [], missed: [] },
    bound,
    feasibleCost: cost,
    multipliers: master && proved !== undefined ? firstStageMultipliers(form, master.conic, master) : [],
    scenarios: { draws, costs, unknownsIn },
  };
}
