// Branch and bound over one piece of an index set.
import { opposite, type Assumption } from "../../model/enclosure/cases";
import { ROUNDOFF } from "../../model/enclosure/interval";
import { majorants } from "../../model/enclosure/lagrangian";
import { halved, termOf, valueAt, variation } from "../../model/enclosure/polynomial";
import type { TaylorRunner } from "../../model/enclosure/run";
import { summitOf, type Summit } from "../../model/enclosure/summit";
import { encloseTail } from "../../model/enclosure/tail";
import type { Taylor } from "../../model/enclosure/taylor";
import type { Peak } from "../scan";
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

/** The bound on one output, and the model that gave it. */
interface Estimate extends Summit {
  readonly output: number;
  readonly model: Taylor;
}

/** With more breaks than this in a box, halving it is cheaper than going through their cases. */
const MOST_BREAKS = 4;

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
    const limits = runner.limits();
    if (runner.isEmpty(limits)) return undefined;

    const open: Estimate[] = [];
    for (const output of cell.outputs) {
      const estimate = this.estimate(output, limits);
      if (estimate.bound <= goal.aim) this.proved = Math.max(this.proved, estimate.bound);
      else open.push(estimate);
    }
    if (open.length === 0) return undefined;

    const worst = open.reduce((a, b) => (b.bound > a.bound ? b : a));
    const { breaks } = runner;
    const models = cell.inherited ?? runner.frontier.map((slot) => runner.slots[slot]);
    const { error } = worst.model;
    const height = valueAt(worst.model, worst.at);
    if (!cell.inherited || height - error > goal.aim) {
      const peak = this.witnesses.near(cell.frame, worst.at, worst.output, goal);
      if (peak) return peak;
    }
    const known: Cell = {
      frame: cell.frame,
      assumptions: cell.assumptions,
      outputs: open.map(({ output }) => output),
      inherited: undefined,
      bound: Math.min(cell.bound, worst.bound),
      error,
      stalls: error < 0.75 * cell.error ? 0 : cell.stalls + 1,
    };

    if (!isBounded(cell.frame)) this.divide(known, this.axesByWidth(cell.frame)[0]);
    else if (breaks.length > 0 && (breaks.length <= MOST_BREAKS || known.stalls > 20)) this.branch(known, breaks[0]);
    else if (cell.inherited || !this.contract(known, limits)) {
      const axis = this.inheritingAxis(known, worst, height, models, limits);
      if (axis !== undefined) this.bequeath(known, axis, models);
      else if (cell.inherited)
        this.waiting.push({ ...known, frame: recentred(cell.frame), error: Infinity, stalls: 0 });
      else this.reduceError(known, worst.output);
    }
    return undefined;
  }

  private expand(frame: Frame, assumptions: readonly Assumption[]): void {
    if (isBounded(frame)) this.runner.expand(indexModels(this.runner.basis, frame), assumptions);
    else encloseTail(this.runner, boxOf(frame));
  }

  private estimate(output: number, limits: readonly Taylor[]): Estimate {
    const { aim } = this.goal;
    const own = this.runner.output(output);
    const { bound, at } = summitOf(own, aim);
    let best: Estimate = { bound, at, output, model: own };
    if (bound <= aim || limits.length === 0) return best;
    for (const model of majorants(own, limits)) {
      const summit = summitOf(model, aim);
      if (summit.bound < best.bound) best = { bound: summit.bound, at: summit.at, output, model };
      if (best.bound <= aim) break;
    }
    return best;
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

  /** Where to halve the box and keep its models, unless it is their error that stands in the way. */
  private inheritingAxis(
    cell: Cell,
    { model, bound }: Estimate,
    height: number,
    models: readonly Taylor[],
    limits: readonly Taylor[],
  ): number | undefined {
    const { frame, error, stalls } = cell;
    const isLoose = bound - height > 1.5 * error + 256 * ROUNDOFF * model.size;
    const hasRoom = height + 1.5 * error < this.goal.aim;
    const isKinked = stalls <= 2 * frame.length && error < Infinity && models.every((part) => 4 * part.error < error);
    if (!(isLoose || hasRoom || isKinked)) return undefined;
    if (frame.length === 1 || !isLoose || limits.length > 0) return this.axesByWidth(frame)[0];
    const bends = frame.map((side, axis) =>
      isDivisible(side) ? variation(model, axis).slope + 1e-3 * Math.abs(termOf(model, axis + 1)) : 0,
    );
    const most = Math.max(...bends);
    return most > 0 ? bends.indexOf(most) : undefined;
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

  /** Halves a box across the axis that its error comes from, unless that error is all rounding. */
  private reduceError(cell: Cell, output: number): void {
    const { frame, error, stalls, bound } = cell;
    const errorOn = (part: Frame): number => (this.expand(part, cell.assumptions), this.runner.output(output).error);
    if (error < Infinity && (bound <= this.goal.ceiling ? stalls > 0 : stalls > 3 * frame.length))
      if (error <= 16 * errorOn(speckOf(frame))) return this.divide(cell, undefined);
    const axes = this.axesByWidth(frame);
    const isToBlame = (axis: number): boolean =>
      errorOn(frame.with(axis, sideBetween(frame[axis].lowCentre, frame[axis].lowCentre))) < error / 2;
    this.divide(cell, (axes.length > 1 && stalls > 0 ? axes.find(isToBlame) : undefined) ?? axes[0]);
  }

  /** Without an axis, the box is as good as it gets. */
  private divide(cell: Cell, axis: number | undefined): void {
    if (axis !== undefined) {
      const { lower, lowCentre, upper } = cell.frame[axis];
      for (const side of [sideBetween(lower, lowCentre), sideBetween(lowCentre, upper)])
        this.waiting.push({ ...cell, frame: cell.frame.with(axis, side) });
    } else if (cell.bound <= this.goal.ceiling) this.proved = Math.max(this.proved, cell.bound);
    else if (!this.abandoned || cell.bound > this.abandoned.bound) this.abandoned = cell;
  }
}
