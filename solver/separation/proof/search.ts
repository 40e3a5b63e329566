// Branch and bound over one piece of an index set.
import { opposite, type Assumption } from "../../model/enclosure/cases";

import { halved, termOf, variation } from "../../model/enclosure/polynomial";
import type { TaylorRunner } from "../../model/enclosure/run";
import { summitOf } from "../../model/enclosure/summit";
import { encloseBesideZero, encloseTail } from "../../model/enclosure/tail";
import type { Taylor } from "../../model/enclosure/taylor";
import type { Peak } from "../scan";
import { diagnosisOf, estimateOf, type Estimate } from "./estimate";
import {
  boxOf,
  contracted,
  halfOf,
  indexModels,
  isBounded,
  isDivisible,
  recentred,
  sideBetween,
  speckOf,
  type Frame,
} from "./frame";
import type { ProofGoal } from "./goal";
import type { WitnessSearch } from "./witness";

/** A box that is still to be proved. */
export interface Cell {
  readonly frame: Frame;
  readonly assumptions: readonly Assumption[];
  /** The outputs that are not yet proved on it. */
  readonly outputs: readonly number[];
  /** Models of the frontier, if it takes them from a larger box and does not run the whole tape. */
  readonly inherited: readonly Taylor[] | undefined;
  /** What is known from that larger box. */
  readonly bound: number;
  readonly error: number;
  /** For how many halvings in a row the error has hardly fallen. */
  readonly stalls: number;
}

/** With more breaks than this in a box, halving it is cheaper than going through their cases. */
const MOST_BREAKS = 4;
const CREASE_WIDTH = 1 / 100;

function updated({ frame, assumptions, bound, error, stalls }: Cell, open: readonly Estimate[], worst: Estimate): Cell {
  return {
    frame,
    assumptions,
    outputs: open.map(({ output }) => output),
    inherited: undefined,
    bound: Math.min(bound, worst.bound),
    error: worst.model.error,
    stalls: worst.model.error < 0.75 * error ? 0 : stalls + 1,
  };
}

/** Whether the error arises after the frontier, so that its models still serve on a smaller box. */
function isKinked({ frame, error, stalls }: Cell, models: readonly Taylor[]): boolean {
  return stalls <= 2 * frame.length && error < Infinity && models.every((model) => 4 * model.error < error);
}

function mostCurvedAxis(frame: Frame, model: Taylor, otherwise: number): number {
  if (frame.length === 1) return otherwise;
  const bends = frame.map((side, axis) =>
    isDivisible(side) ? variation(model, axis).slope + 1e-3 * Math.abs(termOf(model, axis + 1)) : 0,
  );
  const most = Math.max(...bends);
  return most > 0 ? bends.indexOf(most) : otherwise;
}

export class PieceSearch {
  /** The bound on the boxes that are done. */
  proved = -Infinity;
  /** The worst box that stays above the ceiling and cannot be refined. */
  private abandoned: Cell | undefined;
  /** Boxes that run the tape take turns, so that one hard spot does not hide a violation elsewhere. */
  private waiting: Cell[] = [];
  private current: Cell[] = [];

  constructor(
    private readonly runner: TaylorRunner,
    private readonly witnesses: WitnessSearch,
    private readonly whole: Frame,
    outputs: readonly number[],
    private readonly goal: ProofGoal,
  ) {
    this.current.push({
      frame: whole,
      assumptions: [],
      outputs,
      inherited: undefined,
      bound: Infinity,
      error: Infinity,
      stalls: 0,
    });
  }

  get isDone(): boolean {
    return this.current.length + this.waiting.length === 0;
  }

  unproved(): Cell[] {
    return [...(this.abandoned ? [this.abandoned] : []), ...this.current, ...this.waiting];
  }

  /** Settles or divides one box. Returns a violation if it finds one. */
  advance(): Peak | undefined {
    if (this.current.length === 0) [this.current, this.waiting] = [this.waiting.reverse(), []];
    const cell = this.current.pop() as Cell;
    const { runner, goal } = this;
    runner.basis.work += 1000;
    if (cell.inherited) runner.resume(cell.inherited, cell.assumptions);
    else this.expand(cell.frame, cell.assumptions);
    const allLimits = runner.limits();
    const limits = allLimits.filter(({ upper }) => upper > 0);
    if (runner.isEmpty(limits)) return undefined;

    const open: Estimate[] = [];
    for (const output of cell.outputs) {
      const estimate = estimateOf(output, runner.output(output), limits, goal.aim);
      if (estimate.bound <= goal.aim) this.proved = Math.max(this.proved, estimate.bound);
      else open.push(estimate);
    }
    if (open.length === 0) return undefined;

    const { breaks, corner } = runner;
    const models = cell.inherited ?? runner.frontier.map((slot) => runner.slots[slot]);
    const worst = open.reduce((a, b) => (b.bound > a.bound ? b : a));
    const { suspects, seemsExceeded, isLoose } = diagnosisOf(worst, limits, goal.aim);
    for (const place of seemsExceeded || !cell.inherited ? suspects : []) {
      const peak = this.witnesses.near(cell.frame, place, worst.output, goal);
      if (peak) return peak;
    }

    if (worst.bound === Infinity && this.settlesAtZero(cell)) return undefined;

    const known = updated(cell, open, worst);
    const [widest] = this.axesByWidth(cell.frame);
    if (!isBounded(cell.frame)) this.divide(known, widest);
    else if (breaks.length > 0 && (breaks.length <= MOST_BREAKS || known.stalls > 20)) this.branch(known, breaks[0]);
    else if (corner && this.isOnCrease(known)) this.branch(known, corner);
    else if (!cell.inherited && this.contract(known, limits)) return undefined;
    else if (widest !== undefined && (isLoose || isKinked(known, models)))
      this.bequeath(
        known,
        isLoose && limits.length === 0 ? mostCurvedAxis(cell.frame, worst.model, widest) : widest,
        models,
      );
    else if (cell.inherited) this.waiting.push({ ...known, frame: recentred(cell.frame), error: Infinity, stalls: 0 });
    else
      this.divide(known, this.isAtFloor(known, worst, allLimits) ? undefined : this.axisToBlame(known, worst.output));
    return undefined;
  }

