import type { Aggregate } from "../functions/aggregate";
import type { ScalarFunction } from "../functions/scalar";
import type { Range } from "../range";
import { USES_INDEX, type Instruction, type Tape, type Test } from "../tape/tape";
import { aggregated } from "./aggregates";
import { breakAt, contenders, decisiveRange, isStaircase, outcomeOf, stairBreak, type Assumption } from "./cases";
import { angle, applied, generalPower, quotient } from "./elementary";
import { hull, UNDEFINED } from "./interval";
import { majorants } from "./lagrangian";
import { inverseOf, rowsOf } from "./matrix";
import type { Monomials } from "./monomials";
import { summitOf } from "./summit";
import { constant, interval, negated, plus, shifted, sumOfProducts, type Taylor } from "./taylor";

function hasKink({ op, fn }: Instruction): boolean {
  return op === "aggregate" || op === "choice" || (fn !== undefined && (fn.name === "abs" || isStaircase(fn)));
}

/**
 * Runs a tape on Taylor models. The smooth steps come first. Their models at the `frontier` stay good on any part of
 * the box, so a smaller box can resume from them and repeat only the kinks and what follows.
 */
export class TaylorRunner {
  readonly slots: Taylor[];
  readonly frontier: number[];
  /** The breaks that the last run met inside its box. */
  breaks: Assumption[] = [];
  /** A place where it met the corner of an `abs` or a `max`. */
  corner: Assumption | undefined;
  private assumptions: readonly Assumption[] = [];
  private readonly fixedSteps: number[] = [];
  private readonly movingSteps: number[] = [];
  private readonly lateSteps: number[] = [];

  /** The first `limitCount` outputs are limits: a model need only hold where those are at most zero. */
  constructor(
    readonly tape: Tape,
    readonly basis: Monomials,
    private readonly limitCount = 0,
  ) {
    const { instructions, outputs } = tape;
    const isLate = new Uint8Array(instructions.length);
    const read = new Set(outputs);
    instructions.forEach((instruction, slot) => {
      const { uses, args } = instruction;
      (uses & USES_INDEX ? this.movingSteps : this.fixedSteps).push(slot);
      if (!(uses & USES_INDEX) || !(hasKink(instruction) || args.some((arg) => isLate[arg]))) return;
      isLate[slot] = 1;
      this.lateSteps.push(slot);
      for (const arg of args) read.add(arg);
    });
    this.frontier = [...read].filter((slot) => !isLate[slot] && instructions[slot].uses & USES_INDEX);
    this.slots = new Array<Taylor>(instructions.length).fill(interval(basis, UNDEFINED));
  }

  setVariables(x: Float64Array): void {
    this.assumptions = [];
    for (const slot of this.fixedSteps) {
      const { op, number } = this.tape.instructions[slot];
      this.slots[slot] = op === "variable" ? constant(this.basis, x[number]) : this.step(slot);
    }
  }

  /** After `setVariables`. `index` has a model of each coordinate. */
  expand(index: readonly Taylor[], assumptions: readonly Assumption[] = []): void {
    this.begin(assumptions);
    for (const slot of this.movingSteps) {
      const { op, number } = this.tape.instructions[slot];
      this.slots[slot] = op === "index" ? index[number] : this.step(slot);
    }
  }

  /** Goes on from models of the frontier. */
  resume(models: readonly Taylor[], assumptions: readonly Assumption[]): void {
    this.begin(assumptions);
    this.frontier.forEach((slot, k) => (this.slots[slot] = models[k]));
    for (const slot of this.lateSteps) this.slots[slot] = this.step(slot);
  }

  begin(assumptions: readonly Assumption[]): void {
    this.assumptions = assumptions;
    this.breaks = [];
    this.corner = undefined;
  }

  output(position: number): Taylor {
    return this.slots[this.tape.outputs[position]];
  }

