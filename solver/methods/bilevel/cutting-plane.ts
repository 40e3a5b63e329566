import { largestMagnitude } from "../../base/vectors";
import { senseOf, type Instance } from "../../model/instance";
import type { Candidate } from "../../verify/candidate";
import type { Method, Run } from "../method";
import { kindOfFollowers } from "./choice";
import { followersOf, indexPartAt, lowerLevelAt, obstacleIn, requireBounded, type Follower } from "./follower";
import { globalQp, type GlobalQpResult } from "./global-qp";
import { Master, type MasterSolution } from "./master";
import { costAt, type QuadraticProgram } from "./unit-form";

const SEARCH_SHARE = 0.01;
const MOST_EARLIER_POINTS = 3;
/** Further cuts lie at these shares of the way from the mean of the earlier replies to the new one. */
const BLENDS = [0, 0.1, 0.4];
/** The run ends after this many rounds in which neither the value nor the violation improved. */
const MOST_FRUITLESS_ROUNDS = 30;
/** The point inside is sought this many violations deep, and for this many rounds. */
const INSIDE_DEPTH = 1000;
const MOST_INSIDE_ROUNDS = 10;

interface Separation {
  /** Proved; negative if every constraint holds strictly. */
  readonly violation: number;
  /** To first order, what the violations have gained. */
  readonly gain: number;
  readonly hasNewCuts: boolean;
}

function between(from: Float64Array, to: Float64Array, share: number): Float64Array {
  return from.map((entry, j) => entry + share * (to[j] - entry));
}

class CuttingPlane {
  private readonly master: Master;
  private followers: readonly Follower[] = [];
  private rounds = 0;
  private ray?: Float64Array;

  constructor(
    private readonly instance: Instance,
    private readonly run: Run,
  ) {
    this.master = new Master(instance, run);
  }

  async solve(): Promise<Candidate> {
    const { master, run } = this;
    await this.seed();
    let last: MasterSolution | undefined;
    let [highest, leastViolation, fruitless] = [-Infinity, Infinity, 0];
    while (fruitless < MOST_FRUITLESS_ROUNDS && (await run.proceed())) {
      const outcome = await master.solve();
      if (outcome.kind === "interrupted") break;
      if (outcome.kind === "infeasible") return { evidence: outcome.evidence, iterations: this.rounds };
      if (outcome.kind === "unbounded") {
        await this.cutOffRay(outcome.direction);
        fruitless += 1 / this.instance.unknowns;
        continue;
      }
      last = outcome;
      const aim = run.tol * Math.max(1, Math.abs(last.cost));
      const hasRisen = last.cost > highest + SEARCH_SHARE * aim;
      if (hasRisen) master.dropIdle();
      const { violation, gain, hasNewCuts } = await this.separate(last.x);
      this.report(last, violation);
      if (!hasNewCuts || (violation <= run.tol && gain <= aim))
        return this.candidate(last, await this.movedInside(last.x, violation));
      // Far from feasible, a master with a flat objective may cut for long without either.
      fruitless = hasRisen || violation < leastViolation || violation > Math.sqrt(run.tol) ? 0 : fruitless + 1;
      [highest, leastViolation] = [Math.max(highest, last.cost), Math.min(leastViolation, violation)];
    }
    return last ? this.candidate(last, last.x) : { iterations: this.rounds };
  }

  private candidate({ evidence }: MasterSolution, x: Float64Array): Candidate {
    const { ray, rounds } = this;
    return { x, evidence: ray ? { kind: "ray", direction: ray } : evidence, iterations: rounds, wantsWorstCases: true };
  }

  private search(level: QuadraticProgram): Promise<GlobalQpResult> {
    return globalQp(level, { tol: SEARCH_SHARE * this.run.tol, proceed: () => this.run.proceed() });
  }

  /** Any point of each set keeps the lower level's value, which may be a free variable, from running off. */
  private async seed(): Promise<void> {
    const seeded: Follower[] = [];
    for (const follower of followersOf(this.instance)) {
      await requireBounded(follower);
      const { y, value, bound } = await this.search(indexPartAt(follower, new Float64Array(this.instance.unknowns), 0));
      if (value < Infinity) this.master.add(follower, y);
      if (bound < Infinity) seeded.push(follower);
    }
    this.followers = seeded;
  }

