import type { Part } from "../../../forms/parts";
import { sizeOf } from "../../../model/graph";
import type { Instance } from "../../../model/instance";
import { Lowering } from "../../../model/lowering/lowering";
import { spreadPoints } from "../../../separation/scan";
import { isOverContinuum, type ContinuumBlock } from "../../../separation/violation";
import { relativeGap } from "../../../verify/verify";
import type { Run } from "../../method";
import { ExchangeLoop } from "../exchange-loop";
import type { IndexPoint } from "../oracle";
import type { Solved } from "../relaxation";
import { branchesOf } from "./branches";
import { Parabola, Surface } from "./parabola";

export interface LipschitzRule {
  /** The L of a new index; 0 to estimate it from the curvature at the current point. */
  readonly first: number;
  readonly isAdaptive: boolean;
}

/** Near copies of an active parabola are nearly active, so their multipliers fall slowly. Below this share they go. */
const IDLE_SHARE = 1e-4;
const MOST_DOUBLINGS = 40;
/** L grows by this factor where a restart is called for. After so many, the parabolas are mere points. */
const RESTART_FACTOR = 8;
const MOST_RESTARTS = 16;
const MOST_BOUND_ROUNDS = 12;
/** Distances, in units of that over which a parabola falls by the aim, at which plain points flank a summit. */
const FLANKS = [-16, -1, 1, 16];

/** An exchange loop in which each working index stands for a parabola. */
export class RefinedLoop extends ExchangeLoop {
  private readonly parabolas = new WeakMap<Part, Parabola>();
  private readonly surfaces: ReadonlyMap<ContinuumBlock, Surface[]>;
  private restarts = 0;

  constructor(
    instance: Instance,
    run: Run,
    private readonly rule: LipschitzRule,
  ) {
    super(instance, run);
    const lowering = new Lowering(this.relaxation.maker.table);
    const surfacesOf = (block: ContinuumBlock): Surface[] =>
      branchesOf(block).map((branch) => new Surface(branch, block, this.oracle.sizeOf(block), lowering));
    this.surfaces = new Map(this.oracle.blocks.map((block) => [block, surfacesOf(block)]));
  }

  /** The solution of the refined subproblem. Only the plain one may say that the problem is infeasible or unbounded. */
  override async boundedSolution(): Promise<Solved> {
    let x = (this.current as Solved | undefined)?.x ?? (await super.boundedSolution(0)).x;
    for (;;) {
      this.refineNewcomers(x);
      const unsettled = Math.max(this.violation, 100 * this.aim);
      const outcome = await this.relaxation.solve(this.subproblemTol, {
        tightening: (part, writer) => this.parabolas.get(part)?.writeRise(writer, x, unsettled),
      });
      if (outcome.kind === "solved") return outcome;
      if (outcome.kind === "interrupted") return this.stop();
      const [count, wasUnbounded] = [this.relaxation.working.length, this.isUnbounded];
      x = (await super.boundedSolution(0)).x;
      const hasChanged = this.relaxation.working.length > count || this.isUnbounded !== wasUnbounded;
      if (!hasChanged && !this.restart()) return this.stop();
    }
  }

  /** With too small an L the refined subproblem is no relaxation, so its multipliers bound nothing. */
  override noteBound(): void {}

  override dropIdle(): void {
    super.dropIdle(IDLE_SHARE);
  }

  /** Doubles each L until the parabola's summit lies below g, which implies (5.4). True if any L rose. */
  raiseLipschitz(): boolean {
    let hasRisen = false;
    for (const parabola of this.rule.isAdaptive ? this.workingParabolas() : []) {
      const allowance = this.aim * parabola.surface.size;
      for (let k = 0; k < MOST_DOUBLINGS && parabola.summit(this.current.x).excess > allowance; k++) {
        parabola.lipschitz *= 2;
        hasRisen = true;
      }
    }
    if (hasRisen) this.startAfresh();
    return hasRisen;
  }

  /**
   * Adds the projection of s + d / L for each working s; true if any is new. Indices on one hill all climb to nearly
   * the same place, so only the highest of them does, and one that higher ones have made needless goes.
   */
  addSummits(): boolean {
    const { relaxation, current } = this;
    const weights = relaxation.weightsIn(current);
    const climbs = relaxation.working
      .flatMap((part) => {
        const parabola = this.parabolas.get(part);
        return parabola ? { part, parabola, weight: weights.get(part) ?? Infinity, ...parabola.summit(current.x) } : [];
      })
      .sort((a, b) => b.value - a.value);
    let hasClimbed = false;
    climbs.forEach(({ part, parabola, weight, point, gain }, rank) => {
      const { surface, entry, lipschitz } = parabola;
      const higher = climbs.slice(0, rank).filter((other) => parabola.sharesHill(current.x, other.parabola));
      if (higher.length === 0 && gain > (this.aim / 10) * surface.size)
        hasClimbed = this.addParabola(surface, point, entry, lipschitz) || hasClimbed;
      else if (higher.filter((other) => other.weight > weight).length > point.length)
        relaxation.working = relaxation.working.filter((other) => other !== part);
    });
    return hasClimbed;
  }