  private expand(frame: Frame, assumptions: readonly Assumption[]): void {
    if (isBounded(frame)) this.runner.expand(indexModels(this.runner.basis, frame), assumptions);
    else encloseTail(this.runner, boxOf(frame));
  }

  /** Tries a narrow box that ends at zero as a removable singularity: the face at zero, and the rest by growth. */
  private settlesAtZero({ frame, outputs }: Cell): boolean {
    const { runner } = this;
    const axis = frame.findIndex(({ lower, upper, radius }) => (lower === 0) !== (upper === 0) && radius < 1e-3);
    if (axis < 0) return false;
    const top = (): number =>
      outputs.reduce((most, output) => Math.max(most, summitOf(runner.output(output)).bound), -Infinity);
    encloseBesideZero(runner, boxOf(frame), axis);
    const beside = top();
    this.expand(recentred(frame.with(axis, sideBetween(0, 0))), []);
    const bound = Math.max(beside, top());
    if (bound <= this.goal.aim) this.proved = Math.max(this.proved, bound);
    return bound <= this.goal.aim;
  }

  /** The axes that can be halved, by their share of the whole piece. A side without end counts less as it recedes. */
  private axesByWidth(frame: Frame): number[] {
    const width = (axis: number): number => {
      const { radius, lowCentre } = frame[axis];
      if (this.whole[axis].radius < Infinity) return radius / this.whole[axis].radius;
      return radius < Infinity ? radius / (1 + Math.abs(lowCentre)) : 2 / Math.log2(2 + Math.abs(lowCentre));
    };
    return [...frame.keys()].filter((axis) => isDivisible(frame[axis])).sort((a, b) => width(b) - width(a));
  }

  /** A corner that outlasts this many halvings carries a peak, and in several dimensions halving never gets rid of it. */
  private isOnCrease({ frame, assumptions }: Cell): boolean {
    const isNarrow = frame.some(({ radius }, axis) => radius < CREASE_WIDTH * this.whole[axis].radius);
    return frame.length > 1 && isNarrow && assumptions.length < 2 * MOST_BREAKS;
  }

  private bequeath(cell: Cell, axis: number, models: readonly Taylor[]): void {
    for (const sign of [1, -1]) {
      const frame = cell.frame.with(axis, halfOf(cell.frame[axis], sign));
      this.current.push({ ...cell, frame, inherited: models.map((model) => halved(model, axis, sign)) });
    }
  }

  private branch(cell: Cell, assumption: Assumption): void {
    for (const side of [assumption, opposite(assumption)])
      this.waiting.push({ ...cell, frame: recentred(cell.frame), assumptions: [...cell.assumptions, side] });
  }

  private contract(cell: Cell, limits: readonly Taylor[]): boolean {
    const frame = limits.length > 0 ? contracted(cell.frame, limits) : undefined;
    if (frame) this.waiting.push({ ...cell, frame });
    return frame !== undefined;
  }

  /** Whether the models are hardly better on a speck of the box, which means that their error is all rounding. */
  private isAtFloor(
    { frame, assumptions, error, stalls, bound }: Cell,
    worst: Estimate,
    limits: readonly Taylor[],
  ): boolean {
    if (error === Infinity || stalls <= (bound <= this.goal.ceiling ? 0 : 3 * frame.length)) return false;
    this.expand(speckOf(frame), assumptions);
    const floors = this.runner.limits();
    return (
      worst.own.error <= 16 * this.runner.output(worst.output).error &&
      limits.every((limit, k) => limit.upper <= 0 || limit.error <= 16 * floors[k].error)
    );
  }

  /** The widest axis, unless the error stalls and goes away when another one is held fixed. */
  private axisToBlame({ frame, assumptions, error, stalls }: Cell, output: number): number | undefined {
    const axes = this.axesByWidth(frame);
    const isToBlame = (axis: number): boolean => {
      this.expand(frame.with(axis, sideBetween(frame[axis].lowCentre, frame[axis].lowCentre)), assumptions);
      return this.runner.output(output).error < error / 2;
    };
    // Now and then the widest is taken regardless, so that a wrong guess cannot starve it.
    return (axes.length > 1 && stalls % 8 > 0 ? axes.find(isToBlame) : undefined) ?? axes[0];
  }

  /** Without an axis, the box is as good as it gets. */
  private divide(cell: Cell, axis: number | undefined): void {
    if (axis !== undefined) {
      const { lower, lowCentre, upper } = cell.frame[axis];
      // Singular points are most often at zero, and are only dealt with at the end of a box.
      const cut = cell.error === Infinity && lower < 0 && upper > 0 ? 0 : lowCentre;
      for (const side of [sideBetween(lower, cut), sideBetween(cut, upper)])
        this.waiting.push({ ...cell, frame: cell.frame.with(axis, side) });
    } else if (cell.bound <= this.goal.ceiling) this.proved = Math.max(this.proved, cell.bound);
    else if (!this.abandoned || cell.bound > this.abandoned.bound) this.abandoned = cell;
  }
}
