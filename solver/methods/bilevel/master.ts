import { dot, largestMagnitude } from "../../base/vectors";
import { PartMaker, loosened, type Part } from "../../forms/parts";
import { buildProgram } from "../../forms/program/build";
import { multipliersOf } from "../../forms/program/multipliers";
import { multiplySparse } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import { givenStart, type Instance } from "../../model/instance";
import { constantForm, type Linear } from "../../model/lowering/linear";
import type { Evidence } from "../../verify/candidate";
import type { Run } from "../method";
import { solveProgram } from "../solve-program";
import { withFewSquares } from "./few-squares";
import type { Follower } from "./follower";

interface Cut {
  readonly follower: Follower;
  readonly y: Float64Array;
  readonly part: Part;
  weight: number;
  idleRounds: number;
}

export interface MasterSolution {
  readonly kind: "solved";
  readonly x: Float64Array;
  readonly cost: number;
  readonly evidence: Evidence;
}

export type MasterOutcome =
  | MasterSolution
  | { readonly kind: "infeasible"; readonly evidence: Evidence }
  | { readonly kind: "unbounded"; readonly direction: Float64Array }
  | { readonly kind: "interrupted" };

const SOLVER_SHARE = 0.01;
const IDLE_SHARE = 1e-6;
const MOST_IDLE_ROUNDS = 8;
const SAME_POINT = 1e-12;

/** The problem with each follower's constraint at finitely many of its replies. */
export class Master {
  cuts: Cut[] = [];
  /** All that were ever added. */
  cutCount = 0;
  private readonly maker: PartMaker;
  private readonly finite: readonly Part[];
  private objective: Linear;

  constructor(
    private readonly instance: Instance,
    private readonly run: Run,
  ) {
    this.maker = new PartMaker(instance);
    this.objective = withFewSquares(this.maker.table, this.maker.objective());
    this.finite = this.maker.finiteParts();
  }

  cutsOf(follower: Follower): Cut[] {
    return this.cuts.filter((cut) => cut.follower === follower);
  }

  add(follower: Follower, y: Float64Array): void {
    const near = SAME_POINT * largestMagnitude(y);
    if (this.cutsOf(follower).some((cut) => cut.y.every((entry, j) => Math.abs(entry - y[j]) <= near))) return;
    this.cuts.push({ follower, y, part: this.maker.part(follower.block, y, follower.entry), weight: 0, idleRounds: 0 });
    this.cutCount++;
  }

  /** The multiplier of the follower's constraint: what a unit of its violation is worth. */
  priceOf(follower: Follower): number {
    return this.cutsOf(follower).reduce((sum, { weight }) => sum + weight, 0);
  }

  /** The follower's replies, averaged by their multipliers. */
  meanOf(follower: Follower): Float64Array | undefined {
    const [mean, price] = [new Float64Array(follower.size), this.priceOf(follower)];
    for (const { y, weight } of this.cutsOf(follower)) addScaled(mean, weight / price, y);
    return price > 0 ? mean : undefined;
  }

  /** Leaves the last solution optimal. Done only when the value has risen, it cannot make the method cycle. */
  dropIdle(): void {
    this.cuts = this.cuts.filter(({ idleRounds }) => idleRounds < MOST_IDLE_ROUNDS);
  }

  forgetObjective(): void {
    this.objective = constantForm(0);
  }

  /** With a margin, every cut must hold by that much. */
  async solve(margin = 0): Promise<MasterOutcome> {
    const { cuts, run, instance } = this;
    const parts = cuts.map(({ part }) => (margin > 0 ? loosened(part, constantForm(-margin)) : part));
    const program = buildProgram(this.maker.table, this.objective, [...parts, ...this.finite]);
    const settings = { tol: SOLVER_SHARE * run.tol, start: givenStart(instance) };
    const outcome = await solveProgram(program, { ...settings, onIteration: () => run.proceed() });
    const { conic } = outcome;
    if (outcome.kind === "interrupted") return { kind: "interrupted" };
    if (outcome.kind === "infeasible")
      return { kind: "infeasible", evidence: { kind: "contradiction", program, conic, z: outcome.z } };
    const x = outcome.x.slice(0, instance.unknowns);
    if (outcome.kind === "improving-ray") return { kind: "unbounded", direction: x };
    const multipliers = multipliersOf(program, outcome.z);
    const prices = new Map<Follower, number>();
    cuts.forEach((cut, k) => {
      cut.weight = largestMagnitude(multipliers[k].values);
      prices.set(cut.follower, (prices.get(cut.follower) ?? 0) + cut.weight);
    });
    for (const cut of cuts)
      cut.idleRounds = cut.weight < IDLE_SHARE * (prices.get(cut.follower) ?? 0) ? cut.idleRounds + 1 : 0;
    const curved = conic.P ? dot(outcome.x, multiplySparse(conic.P, outcome.x)) / 2 : 0;
    const cost = conic.constant + dot(conic.c, outcome.x) + curved;
    return { kind: "solved", x, cost, evidence: { kind: "multipliers", program, conic, x: outcome.x, z: outcome.z } };
  }
}
