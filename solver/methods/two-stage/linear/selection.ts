// Oracle 3 of Oliveira, Sagastizábal and Scheimberg: a few scenarios take the probability of those nearest to them.
import { clamp, dot } from "../../../base/vectors";
import type { TwoStageProblem } from "../../../forms/two-stage/problem";
import { addScaled } from "../../../linalg/vector";
import { entryTable, evaluateReduced, subsample, Tally } from "./oracle";
import type { Answer, OracleSetting, ScenarioOracle } from "./oracle";
import { entryRates } from "./rates";

type Distance = (a: number, b: number) => number;

/** Selection is quadratic in its pool, so the pool is a subsample of bounded size. */
const POOL = 400;
const MOST_KEPT = 150;
const GROWTH = { step: 1.1, inAll: 1.5 };

/** Fast forward selection. Each pick lowers the expected distance to the kept set the most. */
export class ForwardSelection {
  private readonly kept = new Set<number>();
  private readonly pool: number[];
  private readonly masses: Float64Array;
  private readonly between: Float64Array[];
  private readonly toKept: Float64Array;
  /** For every scenario: the nearest kept one, and how far that is. */
  readonly nearest: Int32Array;
  private readonly reach: Float64Array;

  constructor(
    private readonly problem: TwoStageProblem,
    private readonly distance: Distance,
  ) {
    const pool = subsample(problem, POOL);
    this.pool = [...pool.keys()];
    this.masses = Float64Array.from(pool.values());
    this.between = this.pool.map((a) => Float64Array.from(this.pool, (b) => distance(a, b)));
    this.toKept = new Float64Array(pool.size).fill(Infinity);
    this.nearest = new Int32Array(problem.scenarios.count).fill(-1);
    this.reach = new Float64Array(problem.scenarios.count);
  }

  /** Adds to the kept scenarios, and gives their probabilities. */
  growTo(size: number): Map<number, number> {
    while (this.kept.size < Math.min(size, this.pool.length)) this.keep(this.bestPick());
    const weights = new Map<number, number>();
    this.nearest.forEach((kept, s) =>
      weights.set(kept, (weights.get(kept) ?? 0) + this.problem.scenarios.probability(s)),
    );
    return weights;
  }

  private bestPick(): number {
    const { masses, toKept } = this;
    let [best, least] = [-1, Infinity];
    this.between.forEach((distances, pick) => {
      if (this.kept.has(pick)) return;
      let left = 0;
      for (let k = 0; k < masses.length; k++) left += masses[k] * Math.min(toKept[k], distances[k]);
      if (best < 0 || left < least) [best, least] = [pick, left];
    });
    return best;
  }

  private keep(pick: number): void {
    const { nearest, reach, toKept } = this;
    this.kept.add(pick);
    this.between[pick].forEach((length, k) => (toKept[k] = Math.min(toKept[k], length)));
    for (let s = 0; s < nearest.length; s++) {
      const length = this.distance(s, this.pool[pick]);
      if (nearest[s] < 0 || length < reach[s]) [nearest[s], reach[s]] = [this.pool[pick], length];
    }
  }
}

export function entryDistance(table: readonly Float64Array[]): Distance {
  return (a, b) => {
    const [left, right] = [table[a], table[b]];
    let squares = 0;
    for (let k = 0; k < left.length; k++) if (left[k] !== right[k]) squares += (left[k] - right[k]) ** 2;
    return Math.sqrt(squares);
  };
}

function keptCount({ scenarios }: TwoStageProblem, share: number): number {
  return share >= 1 ? Math.min(scenarios.count, POOL) : clamp(Math.round(share * scenarios.count), 1, MOST_KEPT);
}

/** The kept set grows at each serious step. */
export function growingSelection(setting: OracleSetting, share: number): ScenarioOracle {
  const selection = new ForwardSelection(setting.problem, entryDistance(entryTable(setting.problem)));
  const firstSize = keptCount(setting.problem, share);
  let size = firstSize;
  let weights = selection.growTo(size);
  return {
    name: "a growing selection of scenarios",
    mayCross: true,
    evaluate: (x) => evaluateReduced({ ...setting, groups: 1 }, weights, x),
    afterSeriousStep(): void {
      size = Math.min(GROWTH.step * size, GROWTH.inAll * firstSize);
      weights = selection.growTo(size);
    },
  };
}

/** The kept set is chosen anew at each point, by a distance that also counts the costs estimated at the last one. */
export function freshSelection(setting: OracleSetting, share: number): ScenarioOracle {
  const { problem, sweeper } = setting;
  const table = entryTable(problem);
  const apart = entryDistance(table);
  const costs = new Float64Array(table.length);
  let lambda = 1;
  let meanValue: number | undefined;
  const distance: Distance = (a, b) => lambda * apart(a, b) + (1 - lambda) * Math.abs(costs[a] - costs[b]);
  return {
    name: "a fresh selection of scenarios at each point",
    mayCross: true,
    async evaluate(x): Promise<Answer> {
      meanValue ??= await meanScenarioValue(setting, table, x);
      const selection = new ForwardSelection(problem, distance);
      const weights = selection.growTo(keptCount(problem, share));
      const tally = new Tally(problem, x, 1);
      const models = new Map<number, { offset: number; rates: Float64Array }>();
      const request = { scenarios: [...weights.keys()], wantsMultipliers: true, wantsSolutions: true };
      const isComplete = await sweeper.sweep(x, request, (s, result) => {
        if (!tally.admits(s, result) || !result.multipliers || !result.solution) return;
        tally.add(0, weights.get(s) ?? 0, result.value, result.cut);
        const rates = entryRates(problem, x, result.multipliers, result.solution);
        models.set(s, { rates, offset: result.value - dot(rates, table[s]) });
      });
      selection.nearest.forEach((kept, s) => {
        const model = models.get(kept);
        if (model) costs[s] = model.offset + dot(model.rates, table[s]);
      });
      const answer = tally.answer(isComplete);
      if (answer.kind === "value") lambda = clamp(1 - meanValue / answer.value || 0, 0.05, 0.95);
      return answer;
    },
  };
}

async function meanScenarioValue(
  { problem, sweeper }: OracleSetting,
  table: readonly Float64Array[],
  x: Float64Array,
): Promise<number> {
  const mean = new Float64Array(problem.randomEntries.length);
  table.forEach((entries, s) => addScaled(mean, problem.scenarios.probability(s), entries));
  let total = problem.first.constant + dot(problem.first.c, x);
  await sweeper.sweep(x, { scenarios: [0], entriesOf: (_, out) => out.set(mean) }, (_, { value }) => (total += value));
  return total;
}
