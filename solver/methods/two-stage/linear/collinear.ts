// Oracles 1 and 2 of Oliveira, Sagastizábal and Scheimberg. Both need a fixed W.
import { clamp, dot } from "../../../base/vectors";
import { multiplySparse } from "../../../linalg/sparse";
import { addScaled, setScaled } from "../../../linalg/vector";
import { cutValue, optimalityCut } from "../scenario/cut";
import { stageWriter } from "../scenario/stage";
import { ScenarioStatus } from "../service";
import { entryTable, groupOf, Tally, type Answer, type OracleSetting, type ScenarioOracle } from "./oracle";
import { entryRates } from "./rates";

/** Products that one scenario may spend on comparisons. It keeps a pass linear in the number of scenarios. */
const COMPARISON_WORK = 5e4;

/** With its multipliers held, a scenario's bound is offset + rates'entries. */
interface Vertex {
  readonly multipliers: Float64Array;
  readonly y?: Float64Array;
  readonly offset: number;
  readonly rates: Float64Array;
}

export function collinearOracle(setting: OracleSetting, epsilon: number): ScenarioOracle {
  const oracle = new Collinearity(setting, epsilon);
  return setting.problem.randomEntries.some(({ of }) => of === "q")
    ? { name: "the collinearity oracle with mean costs", mayCross: true, evaluate: (x) => oracle.byMeanCosts(x) }
    : {
        name: "the collinearity oracle with shared dual vertices",
        mayCross: false,
        evaluate: (x) => oracle.byVertices(x),
      };
}

class Collinearity {
  private readonly table: Float64Array[];
  private readonly stageOf: ReturnType<typeof stageWriter>;

  constructor(
    private readonly setting: OracleSetting,
    private readonly epsilon: number,
  ) {
    this.table = entryTable(setting.problem);
    this.stageOf = stageWriter(setting.problem);
  }

  /** Oracle 1: the leaders are solved, and every other scenario takes the best of their dual vertices. */
  async byVertices(x: Float64Array): Promise<Answer> {
    const { problem, sweeper, groups } = this.setting;
    const { count } = problem.scenarios;
    const classes = this.classesAt(x);
    const tally = new Tally(problem, x, groups);
    const found = new Map<string, Vertex>();
    const request = { scenarios: [...classes.keys()], wantsMultipliers: true, wantsSolutions: true };
    const isComplete = await sweeper.sweep(x, request, (s, result) => {
      const { multipliers, solution, value, cut } = result;
      if (!tally.admits(s, result) || !multipliers || !solution) return;
      tally.add(groupOf(s, count, groups), problem.scenarios.probability(s), value, cut);
      if (classes.get(s)?.length === 1 && found.size >= this.mostLeaders) return;
      const key = Float32Array.from(multipliers).join();
      if (found.has(key)) return;
      const rates = entryRates(problem, x, multipliers, solution);
      found.set(key, { multipliers, y: solution, rates, offset: value - dot(rates, this.table[s]) });
    });
    if (!isComplete || !tally.isFinite) return tally.answer(isComplete);

    // A cut is affine in the entries, so the scenarios of a group that take one vertex need one cut between them.
    const vertices = [...found.values()];
    const takers = new Map<number, number[]>();
    this.table.forEach((entries, s) => {
      if (classes.has(s)) return;
      const key = groupOf(s, count, groups) * vertices.length + bestVertex(vertices, entries);
      if (!takers.get(key)?.push(s)) takers.set(key, [s]);
    });
    for (const [key, members] of takers) {
      const { multipliers, y } = vertices[key % vertices.length];
      this.addMembers(tally, Math.floor(key / vertices.length), members, x, multipliers, y);
    }
    return tally.answer(true);
  }

