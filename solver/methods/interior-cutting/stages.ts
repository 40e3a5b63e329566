import { dot, largestMagnitude } from "../../base/vectors";
import { addScaled } from "../../linalg/vector";
import { formValue } from "../../model/lowering/linear";
import { Barrier } from "./barrier";
import type { Pool } from "./pool";
import type { Box, Reduced, Row } from "./reduced";
import { WorkingSet } from "./working-set";

/** The state at which the barrier method pauses for cuts. */
export interface Pause {
  readonly x: Float64Array;
  readonly cost: number;
  /** Safe for the box. */
  readonly bound: number;
  /** Whether x meets all rows of the model. */
  readonly isFeasible: boolean;
  /** Of the start of this stage: how far it was from meeting the relaxation's rows. */
  readonly restartViolation: number;
}

export interface Outcome extends Pause {
  readonly kind: "solved" | "infeasible" | "stalled" | "stopped";
}

export interface StageControl {
  /** The relative gap at which a relaxation is solved. */
  readonly accuracy: number;
  /** False stops the stages. */
  onPause(pause: Pause): boolean;
  proceed(): boolean | Promise<boolean>;
}

const FIRST_GAP_SHARE = 0.3;
const MOST_STEPS_IN_STAGE = 80;
const INNER_STEP = { share: 0.9, least: 0.1 };
/** The share of the first inner point in every restart, which keeps that off the boundary. */
const ANCHOR_SHARE = 1e-3;
/** Without an inner point, a restart goes this share of the way to the middle of the box. */
const RETREAT = 0.05;

const between = (from: Float64Array, to: Float64Array, share: number): Float64Array =>
  from.map((value, j) => value + share * (to[j] - value));

/** Many deep cuts call for an earlier pause, and few or shallow ones for a later. */
function gapFactor(cuts: readonly Row[], x: Float64Array): number {
  const depth = -formValue(cuts[0], x);
  return cuts.length >= 100 && depth > 0.5 ? 1.1 : depth > 0.3 ? 0.7 : depth > 0.1 ? 0.5 : 0.3;
}

/** The cutting-plane stages. The relaxation is kept from one box to the next. */
export class Stages {
  stages = 0;
  iterations = 0;
  readonly working: WorkingSet;
  /** The barrier method sees the cost divided by this. */
  readonly costScale: number;
  private readonly c: Float64Array;
  private needsCentring = false;
  /** Strictly inside the box and all inequalities: the first such point, and the latest. */
  private inner?: { readonly anchor: Float64Array; point: Float64Array };

  constructor(
    private readonly reduced: Reduced,
    private readonly pool: Pool,
  ) {
    const { cost, rows } = reduced;
    const sizes = cost.filter((weight) => weight !== 0).map(Math.abs);
    this.costScale = sizes.length > 0 ? 2 ** Math.round(Math.log2(sizes.reduce((a, b) => a + b) / sizes.length)) : 1;
    this.c = cost.map((weight) => weight / this.costScale);
    this.working = new WorkingSet(
      pool,
      rows.filter(({ isEquality }) => isEquality),
    );
  }

