// Whether a method scans the large families of a problem, or gets them written out.
import { InputError } from "../base/input-error";
import { LIMITS } from "../base/limits";
import { listed, quoted } from "../base/wording";
import { structureOf } from "../forms/structure";
import type { Analysis } from "../language/analyse";
import type { Method, Problem } from "../methods/method";
import { METHODS, refusalOf } from "../methods/registry";
import { nodeCount } from "../model/build";
import type { RowFamily } from "../model/family";
import { blocksOf, describeConstraint, instanceOf, type Block } from "../model/instance";
import { groupedBy } from "./constraint-results";

export function scans({ handles }: Method): boolean {
  return handles.includes("large-family");
}

function tooLarge({ constraint, memberCount }: RowFamily, problem: Problem): InputError {
  const ids = METHODS.filter((method) => !refusalOf(method, problem)).map(({ id }) => quoted(id));
  const advice =
    ids.length > 0
      ? `To solve it, use a method that scans the family: ${listed(ids, "or")}.`
      : "No method that scans a family takes the rest of this problem. Use smaller ranges.";
  const members = memberCount.toLocaleString("en");
  return new InputError(
    "limit",
    `With ${members} members, ${describeConstraint(constraint)} is too large to write out. ${advice}`,
    constraint.at,
  );
}

function allBlocks(family: RowFamily, problem: Problem): Block[] {
  const { constraint, memberCount } = family;
  const blocks: Block[] = [];
  const before = nodeCount();
  let done = 0;
  for (const member of constraint.members()) {
    blocks.push(...blocksOf(constraint, member));
    if (++done % 500 === 0 && ((nodeCount() - before) / done) * memberCount > LIMITS.expandedItems)
      throw tooLarge(family, problem);
  }
  return blocks;
}

/** The same problem with every member among its blocks. Throws an InputError if there are too many. */
export function writtenOut(problem: Problem, analysis: Analysis | undefined): Problem {
  const { model, families } = problem.instance;
  if (families.length === 0 || !analysis) return problem;
  const blocks = groupedBy(analysis.blocks, ({ constraint }) => constraint);
  for (const family of families)
    analysis.elaborator.meter.runStatement(() => void blocks.set(family.constraint, allBlocks(family, problem)));
  const instance = instanceOf(
    model,
    model.constraints.flatMap((constraint) => blocks.get(constraint) ?? []),
  );
  return { instance, structure: structureOf(instance) };
}