  /** Oracle 2: each class is solved once, with its leader's limits and its mean cost. */
  async byMeanCosts(x: Float64Array): Promise<Answer> {
    const { problem, sweeper } = this.setting;
    const classes = this.classesAt(x);
    const tally = new Tally(problem, x, 1);
    const entriesOf = (s: number, out: Float64Array): void => {
      const { mean } = this.meanOf(classes.get(s) ?? [s]);
      problem.randomEntries.forEach(({ of }, k) => (out[k] = of === "q" ? mean[k] : this.table[s][k]));
    };
    const request = { scenarios: [...classes.keys()], entriesOf, wantsMultipliers: true, wantsSolutions: true };
    const isComplete = await sweeper.sweep(x, request, (s, result) => {
      if (!tally.admits(s, result) || !result.multipliers) return;
      this.addMembers(tally, 0, classes.get(s) ?? [s], x, result.multipliers, result.solution);
    });
    return tally.answer(isComplete);
  }

  private get mostLeaders(): number {
    return clamp(COMPARISON_WORK / (1 + this.setting.problem.core.W.rows), 32, 2000);
  }

  private addMembers(
    tally: Tally,
    group: number,
    members: number[],
    x: Float64Array,
    u: Float64Array,
    y?: Float64Array,
  ): void {
    const { mean, mass } = this.meanOf(members);
    const cut = optimalityCut(this.stageOf(mean), u, y);
    if (tally.admits(members[0], { status: ScenarioStatus.solved, cut })) tally.add(group, mass, cutValue(cut, x), cut);
  }

  private meanOf(members: readonly number[]): { mean: Float64Array; mass: number } {
    const { scenarios } = this.setting.problem;
    const mass = members.reduce((sum, s) => sum + scenarios.probability(s), 0);
    if (mass === 0 || members.length === 1) return { mean: this.table[members[0]], mass };
    const mean = new Float64Array(this.table[0].length);
    for (const s of members) addScaled(mean, scenarios.probability(s) / mass, this.table[s]);
    return { mean, mass };
  }

  /** Scenarios whose h - Tx are nearly parallel, by their first. Once the leaders are too many, a newcomer stays alone. */
  private classesAt(x: Float64Array): Map<number, number[]> {
    const classes = new Map<number, number[]>();
    const leaders: { direction: Float64Array; members: number[] }[] = [];
    this.table.forEach((entries, s) => {
      const direction = this.directionOf(entries, x);
      const leader = leaders.findLast((other) => dot(other.direction, direction) > 1 - this.epsilon);
      if (leader && this.epsilon > 0) leader.members.push(s);
      else {
        const members = [s];
        classes.set(s, members);
        if (leaders.length < this.mostLeaders) leaders.push({ direction, members });
      }
    });
    return classes;
  }

  /** h - Tx and the random limits that it leaves out, at length 1. A last entry gives zero a direction of its own. */
  private directionOf(entries: Float64Array, x: Float64Array): Float64Array {
    const { T, rowLower, rowUpper } = this.stageOf(entries);
    const parts = Array.from(multiplySparse(T, x), (shift, i) => {
      const limit = Number.isFinite(rowLower[i]) ? rowLower[i] : rowUpper[i];
      return Number.isFinite(limit) ? limit - shift : 0;
    });
    this.setting.problem.randomEntries.forEach(({ of, index }, k) => {
      const isRange = of === "rowUpper" && Number.isFinite(rowLower[index]) && rowLower[index] < rowUpper[index];
      if (of === "lower" || of === "upper") parts.push(entries[k]);
      else if (of === "rowUpper") parts.push(isRange ? entries[k] - rowLower[index] : 0);
    });
    parts.push(Number(parts.every((part) => part === 0)));
    const direction = new Float64Array(parts);
    setScaled(direction, 1 / Math.sqrt(dot(direction, direction)), direction);
    return direction;
  }
}

function bestVertex(vertices: readonly Vertex[], entries: Float64Array): number {
  let [best, highest] = [0, -Infinity];
  vertices.forEach(({ offset, rates }, k) => {
    const bound = offset + dot(rates, entries);
    if (bound > highest) [best, highest] = [k, bound];
  });
  return best;
}
