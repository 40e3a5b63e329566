import type { TwoStageProblem } from "../../../forms/two-stage/problem";
import { addScaled } from "../../../linalg/vector";
import type { FeasibilityCut } from "../master";
import { cutValue, optimalityCut } from "../scenario/cut";
import { stageWriter } from "../scenario/stage";
import type { ScenarioSweeper } from "../scenario/sweep";
import { ScenarioStatus } from "../service";
import type { Estimator } from "./estimators";
import { programAt } from "./program";

const FEASIBILITY_CUTS_A_PASS = 5;
const SCENARIOS_BETWEEN_PAUSES = 64;

export type Minorant =
  /** `exact` is there if every scenario was solved. */
  | {
      readonly kind: "cut";
      readonly cut: Float64Array;
      readonly exact?: { readonly cost: number; readonly recourse: Float64Array };
    }
  | { readonly kind: "infeasible"; readonly cuts: readonly FeasibilityCut[] }
  | { readonly kind: "unbounded" | "failed"; readonly scenario: number }
  | { readonly kind: "stopped" };

export interface MinorantSettings {
  /** Without one, every cut is exact. */
  readonly estimator?: Estimator;
  /** Of the scenarios, solved for an inexact cut. */
  readonly share: number;
  readonly random: () => number;
  proceed(): boolean | Promise<boolean>;
}

/** Makes affine functions that lie below the expected cost of the second stage (Algorithms 3 to 5). */
export class Minorants {
  private readonly all: readonly number[];
  private readonly write: ReturnType<typeof stageWriter>;
  private readonly entries: Float64Array;
  private undrawn: number[] = [];

  constructor(
    private readonly problem: TwoStageProblem,
    private readonly sweeper: ScenarioSweeper,
    private readonly settings: MinorantSettings,
  ) {
    this.all = Array.from({ length: problem.scenarios.count }, (_, s) => s);
    this.write = stageWriter(problem);
    this.entries = new Float64Array(problem.randomEntries.length);
  }

  exact(x: Float64Array): Promise<Minorant> {
    return this.solve(x, this.all, new Float64Array(1 + x.length));
  }

  async inexact(x: Float64Array): Promise<Minorant> {
    const { estimator } = this.settings;
    if (!estimator) return this.exact(x);
    const drawn = this.draw();
    const sum = new Float64Array(1 + x.length);
    const part = await this.solve(
      x,
      [...drawn].sort((a, b) => a - b),
      sum,
    );
    if (part.kind !== "cut" || part.exact) return part;
    const unserved: number[] = [];
    for (const scenario of this.all) {
      if (scenario % SCENARIOS_BETWEEN_PAUSES === 0 && !(await this.settings.proceed())) return { kind: "stopped" };
      if (drawn.has(scenario)) continue;
      const stage = this.stageOf(scenario);
      const dual = estimator.estimate(scenario, programAt(stage, x));
      const cut = dual && optimalityCut(stage, dual.multipliers, dual.y);
      if (cut && cut[0] > -Infinity) addScaled(sum, this.problem.scenarios.probability(scenario), cut);
      else unserved.push(scenario);
    }
    return this.solve(x, unserved, sum);
  }

  private stageOf(scenario: number): TwoStageProblem["core"] {
    this.problem.scenarios.entries(scenario, this.entries);
    return this.write(this.entries);
  }

  /** Without replacement until all have had their turn, so that each is solved again and again. */
  private draw(): Set<number> {
    const drawn = new Set<number>();
    while (drawn.size < Math.ceil(this.settings.share * this.all.length)) {
      if (this.undrawn.length === 0) this.undrawn = [...this.all];
      const k = Math.floor(this.settings.random() * this.undrawn.length);
      drawn.add(this.undrawn[k]);
      this.undrawn[k] = this.undrawn.at(-1)!;
      this.undrawn.pop();
    }
    return drawn;
  }

  /** Adds these scenarios' cuts to the sum. */
  private async solve(x: Float64Array, scenarios: readonly number[], sum: Float64Array): Promise<Minorant> {
    const { estimator } = this.settings;
    const width = this.problem.core.q.length;
    const recourse = scenarios.length === this.all.length ? new Float64Array(scenarios.length * width) : undefined;
    const infeasible: FeasibilityCut[] = [];
    let trouble: Minorant | undefined;
    let cost = 0;
    const request = { scenarios, wantsSolutions: true, wantsMultipliers: estimator !== undefined };
    const isComplete = await this.sweeper.sweep(
      x,
      request,
      (scenario, { status, value, cut, solution, multipliers }) => {
        if (status === ScenarioStatus.unbounded) trouble = { kind: "unbounded", scenario };
        else if (!(cut[0] > -Infinity)) trouble ??= { kind: "failed", scenario };
        else if (status === ScenarioStatus.infeasible) infeasible.push({ scenario, cut: cut.slice() });
        else if (solution) {
          const probability = this.problem.scenarios.probability(scenario);
          cost += probability * value;
          addScaled(sum, probability, cut);
          recourse?.set(solution, scenario * width);
          if (multipliers)
            estimator?.learn(scenario, programAt(this.stageOf(scenario), x), { y: solution, multipliers });
        }
      },
    );
    if (!isComplete) return { kind: "stopped" };
    if (infeasible.length === 0) return trouble ?? { kind: "cut", cut: sum, exact: recourse && { cost, recourse } };
    infeasible.sort((a, b) => cutValue(b.cut, x) - cutValue(a.cut, x));
    return { kind: "infeasible", cuts: infeasible.slice(0, FEASIBILITY_CUTS_A_PASS) };
  }
}
