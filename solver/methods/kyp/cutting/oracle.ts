import { dot, largestMagnitude } from "../../../base/vectors";
import type { KypProblem } from "../../../forms/kyp/problem";
import type { EliminatedRows } from "../../../linalg/eliminated-rows";
import type { BlockOracle } from "./block-oracle";
import type { KypCut } from "./cut";
import type { MasterRow } from "./master";
import { linearInequalities, plainCuts } from "./plain-cuts";

export interface FeasiblePoint {
  readonly x: Float64Array;
  readonly P: readonly Float64Array[];
  /** In the master's unknowns, with the levels. */
  readonly w: Float64Array;
  readonly value: number;
  /** The sum of the sizes of the objective's terms. */
  readonly terms: number;
}

export interface Answer {
  readonly cuts: readonly KypCut[];
  readonly point?: FeasiblePoint;
  readonly isDoubtful?: boolean;
}

/** Asks all constraints at a trial point, the cheap ones first, and puts their cuts in the master's unknowns. */
export class Oracle {
  readonly given: readonly KypCut[];
  readonly objective: Float64Array;
  /** The blocks whose P has a cost. */
  private readonly levels: readonly number[];

  constructor(
    private readonly problem: KypProblem,
    private readonly equalities: EliminatedRows,
    private readonly blocks: readonly BlockOracle[],
  ) {
    const { rest } = problem.others;
    this.given = linearInequalities(rest);
    this.levels = [...blocks.keys()].filter((k) => blocks[k].hasCost);
    this.objective = Float64Array.from([...equalities.slope(rest.c), ...this.levels.map(() => 1)]);
  }

  get riccatiSolves(): number {
    return this.blocks.reduce((sum, block) => sum + block.riccatiSolves, 0);
  }

  /** The linear inequalities are the master's to keep. */
  query(trial: Float64Array): Answer {
    const { others, blocks } = this.problem;
    const free = trial.slice(0, this.equalities.free.length);
    const x = this.equalities.point(free);
    const cuts = [...plainCuts(others, x), ...this.blocks.flatMap((block) => block.screen(x))];
    if (cuts.length > 0) return { cuts };
    const P: Float64Array[] = [];
    for (const block of this.blocks) {
      const answer = block.solve();
      cuts.push(...answer.cuts);
      if (!answer.P) return { cuts, isDoubtful: answer.isDoubtful };
      P.push(answer.P);
    }
    const levels = this.levels.map((k) => dot(blocks[k].cost, P[k]));
    const value = levels.reduce((sum, level) => sum + level, dot(others.rest.c, x) + others.rest.constant);
    const parts = [...levels, ...x.map((entry, j) => entry * others.rest.c[j]), others.rest.constant];
    const terms = parts.reduce((sum, part) => sum + Math.abs(part), 0);
    return { cuts, point: { x, P, w: Float64Array.from([...free, ...levels]), value, terms } };
  }

  /** A row that no unknown moves has the slope zero, and its constant is a share of the terms that make it. */
  rowOf(cut: KypCut): MasterRow {
    const { equalities } = this;
    const { origin } = equalities;
    const { row, witness } = cut;
    const own = row.subarray(0, origin.length);
    const levels = this.levels.map((k) => Number(witness.of === "value" && witness.block === k));
    const reduced = equalities.slope(own);
    const isLevel = largestMagnitude(reduced) <= 1e-14 * largestMagnitude(own);
    const slope = Float64Array.from([...reduced.map((entry) => (isLevel ? 0 : entry)), ...levels]);
    const scale =
      1 /
      (largestMagnitude(slope) || Math.abs(row[origin.length]) + largestMagnitude(own) * largestMagnitude(origin) || 1);
    const constant = scale * (row[origin.length] + dot(own, origin));
    return { slope: slope.map((entry) => entry * scale), constant, scale, cut };
  }

  /** Whether the value cuts of a feasible point are level, so that it is optimal: so it is if there is no x. */
  isStationary(cuts: readonly KypCut[]): boolean {
    const { c } = this.problem.others.rest;
    const slope = c.map((cost, j) => cuts.reduce((sum, { row }) => sum - row[j], cost));
    return largestMagnitude(this.equalities.slope(slope)) <= 1e-14 * largestMagnitude(c);
  }
}
