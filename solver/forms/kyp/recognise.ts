// Finds the matrix variables that the KYP lemma can eliminate.
import type { Location } from "../../base/finding";
import { quoted } from "../../base/wording";
import { AffinePasses } from "../../model/affine-passes";
import { Degree, sizeOf, type Variable } from "../../model/graph";
import { describeConstraint, type Block, type Instance } from "../../model/instance";
import { variablesIn } from "../chord";
import { kypFormOf, type Found, type KypForm, type Limit, type NearMiss } from "./form";
import { patternOf, scalingOf, type LinearMap } from "./pattern";
import { isMultiplied, useOf, type Use } from "./uses";

export type { KypForm, KypSource, NearMiss } from "./form";

/** A smaller matrix variable that misses the pattern counts among the multipliers, up to this many entries. */
const LARGEST_MULTIPLIER = 1000;

interface Suspect {
  readonly variable: Variable;
  readonly block: Block;
  readonly use: Use;
}

/** Symmetric variables that stand twice in a matrix inequality, in a product with a matrix. The largest come first. */
function suspectsIn({ blocks }: Instance): Suspect[] {
  const suspects = new Map<Variable, Suspect>();
  for (const block of blocks) {
    const { cone, expression } = block;
    if (cone !== "semidefinite" || block.domain || expression.perScenario) continue;
    for (const variable of variablesIn([expression])) {
      if (!variable.symmetric || variable.rows > expression.rows || suspects.has(variable)) continue;
      const use = useOf(variable, expression);
      if (use && use.count > 1 && isMultiplied(use)) suspects.set(variable, { variable, block, use });
    }
  }
  return [...suspects.values()].sort((a, b) => b.variable.rows - a.variable.rows);
}

function whyNoPattern(fault: "asymmetric" | "corner" | "other", { variable, use }: Suspect): string {
  const [P, name] = [variable.name, quoted(variable.name)];
  if (fault === "asymmetric") return `the blocks with ${name} are not each other's transposes`;
  if (use.onBothSides)
    return `${name} is multiplied from both sides, as in the discrete-time \`A' * ${P} * A - ${P}\` or with a descriptor matrix`;
  return fault === "corner"
    ? `${name} stands outside one block row and its block column`
    : `the terms in ${name} are not of the form \`[A' * ${P} + ${P} * A, ${P} * B; B' * ${P}, 0]\``;
}

function examine(suspect: Suspect, users: readonly Block[], passes: AffinePasses): Found | NearMiss {
  const { variable, block, use } = suspect;
  const [n, name, { at }] = [variable.rows, quoted(variable.name), block.constraint];
  const mapOf =
    ({ expression }: Block): LinearMap =>
    (P) =>
      passes.forward(expression, variable, P) ?? new Float64Array(sizeOf(expression));
  if (block.expression.degree === Degree.nonlinear)
    return { at, reason: `the inequality with ${name} is not affine in the variables` };
  const limits: Limit[] = [];
  for (const other of users.filter((user) => user !== block)) {
    const { cone, expression, domain, constraint } = other;
    const isOnlyP =
      cone === "semidefinite" &&
      !domain &&
      !expression.perScenario &&
      expression.rows === n &&
      expression.degree === Degree.affine &&
      variablesIn([expression]).size === 1;
    const factor = isOnlyP ? scalingOf(mapOf(other), n) : undefined;
    if (factor === undefined)
      return { at: constraint.at, reason: `${name} also stands in ${describeConstraint(constraint)}` };
    limits.push({ block: other, factor, edge: passes.constants.value(expression).map((value) => -value / factor) });
  }
  const pattern = patternOf(mapOf(block), n, block.expression.rows);
  if (typeof pattern === "string") return { at, reason: whyNoPattern(pattern, suspect) };
  return { variable, block, pattern, limits, writtenSign: use.sign };
}

function obstacleIn({ model, blocks, families }: Instance): NearMiss | undefined {
  const missAt = (at: Location | undefined, reason: string): NearMiss | undefined => at && { at, reason };
  return (
    missAt(model.variables.find(({ integer }) => integer)?.at, "the problem has integer variables") ??
    missAt((model.randoms[0] ?? model.variables.find(({ role }) => role === "recourse"))?.at, "it has two stages") ??
    missAt(blocks.find(({ domain }) => domain)?.constraint.at, "a constraint ranges over a continuum") ??
    missAt(families[0]?.constraint.at, "a family of constraints is too long to write out")
  );
}

function recognise(instance: Instance): KypForm | NearMiss | undefined {
  const suspects = instance.model.variables.some(({ symmetric }) => symmetric) ? suspectsIn(instance) : [];
  if (suspects.length === 0) return undefined;
  const passes = new AffinePasses(instance.unknowns);
  const users = new Map(suspects.map(({ variable }): [Variable, Block[]] => [variable, []]));
  for (const block of instance.blocks)
    for (const variable of variablesIn([block.expression])) users.get(variable)?.push(block);
  const found: Found[] = [];
  for (const suspect of suspects) {
    const { variable, block } = suspect;
    const own = users.get(variable) ?? [];
    const rival = found.find((earlier) => own.includes(earlier.block));
    const reading = rival
      ? {
          at: block.constraint.at,
          reason: `${quoted(rival.variable.name)} and ${quoted(variable.name)} stand in one inequality`,
        }
      : examine(suspect, own, passes);
    if (!("reason" in reading)) found.push(reading);
    else if (!(variable.rows < found[0]?.variable.rows && variable.count <= LARGEST_MULTIPLIER)) return reading;
  }
  found.sort((a, b) => a.variable.offset - b.variable.offset);
  return obstacleIn(instance) ?? kypFormOf(instance, found, passes);
}

const known = new WeakMap<Instance, KypForm | NearMiss | undefined>();

/** The model as a KYP problem, or what stands in the way, or undefined if nothing in it looks like one. */
export function kypOf(instance: Instance): KypForm | NearMiss | undefined {
  if (!known.has(instance)) known.set(instance, recognise(instance));
  return known.get(instance);
}

/** For those to whom a near miss is of no use. */
export function kypFormIn(instance: Instance): KypForm | undefined {
  const form = kypOf(instance);
  return form && "reason" in form ? undefined : form;
}
