import type { Occurrence } from "../../forms/structure";
import { sizeOf } from "../../model/graph";
import { describeConstraint, type Instance } from "../../model/instance";
import { piecesOf } from "../../separation/region";
import { isOverContinuum, type ContinuumBlock } from "../../separation/violation";

/** What is wrong with a block, as a clause about its `owner`, or undefined if a method can take it. */
export type Objection = (block: ContinuumBlock, owner: string) => string | undefined;

const CONE_NAMES = { zero: "an equation", "second-order": "a cone", semidefinite: "a matrix inequality" };

export const notAnInequality: Objection = ({ cone, expression }, owner) =>
  cone === "nonnegative" || (cone !== "zero" && sizeOf(expression) === 1)
    ? undefined
    : `${owner} is ${CONE_NAMES[cone]} over a continuum, not a scalar inequality`;

export const unboundedSet: Objection = ({ domain }, owner) =>
  piecesOf(domain).every(({ lower, upper }) => [...lower, ...upper].every(Number.isFinite))
    ? undefined
    : `the index set of ${owner} is unbounded`;

export const notABox: Objection = ({ domain }, owner) =>
  domain.where ? `the index set of ${owner} is cut by a condition, so it is no box` : undefined;

/** The first constraint over a continuum that meets one of the objections. */
export function firstObjection({ blocks }: Instance, objections: readonly Objection[]): Occurrence | undefined {
  for (const block of blocks.filter(isOverContinuum)) {
    for (const objection of objections) {
      const description = objection(block, describeConstraint(block.constraint));
      if (description) return { at: block.constraint.at, description };
    }
  }
  return undefined;
}
