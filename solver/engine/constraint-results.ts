import type { ActivePoint, ConstraintResult, Numbers } from "../base/result";
import { largestMagnitude } from "../base/vectors";
import type { Multiplier } from "../forms/program/multipliers";
import { averagedNodes } from "../forms/two-stage/averaged";
import { hasTwoStages } from "../forms/two-stage/draws";
import { Evaluator, bindingsAt } from "../model/evaluate";
import type { RowFamily } from "../model/family";
import { sizeOf, type Shape } from "../model/graph";
import { indexValues, type Block, type Instance } from "../model/instance";
import type { Constraint, Member } from "../model/model";
import type { Peak } from "../separation/scan";
import { isOverContinuum, violationNode, type ContinuumBlock } from "../separation/violation";
import type { Certification } from "../verify/certify";
import { peaksOf } from "../verify/feasibility";
import type { LargeParts } from "../verify/pencil/examination";

/** Below this share of the largest multiplier over a continuum, a point is not reported as active. */
const NEGLIGIBLE = 1e-6;

export function asNumbers(
  values: Float64Array,
  { rows, cols }: Shape,
  dimensions = cols !== 1 ? 2 : rows !== 1 ? 1 : 0,
): Numbers {
  const listed = (first: number, count: number): number[] => {
    const list = new Array<number>(count);
    for (let k = 0; k < count; k++) list[k] = values[first + k];
    return list;
  };
  if (dimensions < 2) return dimensions === 0 ? values[0] + 0 : listed(0, values.length);
  return Array.from({ length: rows }, (_, i) => listed(i * cols, cols));
}

export function groupedBy<Key, Item>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** The two halves of `l <= a <= u` share one multiplier, which is negative where the lower half binds. */
export function isTwoSided({ requirements }: Member): boolean {
  const [low, high] = requirements;
  return (
    requirements.length === 2 &&
    low.cone === "nonnegative" &&
    high.cone === "nonnegative" &&
    sizeOf(low.expression) === sizeOf(high.expression)
  );
}

function signed({ block, values }: Multiplier): Float64Array {
  return isTwoSided(block.member) && block.expression === block.member.requirements[0].expression
    ? values.map((value) => -value)
    : values;
}

function memberDual(blocks: readonly Block[], byBlock: ReadonlyMap<Block, Multiplier[]>): Numbers | Numbers[] {
  const values = blocks.map((block) =>
    signed(byBlock.get(block)?.[0] ?? { block, values: new Float64Array(sizeOf(block.expression)) }),
  );
  if (isTwoSided(blocks[0].member))
    return asNumbers(
      values[0].map((value, k) => value + values[1][k]),
      blocks[0].expression,
    );
  const duals = blocks.map((block, k) => asNumbers(values[k], block.expression));
  return duals.length === 1 ? duals[0] : duals;
}

type Located = Multiplier & { point: Float64Array };

/** A method pins one point of contact between close neighbours. With no dip between them, they are that one point. */
export function contactPoints(block: ContinuumBlock, multipliers: readonly Multiplier[], x: Float64Array): Located[] {
  const values = new Evaluator(x);
  const height = (point: Float64Array): number =>
    Math.max(...values.at(bindingsAt(block.domain.symbols, point)).value(violationNode(block)));
  const located = multipliers.filter((multiplier): multiplier is Located => multiplier.point !== undefined);
  const touches = (a: Float64Array, b: Float64Array): boolean => {
    const isNear = a.every((t, i) => Math.abs(t - b[i]) <= 4e-3 * Math.max(1, Math.abs(t)));
    return isNear && height(a.map((t, i) => (t + b[i]) / 2)) >= Math.min(height(a), height(b)) - 1e-13;
  };
  const merged: Located[] = [];
  for (const next of located.toSorted((a, b) => largestMagnitude(b.values) - largestMagnitude(a.values))) {
    const k = merged.findIndex(({ point }) => touches(point, next.point));
    if (k < 0) {
      merged.push(next);
      continue;
    }
    const share = largestMagnitude(next.values) / (largestMagnitude(next.values) + largestMagnitude(merged[k].values));
    merged[k] = {
      block,
      point: merged[k].point.map((t, i) => t + share * (next.point[i] - t)),
      values: merged[k].values.map((value, i) => value + next.values[i]),
    };
  }
  return merged;
}