  /** Adds the most violated of about `count` even points of each index set, if any is violated. */
  addFromGrid(count: number): boolean {
    let [worst, highest]: [IndexPoint | undefined, number] = [undefined, this.aim];
    for (const surface of [...this.surfaces.values()].flat()) {
      const block = surface.whole;
      for (const point of spreadPoints(block.domain, count)) {
        for (let entry = 0; entry < sizeOf(block.expression); entry++) {
          const relative = surface.at(this.current.x, point, entry).value / surface.size;
          if (relative > highest) [worst, highest] = [{ block, point, entry }, relative];
        }
      }
    }
    return worst !== undefined && this.relaxation.add(worst);
  }

  /** Section 5.2: goes on from the same indices with a larger L. False if L is fixed, or cannot help any more. */
  restart(): boolean {
    if (!this.rule.isAdaptive) {
      this.run.log("Plain point constraints allow more than the parabolas do, so `lipschitz` is too small.");
      return false;
    }
    if (++this.restarts > MOST_RESTARTS) return false;
    this.run.log("Plain point constraints allow more than the parabolas do. Restarting with a larger L.");
    for (const parabola of this.workingParabolas()) parabola.lipschitz *= RESTART_FACTOR;
    this.startAfresh();
    return true;
  }

  /** Runs an action with plain constraints at and beside the summits in place of the working set. */
  async withPlainPoints<Result>(action: () => Promise<Result>): Promise<Result> {
    const [working, points] = [this.relaxation.working, this.workingParabolas().flatMap((one) => this.flanks(one))];
    this.relaxation.working = [];
    this.startAfresh();
    this.addFirstPoints(1);
    for (const point of points) this.relaxation.add(point);
    try {
      return await action();
    } finally {
      this.relaxation.working = working;
    }
  }

  /** Whether plain point constraints prove the current point optimal. */
  async isConfirmed(): Promise<boolean> {
    for (let round = 0; round < MOST_BOUND_ROUNDS && !this.isUnbounded; round++) {
      const plain = await super.boundedSolution(0);
      super.noteBound(plain);
      if (this.bound !== undefined && relativeGap(this.current.cost, this.bound) <= this.run.tol / 2) return true;
      const added = this.oracle
        .scan(plain.x, this.aim)
        .filter((peak) => peak.relative > this.aim && this.relaxation.add(peak));
      if (added.length === 0) break;
    }
    return this.isUnbounded;
  }

  protected override cells(objective: number | undefined, violation: number): (number | undefined)[] {
    const largest = this.workingParabolas().reduce((most, { lipschitz }) => Math.max(most, lipschitz), 0);
    return [objective, violation, this.relaxation.working.length, largest];
  }

  private workingParabolas(): Parabola[] {
    return this.relaxation.working.flatMap((part) => this.parabolas.get(part) ?? []);
  }

  private flanks(parabola: Parabola): IndexPoint[] {
    const { surface, region, entry, lipschitz } = parabola;
    const top = parabola.summit(this.current.x).point;
    const unit = Math.sqrt((this.aim * surface.size) / lipschitz);
    const steps = Array.from(top).flatMap((_, i) =>
      FLANKS.map((count) => top.map((_, j) => (i === j ? count * unit : 0))),
    );
    return [top, ...steps.map((step) => region.projectedStep(top, step))].map((point) => ({
      block: surface.whole,
      point,
      entry,
    }));
  }

  /** Replaces each plain part by a parabola for each smooth branch of its block. */
  private refineNewcomers(x: Float64Array): void {
    const newcomers = this.relaxation.working.filter((part) => !this.parabolas.has(part));
    this.relaxation.working = this.relaxation.working.filter((part) => this.parabolas.has(part));
    for (const { block, point, entry: given } of newcomers) {
      if (!point || !isOverContinuum(block)) continue;
      const entries = given === undefined ? Array.from({ length: sizeOf(block.expression) }, (_, k) => k) : [given];
      for (const surface of this.surfaces.get(block) ?? [])
        for (const entry of entries)
          this.addParabola(surface, point, entry, this.firstLipschitz(surface, x, point, entry));
    }
  }

  private firstLipschitz(surface: Surface, x: Float64Array, point: Float64Array, entry: number): number {
    // Where g is flat in t, any L is valid; one near zero would spoil the subproblem's scaling.
    const least = (Math.sqrt(this.aim) * surface.size) / (surface.regionOf(point).diameter || 1) ** 2;
    const first = this.rule.first || Math.max(least, surface.curvature(x, entry));
    return first * RESTART_FACTOR ** this.restarts;
  }

  private addParabola(surface: Surface, point: Float64Array, entry: number, lipschitz: number): boolean {
    const { relaxation } = this;
    if (!relaxation.add({ block: surface.branch.block, point, entry })) return false;
    this.parabolas.set(
      relaxation.working[relaxation.working.length - 1],
      new Parabola(surface, point, entry, lipschitz),
    );
    return true;
  }
}
