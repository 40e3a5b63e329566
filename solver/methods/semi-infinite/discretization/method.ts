import type { Instance } from "../../../model/instance";
import type { ContinuumBlock } from "../../../separation/violation";
import type { LogColumn, Method, OptionSpec, Run } from "../../method";
import { ExchangeLoop, Finished } from "../exchange-loop";
import { firstObjection, notABox, unboundedSet } from "../objections";
import type { IndexPoint, Violation } from "../oracle";
import { DyadicSearch } from "./dyadic-search";

const LAST_LEVEL: OptionSpec = {
  name: "last_level",
  default: 30,
  range: [1, 50],
  whole: true,
  description: "The finest grid that is searched has 2^last_level + 1 points on each side.",
};

const GAP_SHRINK: OptionSpec = {
  name: "gap_shrink",
  default: 0.1,
  range: [1e-15, 0.9],
  description: "The duality gap allowed in the first subproblem, and the factor by which it falls in each step.",
};

const COLUMNS: readonly LogColumn[] = [
  { title: "objective", style: "value" },
  { title: "violation", style: "size" },
  { title: "gap", style: "size" },
  { title: "points", style: "count" },
  { title: "level", style: "count" },
  { title: "steps", style: "count" },
];

/** Step k may search up to level N_k = 4 k before it gives up and tightens the gap. */
const LEVELS_PER_STEP = 4;

class Discretization extends ExchangeLoop {
  private readonly searches: ReadonlyMap<ContinuumBlock, DyadicSearch>;
  private readonly lastLevel: number;
  private step = 1;
  private level = 1;

  constructor(instance: Instance, run: Run) {
    super(instance, run);
    this.searches = new Map(this.oracle.blocks.map((block) => [block, new DyadicSearch(block)]));
    this.lastLevel = Number(run.option(LAST_LEVEL));
  }

  override get subproblemTol(): number {
    return Math.max(super.subproblemTol, Number(this.run.option(GAP_SHRINK)) ** this.step);
  }

  async discretize(): Promise<void> {
    for (const [block, search] of this.searches)
      for (const point of search.points(1)) this.relaxation.add({ block, point });
    for (; ; this.step++) {
      const isLoose = this.subproblemTol > super.subproblemTol;
      const solved = await this.boundedSolution(0);
      await this.adopt(solved, this.searchFinerGrids(solved.x));
      if (isLoose) this.startAfresh();
      const hasGrown = this.violation > this.aim && this.relaxation.add(this.violations[0]);
      if (hasGrown || isLoose || this.level < this.lastLevel) continue;
      if (await this.isFeasibleBetweenPoints()) return;
      if (!this.relaxation.add(this.indexFor(this.violations[0], solved.x))) return;
    }
  }

  /** A point that a coarse grid found feasible is no better than a later one. */
  override stop(): never {
    throw new Finished(this.candidate(this.current));
  }

  protected override indexFor(violation: Violation, x: Float64Array): IndexPoint {
    const { block, entry = 0 } = violation;
    return { block, ...(this.searches.get(block)?.snapped(x, { ...violation, entry }) ?? violation) };
  }

  protected override cells(objective: number | undefined, violation: number): (number | undefined)[] {
    return [objective, violation, this.subproblemTol, this.relaxation.working.length, this.level, this.current.steps];
  }

  /** Steps 3 and 4: goes one level finer, and on while no point is violated. */
  private searchFinerGrids(x: Float64Array): Violation[] {
    const limit = Math.min(this.lastLevel, LEVELS_PER_STEP * this.step);
    for (;;) {
      this.level = Math.min(this.lastLevel, this.level + 1);
      const found = [...this.searches]
        .flatMap(([block, search]) => search.peaks(x, this.level).map((peak) => this.oracle.violation(block, peak)))
        .sort((a, b) => b.relative - a.relative || 0);
      if (found[0]?.relative > this.aim || this.level >= limit) return found;
    }
  }

  /** The paper stops on a grid. A feature can hide between its points, so the scan and the proof have the last word. */
  private async isFeasibleBetweenPoints(): Promise<boolean> {
    this.violations = this.oracle.scan(this.current.x, 0);
    return this.violation <= 2 * this.aim && (await this.conclude());
  }
}

/** The algorithm of section 2 of Li, Yang, Teo and Wu. */
export const DISCRETIZATION: Method = {
  id: "discretization",
  summary: "Adds the most violated point of ever finer nested grids, and solves the early subproblems only roughly.",
  accepts: "convex semi-infinite programs, semidefinite ones included, over bounded boxes",
  handles: ["continuum", "smooth"],
  refuse: ({ instance }) => firstObjection(instance, [notABox, unboundedSet]),
  options: [LAST_LEVEL, GAP_SHRINK],
  columns: COLUMNS,
  run({ instance }, run) {
    const loop = new Discretization(instance, run);
    return loop.result(() => loop.discretize());
  },
};