function activePoints(
  blocks: readonly Block[],
  byBlock: ReadonlyMap<Block, Multiplier[]>,
  x: Float64Array,
  least: number,
): ActivePoint[] {
  const contacts = blocks.filter(isOverContinuum).flatMap((block) =>
    contactPoints(
      block,
      (byBlock.get(block) ?? []).filter(({ values }) => largestMagnitude(values) > least),
      x,
    ),
  );
  return [...groupedBy(contacts, ({ block }) => block.member).values()]
    .flatMap((ofMember) => ofMember.sort((a, b) => a.point.reduce((order, t, i) => order || t - b.point[i], 0)))
    .map((contact) => ({
      at: indexValues(contact.block, contact.point),
      multiplier: asNumbers(signed(contact), contact.block.expression),
    }));
}

const MOST_MEMBERS_WITH_DUAL = 1e6;

/** A member that no method has asked for has the multiplier zero. */
function familyResult(
  family: RowFamily,
  byBlock: ReadonlyMap<Block, Multiplier[]>,
  x: Float64Array | undefined,
): ConstraintResult {
  const { constraint, memberCount, rowCount } = family;
  const named = { name: constraint.name, line: constraint.at.line };
  if (!x) return named;
  const slack = 0 - (family.violated(x, -Infinity, 1)[0]?.violation ?? NaN);
  const measured = Number.isFinite(slack) ? { slack } : {};
  if (byBlock.size === 0) return { ...named, ...measured };
  const width = rowCount / memberCount;
  const own = [...byBlock.keys()].filter((block) => block.constraint === constraint);
  const positions = [...new Set(own.flatMap(({ member }) => member.position ?? []))].sort((a, b) => a - b);
  const ids = positions.flatMap((position) => Array.from({ length: width }, (_, r) => position * width + r));
  const entries = [...groupedBy(family.blocks(ids), ({ member }) => member)].map(([{ indices }, blocks]) => ({
    at: { ...indices },
    multiplier: memberDual(blocks, byBlock) as Numbers,
  }));
  const sizes = entries.map(({ multiplier }) => largestMagnitude([multiplier].flat(2)));
  const least = 1e-9 + NEGLIGIBLE * largestMagnitude(sizes);
  const active = entries.filter((_, k) => sizes[k] > least);
  if (memberCount > MOST_MEMBERS_WITH_DUAL) return { ...named, active, ...measured };
  const dual = Array.from({ length: memberCount }, (): Numbers => (width > 2 ? new Array<number>(width).fill(0) : 0));
  positions.forEach((position, k) => (dual[position] = entries[k].multiplier));
  return { ...named, dual, active, ...measured };
}

/** The eigenvalues of a larger matrix cost too much for a figure that nobody asked for. */
const LARGEST_ORDER_WITH_SLACK = 300;

function leastKnownSlack(blocks: readonly Block[], { slackOf }: LargeParts): number | undefined {
  const least = blocks.reduce(
    (most, block) => (block.cone === "zero" ? most : Math.min(most, slackOf(block) ?? NaN)),
    Infinity,
  );
  return Number.isFinite(least) ? least + 0 : undefined;
}

function leastSlack(
  blocks: readonly Block[],
  values: Evaluator,
  solved: ReadonlyMap<Block, Peak[]>,
): number | undefined {
  let worst = -Infinity;
  for (const block of blocks) {
    if (block.cone === "semidefinite" && block.expression.rows > LARGEST_ORDER_WITH_SLACK) return undefined;
    if (block.cone === "zero" || block.constraint.origin === "supremum") continue;
    const violations = isOverContinuum(block)
      ? (solved.get(block) ?? peaksOf(block, values.x, 1)).map(({ value }) => value)
      : values.value(violationNode(block));
    for (const violation of violations) worst = Math.max(worst, violation);
  }
  return Number.isFinite(worst) ? 0 - worst : undefined;
}