  /** Solves every lower level globally, and cuts at its minimizer and at other points that fall short of `margin`. */
  private async separate(x: Float64Array, margin = 0): Promise<Separation> {
    const { master } = this;
    const before = master.cutCount;
    let [violation, gain] = [-Infinity, 0];
    for (const follower of this.followers) {
      const level = lowerLevelAt(follower, x);
      const { y, value, bound, earlier } = await this.search(level);
      violation = Math.max(violation, -bound);
      gain += master.priceOf(follower) * Math.max(0, -value);
      if (!(value < margin)) continue;
      const mean = master.meanOf(follower);
      const blends = mean ? BLENDS.map((share) => between(mean, y, share)) : [];
      for (const point of [y, ...earlier.slice(0, MOST_EARLIER_POINTS), ...blends])
        if (costAt(level, point) < margin) master.add(follower, point);
    }
    return { violation, gain, hasNewCuts: master.cutCount > before };
  }

  /** If no reply falls faster along the ray than the cuts do, it is a ray of the problem, which then needs any point. */
  private async cutOffRay(direction: Float64Array): Promise<void> {
    const { master } = this;
    const [before, length] = [master.cutCount, largestMagnitude(direction)];
    const unit = direction.map((entry) => entry / length);
    for (const follower of this.followers) {
      const rates = indexPartAt(follower, unit, 0);
      const { y, value } = await this.search(rates);
      if (master.cutsOf(follower).every((cut) => value < costAt(rates, cut.y) - this.run.tol)) master.add(follower, y);
    }
    if (master.cutCount > before) return;
    this.run.log("The objective improves along a ray. Looking for a feasible point to start it from.");
    this.ray = direction;
    master.forgetObjective();
  }

  /** The slack is concave in x, so a short step towards a strictly feasible point ends the violation. */
  private async movedInside(x: Float64Array, violation: number): Promise<Float64Array> {
    if (!(violation > 0 && violation < Infinity)) return x;
    const margin = INSIDE_DEPTH * Math.max(violation, this.run.tol);
    for (let round = 0; round < MOST_INSIDE_ROUNDS; round++) {
      const inner = await this.master.solve(margin);
      if (inner.kind !== "solved") break;
      const slack = -(await this.separate(inner.x, margin)).violation;
      if (slack >= margin / 2) return between(x, inner.x, violation / (violation + slack));
    }
    return x;
  }

  private report({ x, cost }: MasterSolution, proved: number): void {
    const sense = senseOf(this.instance);
    const [objective, violation] = [sense * cost, Math.max(0, proved)];
    const bound = this.ray ? {} : sense > 0 ? { lower: objective } : { upper: objective };
    const cells = [objective, violation, this.master.cutCount, this.master.cuts.length];
    this.run.iteration(++this.rounds, cells, { objective, violation, ...bound }, () => x);
  }
}

/** Algorithm 4.1 of Cerulli, Oustry, D'Ambrosio and Liberti. */
export const BILEVEL_CUTTING_PLANE: Method = {
  id: "bilevel-cutting-plane",
  summary: "Cutting planes from a global solve of the lower level, a quadratic over a polytope that may be nonconvex.",
  accepts: "convex programs with constraints that are quadratic in an index over a polytope",
  handles: ["continuum", "wide-index-set", "smooth"],
  refuse: ({ instance }) => obstacleIn(instance),
  claim: ({ instance }) =>
    kindOfFollowers(instance) === "nonconvex"
      ? "the lower level is a quadratic over a polytope, and may be nonconvex"
      : undefined,
  options: [],
  columns: [
    { title: "objective", style: "value" },
    { title: "violation", style: "size" },
    { title: "cuts", style: "count" },
    { title: "kept", style: "count" },
  ],
  run: ({ instance }, run) => new CuttingPlane(instance, run).solve(),
};