  /** Minimizes the cost over a finite box and all the rows. */
  async minimize(box: Box, control: StageControl): Promise<Outcome> {
    const { working } = this;
    const middle = between(box.lower, box.upper, 0.5);
    const tolerance = Math.max(1e-13, control.accuracy);
    this.inner = undefined;
    this.moveInner(middle, box);
    if (this.stages === 0) {
      const corner = middle.map((value, j) => (this.c[j] > 0 ? box.lower[j] : this.c[j] < 0 ? box.upper[j] : value));
      working.add(working.cutsAt(corner, tolerance, Infinity));
    }
    let barrier = this.restart(box, middle, 1);
    let [wanted, bound, restartViolation] = [FIRST_GAP_SHARE * barrier.gap, -Infinity, barrier.infeasibility];
    try {
      for (;;) {
        const trouble = await this.iterate(barrier, wanted, tolerance, control);
        const { x, gap } = barrier;
        working.y = barrier.y;
        const cuts = trouble === "infeasible" ? [] : working.cutsAt(x, tolerance);
        const cost = dot(this.reduced.cost, x) + this.reduced.constant;
        bound = Math.max(bound, this.costScale * barrier.safeBound() + this.reduced.constant);
        const isFeasible = cuts.length === 0 && barrier.infeasibility <= tolerance * Math.max(1, largestMagnitude(x));
        const pause = { x, cost, bound, isFeasible, restartViolation };
        if (trouble === "infeasible") return { ...pause, bound: Infinity, kind: trouble };
        if (!control.onPause(pause) || trouble === "stopped") return { ...pause, kind: "stopped" };
        const finalGap = (control.accuracy * Math.max(1, Math.abs(cost))) / this.costScale;
        if (isFeasible && gap <= finalGap) return { ...pause, kind: "solved" };
        if (cuts.length === 0 && trouble) return { ...pause, kind: trouble };

        this.moveInner(x, box);
        wanted = cuts.length > 0 ? Math.max(finalGap, wanted * gapFactor(cuts, x)) : 0.1 * gap;
        if (cuts.length === 0) continue;
        working.dropIdle(barrier.rowSlack);
        working.add(cuts);
        barrier.release();
        const depth = -formValue(cuts[0], x);
        barrier = this.restart(box, between(x, middle, RETREAT * Math.min(1, Math.max(1e-4, depth))), depth);
        restartViolation = barrier.infeasibility;
      }
    } finally {
      barrier.release();
    }
  }

  /** The inner point and its cost, if it also meets the equalities. */
  feasibleInner(): Pick<Pause, "x" | "cost"> | undefined {
    const { cost, constant, rows } = this.reduced;
    const x = this.inner?.point.slice();
    if (!x || rows.some((row) => row.isEquality && Math.abs(formValue(row, x)) > 1e-10)) return undefined;
    return { x, cost: dot(cost, x) + constant };
  }

  /** From the inner point or else from `guess`, with the old multipliers and one centring step to come. */
  private restart(box: Box, guess: Float64Array, depth: number): Barrier {
    const { inner, working } = this;
    const x = inner ? between(inner.point, inner.anchor, ANCHOR_SHARE) : guess;
    const leastSlack = inner ? 1e-12 : Math.max(1e-6, 0.1 * depth);
    this.stages++;
    this.needsCentring = true;
    return new Barrier(this.c, box, working.rows, { x, y: working.y, leastSlack });
  }

  /** Steps until the rows hold and the gap is at most `wanted`, or says why not. */
  private async iterate(
    barrier: Barrier,
    wanted: number,
    tolerance: number,
    control: StageControl,
  ): Promise<Exclude<Outcome["kind"], "solved"> | undefined> {
    for (let steps = 0; steps < MOST_STEPS_IN_STAGE; steps++) {
      if (!(await control.proceed())) return "stopped";
      const isCentring = this.needsCentring;
      this.needsCentring = false;
      this.iterations++;
      if (!barrier.step(isCentring)) break;
      const rowsHold = barrier.infeasibility <= Math.max(tolerance, 1e-6) * Math.max(1, largestMagnitude(barrier.x));
      if (!rowsHold && barrier.safeBound(0) > 0) return "infeasible";
      if (barrier.gap < 1e-18) break;
      if (rowsHold && !isCentring && barrier.gap <= wanted) return undefined;
    }
    return barrier.safeBound(0) > 0 ? "infeasible" : "stalled";
  }

  /** Moves the inner point towards x, or takes x as the first if it is inside all inequalities. */
  private moveInner(x: Float64Array, { lower, upper }: Box): void {
    if (!this.inner) {
      const isInBox = x.every((value, j) => lower[j] === upper[j] || (lower[j] < value && value < upper[j]));
      if (isInBox && this.pool.violated(x, -1e-6)[Symbol.iterator]().next().done)
        this.inner = { anchor: x.slice(), point: x.slice() };
      return;
    }
    const { point } = this.inner;
    const direction = x.map((value, j) => value - point[j]);
    // Both ends lie in the box, so a step of at most 1 does too.
    const step = this.pool.longestStep(point, direction, 1);
    if (step >= INNER_STEP.least) addScaled(point, INNER_STEP.share * step, direction);
  }
}