/** Duals and active points under the user's names: those of statements, and those of the variables' attributes. */
export function constraintResults(
  instance: Instance,
  multipliers: readonly Multiplier[],
  point: Pick<Certification, "x" | "worst"> | undefined,
  { large, withoutDual }: { large?: LargeParts; withoutDual?: ReadonlySet<Block | undefined> } = {},
): Record<"constraints" | "attributes", ConstraintResult[]> {
  const byBlock = groupedBy(multipliers, ({ block }) => block);
  const least =
    1e-9 +
    NEGLIGIBLE *
      multipliers.reduce((most, { point, values }) => Math.max(most, point ? largestMagnitude(values) : 0), 0);
  const resultOf = ({ name, at, isFamily }: Constraint, blocks: readonly Block[]): ConstraintResult => {
    if (!point || multipliers.length === 0 || blocks.some((block) => withoutDual?.has(block)))
      return { name, line: at.line };
    if (blocks.some(isOverContinuum))
      return { name, line: at.line, active: activePoints(blocks, byBlock, point.x, least) };
    const duals = [...groupedBy(blocks, ({ member }) => member).values()].map((ofMember) =>
      memberDual(ofMember, byBlock),
    );
    return { name, line: at.line, dual: (isFamily ? duals : (duals[0] ?? [])) as Numbers[] };
  };
  const averaged = hasTwoStages(instance.model) ? averagedNodes(instance) : undefined;
  const isAveraged = ({ expression }: Block): boolean => averaged?.has(expression) === true;
  const solved = groupedBy(point?.worst ?? [], ({ block }): Block => block);
  const slackOf = (own: readonly Block[]): number | undefined =>
    large ? leastKnownSlack(own, large) : values && leastSlack(own, values, solved);
  const values = point && !large ? new Evaluator(point.x) : undefined;
  const withSlack = (constraint: Constraint, own: readonly Block[]): ConstraintResult => {
    if (own.some((block) => block.expression.perScenario || (block.domain && isAveraged(block))))
      return { name: constraint.name, line: constraint.at.line };
    const family = instance.families.find((scanned) => scanned.constraint === constraint);
    if (family) return familyResult(family, byBlock, point?.x);
    const result = resultOf(constraint, own);
    const slack = result.active?.length
      ? 0
      : constraint.origin === "statement" && !own.some(isAveraged)
        ? slackOf(own)
        : undefined;
    const [top] = own.flatMap((block) => solved.get(block) ?? []).sort((a, b) => b.value - a.value);
    // A stand-in sits at its supremum, so how near that comes to failing shows in the statement that reads it.
    const value = top?.block.constraint.origin === "supremum" ? 0 - (slackOf(own) ?? 0) : top?.value;
    const worst = Number.isFinite(value) && { worst: { at: indexValues(top.block, top.point), value } };
    return { ...result, ...(slack !== undefined && { slack }), ...worst };
  };
  // The suprema of a statement are reported with it.
  const keyOf = ({ at, name }: Constraint): string => `${at.line}:${at.column} ${name}`;
  const blocks = groupedBy(instance.blocks, ({ constraint }) => keyOf(constraint));
  const ofObjective = instance.suprema.find(({ block }) => block.constraint.at === instance.model.objective?.at)?.block
    .constraint;
  const all = [...(ofObjective ? [ofObjective] : []), ...instance.model.constraints];
  const results = (wanted: boolean): ConstraintResult[] =>
    all
      .filter(({ origin }) => (origin === "attribute") === wanted)
      .map((constraint) => withSlack(constraint, blocks.get(keyOf(constraint)) ?? []));
  return { constraints: results(false), attributes: results(true) };
}
