import { dot } from "../../../base/vectors";
import type { TwoStageProblem } from "../../../forms/two-stage/problem";
import { addScaled } from "../../../linalg/vector";
import type { FeasibilityCut } from "../master";
import { cutValue } from "../scenario/cut";
import type { ScenarioResult, ScenarioSweeper } from "../scenario/sweep";
import { ScenarioStatus } from "../service";

export interface Estimate {
  readonly kind: "value";
  readonly x: Float64Array;
  /** Of both stages. */
  readonly value: number;
  /** One for each group of scenarios. */
  readonly cuts: readonly Float64Array[];
  readonly recourse?: Float64Array;
}

export type Answer =
  | Estimate
  | { readonly kind: "infeasible"; readonly cuts: readonly FeasibilityCut[] }
  | { readonly kind: "unbounded"; readonly x: Float64Array; readonly scenario: number }
  | { readonly kind: "failed"; readonly scenario: number }
  | { readonly kind: "stopped" };

export interface ScenarioOracle {
  /** For the log. */
  readonly name: string;
  /** Such cuts may lie above the expected cost, so they never enter a bound. */
  readonly mayCross: boolean;
  evaluate(x: Float64Array): Promise<Answer>;
  /** Told the value at each new centre. */
  afterSeriousStep?(value: number): void;
}

export interface OracleSetting {
  readonly problem: TwoStageProblem;
  readonly sweeper: ScenarioSweeper;
  readonly groups: number;
}

const MOST_FEASIBILITY_CUTS = 50;

/** Sums the scenarios' answers at one point. */
export class Tally {
  private readonly cuts: Float64Array[];
  private value: number;
  /** The deepest cut of each slope. */
  private readonly violated = new Map<string, FeasibilityCut>();
  private trouble?: Answer;

  constructor(
    { first }: TwoStageProblem,
    private readonly x: Float64Array,
    groups: number,
  ) {
    this.value = first.constant + dot(first.c, x);
    this.cuts = Array.from({ length: groups }, () => new Float64Array(1 + x.length));
  }

  get isFinite(): boolean {
    return !this.trouble && this.violated.size === 0;
  }

  /** True if the scenario has a value and a cut. Otherwise the reason is noted. */
  admits(scenario: number, { status, cut }: Pick<ScenarioResult, "status" | "cut">): boolean {
    const hasCut = Number.isFinite(cut[0]);
    if (status === ScenarioStatus.solved && hasCut) return true;
    if (status === ScenarioStatus.unbounded) this.trouble ??= { kind: "unbounded", x: this.x, scenario };
    else if (status === ScenarioStatus.infeasible && cutValue(cut, this.x) > 0) {
      const key = cut.subarray(1).join();
      if (cut[0] > (this.violated.get(key)?.cut[0] ?? -Infinity))
        this.violated.set(key, { scenario, cut: cut.slice() });
      if (this.violated.size > 4 * MOST_FEASIBILITY_CUTS) this.keepDeepest();
    } else this.trouble = { kind: "failed", scenario };
    return false;
  }

  add(group: number, weight: number, value: number, cut: Float64Array): void {
    this.value += weight * value;
    addScaled(this.cuts[group], weight, cut);
  }

  answer(isComplete: boolean, recourse?: Float64Array): Answer {
    if (!isComplete) return { kind: "stopped" };
    this.keepDeepest();
    if (this.violated.size > 0) return { kind: "infeasible", cuts: [...this.violated.values()] };
    return this.trouble ?? { kind: "value", x: this.x, value: this.value, cuts: this.cuts, recourse };
  }

  private keepDeepest(): void {
    const byDepth = [...this.violated].sort(([, a], [, b]) => cutValue(b.cut, this.x) - cutValue(a.cut, this.x));
    for (const [key] of byDepth.slice(MOST_FEASIBILITY_CUTS)) this.violated.delete(key);
  }
}

/** Neighbours share a group, because enumerated scenarios that are neighbours are alike. */
export function groupOf(position: number, count: number, groups: number): number {
  return Math.floor((position * groups) / count);
}

/** Solves every scenario, and keeps the solutions if asked. */
export function exactOracle({ problem, sweeper, groups }: OracleSetting, wantsSolutions = false): ScenarioOracle {
  const { scenarios, core } = problem;
  return {
    name: "the exact oracle",
    mayCross: false,
    async evaluate(x): Promise<Answer> {
      const tally = new Tally(problem, x, groups);
      const recourse = wantsSolutions ? new Float64Array(scenarios.count * core.q.length) : undefined;
      const isComplete = await sweeper.sweep(x, { wantsSolutions }, (s, result) => {
        if (!tally.admits(s, result)) return;
        tally.add(groupOf(s, scenarios.count, groups), scenarios.probability(s), result.value, result.cut);
        if (result.solution) recourse?.set(result.solution, s * core.q.length);
      });
      return tally.answer(isComplete, recourse);
    },
  };
}

/** The answer of a distribution that has only these scenarios, with these probabilities. */
export async function evaluateReduced(
  { problem, sweeper, groups }: OracleSetting,
  weights: ReadonlyMap<number, number>,
  x: Float64Array,
): Promise<Answer> {
  const tally = new Tally(problem, x, groups);
  let position = 0;
  const isComplete = await sweeper.sweep(x, { scenarios: [...weights.keys()] }, (s, result) => {
    const group = groupOf(position++, weights.size, groups);
    if (tally.admits(s, result)) tally.add(group, weights.get(s) ?? 0, result.value, result.cut);
  });
  return tally.answer(isComplete);
}

/** About `size` scenarios that stand for all, by systematic sampling. All of them, if there are no more. */
export function subsample({ scenarios }: TwoStageProblem, size: number): Map<number, number> {
  const weights = new Map<number, number>();
  // An irregular place in each stratum keeps the picks out of step with an enumeration.
  const mark = (k: number): number => (k + ((0.5 + 0.6180339887 * k) % 1)) / size;
  for (let s = 0, taken = 0, mass = 0; s < scenarios.count; s++) {
    mass += scenarios.probability(s);
    if (scenarios.count <= size) weights.set(s, scenarios.probability(s));
    else for (; taken < size && mark(taken) < mass; taken++) weights.set(s, (weights.get(s) ?? 0) + 1 / size);
  }
  return weights;
}

/** The random entries of every scenario. */
export function entryTable({ scenarios, randomEntries }: TwoStageProblem): Float64Array[] {
  const width = randomEntries.length;
  const all = new Float64Array(scenarios.count * width);
  return Array.from({ length: scenarios.count }, (_, s) => {
    const entries = all.subarray(s * width, (s + 1) * width);
    scenarios.entries(s, entries);
    return entries;
  });
}
