// A jump is handled by cases: each assumes on which side of the break its argument lies, and is smooth there.
import { relationHolds } from "../evaluate";
import type { ScalarFunction } from "../functions/scalar";
import type { Range } from "../range";
import type { Test } from "../tape/tape";
import { above, below } from "./interval";

/** side * (the value of the slot - that of the rival, if any - level) is at most zero, or below zero if strict. */
export interface Assumption {
  readonly slot: number;
  readonly rival?: number;
  readonly level: number;
  readonly side: number;
  readonly isStrict: boolean;
}

/** One case at a break; the other is its `opposite`. */
export function breakAt(slot: number, level: number, belongsAbove: boolean): Assumption {
  return { slot, level, side: 1, isStrict: belongsAbove };
}

export function opposite(assumption: Assumption): Assumption {
  return { ...assumption, side: -assumption.side, isStrict: !assumption.isStrict };
}

/** A range for deciding jumps only: an open end moves inward by a unit or two in the last place, past no other break. */
export function decisiveRange(slot: number, [lower, upper]: Range, assumptions: readonly Assumption[]): Range {
  for (const { slot: own, rival, level, side, isStrict } of assumptions) {
    if (own !== slot || rival !== undefined) continue;
    if (isStrict && (side > 0 ? lower >= level : upper <= level)) return [Infinity, -Infinity];
    if (side > 0) upper = Math.min(upper, isStrict ? Math.max(lower, below(level)) : level);
    else lower = Math.max(lower, isStrict ? Math.min(upper, above(level)) : level);
  }
  return [lower, upper];
}

/** The arguments of a maximum, without those that are assumed to be below another. */
export function contenders(slots: readonly number[], assumptions: readonly Assumption[]): readonly number[] {
  let left = slots;
  for (const { slot, rival, side } of assumptions) {
    if (rival !== undefined && left.includes(slot) && left.includes(rival))
      left = left.filter((other) => other !== (side > 0 ? slot : rival));
  }
  return left;
}

/** The outcome of a test, or a break that stands in the way of knowing it. */
export function outcomeOf(test: Test, rangeOf: (slot: number) => Range): boolean | Assumption {
  if (test.kind === "compare") {
    const { relation, slot } = test;
    const [lower, upper] = rangeOf(slot);
    const holds = relationHolds(relation, lower);
    if (holds === relationHolds(relation, upper) && !(lower < 0 && upper > 0)) return holds;
    return breakAt(slot, 0, relation === "<" || (relation !== "<=" && lower < 0));
  }
  const outcomes = test.parts.map((part) => outcomeOf(part, rangeOf));
  const decisive = test.kind === "or";
  return outcomes.includes(decisive) ? decisive : (outcomes.find((outcome) => outcome !== !decisive) ?? !decisive);
}

/** The first break above the stair of a given height, or on it. */
const BREAKS: Record<string, ((slot: number, height: number) => Assumption) | undefined> = {
  floor: (slot, height) => breakAt(slot, height + 1, true),
  ceil: (slot, height) => breakAt(slot, height, false),
  round: (slot, height) => breakAt(slot, height + 0.5, height >= 0),
  sign: (slot, height) => breakAt(slot, 0, height < 0),
};

export function isStaircase({ name }: ScalarFunction): boolean {
  return BREAKS[name] !== undefined;
}

/** A break of a staircase that takes a few values. With many, halving the box is the better step. */
export function stairBreak({ name }: ScalarFunction, slot: number, [lowest, highest]: Range): Assumption | undefined {
  return lowest < highest && highest - lowest <= 2 && Math.abs(lowest) < 1e12
    ? BREAKS[name]?.(slot, lowest)
    : undefined;
}
