import type { IterationFigures } from "../../../base/progress";
import { runWhile, type Steps } from "../../../base/steps";
import { senseOf } from "../../../model/instance";
import { isOverContinuum, type ContinuumBlock } from "../../../separation/violation";
import type { Candidate } from "../../../verify/candidate";
import { certify } from "../../../verify/certify";
import { ExchangeLoop } from "../exchange-loop";
import type { Violation } from "../oracle";
import type { Solved } from "../relaxation";
import { boxCentre } from "./box-centre";
import { enclose, worstOfEachBlock, type Enclosure } from "./check";

/** A point with a proved positive margin in every block. */
interface Interior {
  readonly x: Float64Array;
  readonly margins: ReadonlyMap<ContinuumBlock, number>;
}

/** Beyond this many unknowns, the 2 n programs for a box cost more than the rest of the run. */
const MOST_BOXED_UNKNOWNS = 100;
const FIRST_MARGIN = 0.1;
const WITH_MARGIN = "a solution with a margin";

/** The state and the steps of Algorithms 3.1 and 4.1. */
export class TwoPhases extends ExchangeLoop {
  private interior?: Interior;
  /** The cheapest point that is proved feasible. */
  private incumbent?: { readonly x: Float64Array; readonly cost: number };
  private lower = -Infinity;
  private margin = FIRST_MARGIN;

  get hasInterior(): boolean {
    return this.interior !== undefined;
  }

  get isGapClosed(): boolean {
    const { incumbent, bound } = this;
    if (!incumbent || this.isUnbounded) return incumbent !== undefined;
    return bound !== undefined && incumbent.cost - bound <= (this.run.tol / 2) * Math.max(1, Math.abs(incumbent.cost));
  }

  /** Algorithm 2.1 for every block; the worst first. */
  async check(x: Float64Array, peaks = worstOfEachBlock(this.oracle, x)): Promise<Enclosure[]> {
    const enclosures: Enclosure[] = [];
    for (const peak of peaks) enclosures.push(await this.finish(enclose(this.oracle, x, peak, this.aim / 10)));
    return enclosures.sort((a, b) => b.worst.relative - a.worst.relative || 0);
  }

  /** Phase 1: tests a central point of the relaxation, and adds the indices at which it fails. */
  async seekInterior(relaxed: Solved, useBox: boolean): Promise<void> {
    const isBoxed = useBox && this.instance.unknowns <= MOST_BOXED_UNKNOWNS;
    const x = isBoxed ? await boxCentre(this.relaxation, relaxed.x, this.run) : await this.tightenedSolution();
    if (x) await this.acceptInterior(x, isBoxed ? "the centre of the box" : WITH_MARGIN);
  }

  /** An interior point near the optimum, toward which a step costs less. True if one is found. */
  async moveInteriorCloser(): Promise<boolean> {
    const anchor = await this.interiorPoint();
    return anchor !== undefined && anchor.x !== this.interior?.x && (await this.acceptInterior(anchor.x, WITH_MARGIN));
  }

  /** Proposition 3.2: the relaxed optimum, moved the share v / (v + a) toward the interior point, is feasible. */
  async improveIncumbent({ x }: Solved, enclosures: readonly Enclosure[]): Promise<void> {
    const { interior } = this;
    if (!interior) return;
    const shares = enclosures.map(({ worst: { block }, bound }) => {
      // The point is proved once more, which takes a little room.
      const violation = Math.max(0, bound + (this.aim / 10) * this.oracle.sizeOf(block));
      return violation / (violation + (interior.margins.get(block) ?? 0));
    });
    const share = Math.max(0, ...shares);
    if (share < 1) await this.offer(x.map((value, j) => value + share * (interior.x[j] - value)));
  }

  /** Adds the worst index of each block that is violated by more than `floor`. True if the working set grew. */
  addIndices(peaks: readonly Violation[], floor: number): boolean {
    return peaks.filter((peak) => peak.relative > floor && this.relaxation.add(peak)).length > 0;
  }

  protected override candidate(solved: Solved | undefined): Candidate {
    const candidate = super.candidate(solved);
    return { ...candidate, x: this.incumbent?.x ?? candidate.x };
  }

  protected override cells(_objective: number | undefined, violation: number): (number | undefined)[] {
    const { lower, upper } = this.enclosure();
    return [this.interior ? 2 : 1, lower, upper, violation, this.relaxation.working.length];
  }

  protected override figures(objective: number | undefined, violation: number): IterationFigures {
    const { incumbent } = this;
    if (!incumbent) return super.figures(objective, violation);
    return { objective: senseOf(this.instance) * incumbent.cost, violation: 0, ...this.enclosure() };
  }

  /** Of the optimum, in the user's sense. */
  private enclosure(): Pick<IterationFigures, "lower" | "upper"> {
    this.lower = Math.max(this.lower, this.bound ?? -Infinity);
    const sense = senseOf(this.instance);
    const [relaxed, feasible] = [this.lower, this.incumbent?.cost ?? Infinity].map((cost) =>
      Number.isFinite(cost) ? sense * cost : undefined,
    );
    return sense > 0 ? { lower: relaxed, upper: feasible } : { lower: feasible, upper: relaxed };
  }

  private async finish<Result>(steps: Steps<Result>): Promise<Result> {
    return (await runWhile(steps, () => this.run.proceed())) ?? this.stop();
  }

  /** The centre of a box can stay infeasible for good. The solution with a small enough margin cannot. */
  private async tightenedSolution(): Promise<Float64Array | undefined> {
    for (; this.margin > 100 * this.aim; this.margin /= 10) {
      const outcome = await this.relaxation.solve(this.subproblemTol, { margin: this.margin });
      if (outcome.kind === "interrupted") this.stop();
      if (outcome.kind === "solved" && outcome.converged) return outcome.x;
    }
    return undefined;
  }

  private async acceptInterior(x: Float64Array, origin: string): Promise<boolean> {
    let peaks = worstOfEachBlock(this.oracle, x);
    const floor = -10 * this.aim;
    if (peaks.every(({ relative }) => relative < floor)) {
      const enclosures = await this.check(x, peaks);
      if (enclosures.every(({ bound }) => bound < 0) && (await this.offer(x))) {
        if (!this.interior) this.run.log(`Phase 1 ends: ${origin} is proved feasible.`);
        this.interior = { x, margins: new Map(enclosures.map(({ worst, bound }) => [worst.block, -bound])) };
        return true;
      }
      peaks = enclosures.map(({ worst }) => worst);
    }
    this.addIndices(peaks, floor);
    return false;
  }

  /** Convexity is only sampled and the step is rounded, so a point counts as feasible once it is proved itself. */
  private async offer(x: Float64Array): Promise<boolean> {
    const { unproved, shortfalls, cost } = await this.finish(certify(this.instance, x, this.run.tol));
    const holds = shortfalls.every(({ block, relative }) => !isOverContinuum(block) && relative <= this.run.tol);
    if (!holds || unproved.length > 0 || !Number.isFinite(cost)) return false;
    if (cost < (this.incumbent?.cost ?? Infinity)) this.incumbent = { x, cost };
    return true;
  }
}