  /** The limits and the assumptions, as functions that must be at most zero. */
  limits(before = Infinity): Taylor[] {
    const limits: Taylor[] = [];
    for (let k = 0; k < this.limitCount; k++) if (this.tape.outputs[k] < before) limits.push(this.output(k));
    for (const { slot, rival, level, side } of this.assumptions) {
      if (Math.max(slot, rival ?? 0) >= before) continue;
      const excess =
        rival === undefined ? shifted(this.slots[slot], -level) : plus(this.slots[slot], this.slots[rival], -1);
      limits.push(side > 0 ? excess : negated(excess));
    }
    return limits;
  }

  /** Whether no point of the box meets the limits and the assumptions. */
  isEmpty(limits: readonly Taylor[]): boolean {
    return (
      limits.some(({ lower }) => lower > 0) ||
      this.assumptions.some(({ slot }) => {
        const [lower, upper] = this.rangeOf(slot);
        return lower > upper;
      })
    );
  }

  /** The model of one step, from those of its arguments. */
  step(slot: number): Taylor {
    const { slots, basis } = this;
    const { op, args, number, fn, aggregate, test } = this.tape.instructions[slot];
    if (fn?.name === "abs") return this.abs(fn, args[0]);
    if (aggregate?.name === "max") return this.max(aggregate, args);
    if (fn) return isStaircase(fn) ? this.stair(fn, args[0]) : this.smooth(fn, args[0], slot);
    const operands = args.map((arg) => slots[arg]);
    if (aggregate) return aggregated(aggregate, operands, number);
    if (test) return this.choice(test, operands);
    switch (op) {
      case "dot":
        return sumOfProducts(basis, operands);
      case "constant":
        return constant(basis, number);
      case "divide":
        return quotient(operands[0], operands[1]);
      case "power":
        return generalPower(operands[0], operands[1]);
      case "atan2":
        return angle(operands[0], operands[1]);
      case "inverse":
        inverseOf(rowsOf(operands, number)).forEach((entry, k) => (slots[slot + k] = entry));
    }
    return slots[slot];
  }

  private rangeOf(slot: number): Range {
    return decisiveRange(slot, this.slots[slot].range, this.assumptions);
  }

  /** An argument that seems to leave the domain gets a second look, with sharper bounds and the limits. */
  private smooth(fn: ScalarFunction, arg: number, slot: number): Taylor {
    const x = this.slots[arg];
    const result = applied(fn, x);
    if (result.isDefined || x.terms.length === 1) return result;
    const limits = this.limits(slot);
    const top = (f: Taylor): number => Math.min(...[f, ...majorants(f, limits)].map((model) => summitOf(model).bound));
    return applied(fn, x.within(-top(negated(x)), top(x)));
  }

  private abs(fn: ScalarFunction, arg: number): Taylor {
    const x = this.slots[arg];
    const [lower, upper] = this.rangeOf(arg);
    if (lower >= 0 || upper <= 0) return lower >= 0 ? x : negated(x);
    if (x.terms.length > 1) this.corner ??= breakAt(arg, 0, false);
    return applied(fn, x);
  }

  private max(aggregate: Aggregate, args: readonly number[]): Taylor {
    const { slots } = this;
    const left = contenders(args, this.assumptions);
    const result = aggregated(
      aggregate,
      left.map((arg) => slots[arg]),
      left.length,
    );
    const [slot, rival] = left.filter((arg) => slots[arg].upper > result.lower);
    if (result.isDefined && rival !== undefined && rival !== slot)
      this.corner ??= { ...breakAt(slot, 0, false), rival };
    return result;
  }

  private stair(fn: ScalarFunction, arg: number): Taylor {
    const result = applied(fn, interval(this.basis, this.rangeOf(arg)));
    this.note(stairBreak(fn, arg, result.range));
    return result;
  }

  private choice(test: Test, [yes, no, ...tested]: Taylor[]): Taylor {
    const outcome = outcomeOf(test, (slot) => this.rangeOf(slot));
    if (!tested.every(({ isDefined }) => isDefined)) return interval(this.basis, hull(yes.range, no.range));
    if (typeof outcome === "boolean") return outcome ? yes : no;
    this.note(outcome);
    return interval(this.basis, hull(yes.range, no.range));
  }

  private note(found: Assumption | undefined): void {
    if (found && !this.breaks.some(({ slot }) => slot === found.slot)) this.breaks.push(found);
  }
}
