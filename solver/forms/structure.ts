import type { Location } from "../base/finding";
import { counted, quoted } from "../base/wording";
import { Degree, sizeOf } from "../model/graph";
import { describeConstraint, type Block, type Instance } from "../model/instance";
import { Allowance } from "../model/work";
import { dimensionOf, isMoving } from "../separation/region";
import { MOST_INDEX_DIMENSIONS } from "../separation/scan";
import { Convexity, type Misfit, type Obstacles } from "./convexity";

/** The ways in which a problem can go beyond a finite cone program. A method lists those that it can handle. */
export type Trait =
  | "integer"
  | "large-family"
  | "two-stage"
  | "moving-index-set"
  | "wide-index-set"
  | "nested-extremum"
  | "reversed-extremum"
  | "nonconvex"
  | "smooth"
  | "continuum";

export interface Occurrence {
  readonly at: Location;
  /** A clause that says what is there, such as "`z` is an integer variable". */
  readonly description: string;
}

export interface Nonconvexity {
  readonly misfit: Misfit;
  /** Absent for the objective. */
  readonly block?: Block;
}

export interface Structure {
  /** The first place of each trait that the problem has. */
  readonly traits: ReadonlyMap<Trait, Occurrence>;
  /** One for each statement that is not known to be convex. */
  readonly nonconvexities: readonly Nonconvexity[];
  /** Whether a quick check had no time for the curvature of some part, so that traits may be missing. */
  readonly isPartial: boolean;
}

class StructureFinder {
  readonly traits = new Map<Trait, Occurrence>();
  readonly nonconvexities: Nonconvexity[] = [];
  isPartial = false;
  private readonly blamed = new Set<Location>();

  note(trait: Trait, at: Location, description: string): void {
    if (!this.traits.has(trait)) this.traits.set(trait, { at, description });
  }

  noteObstacles(obstacles: Obstacles | undefined, statement: Location, block?: Block): void {
    if (!obstacles) return void (this.isPartial = true);
    const { misfit, smooth, reversed } = obstacles;
    const owner = block ? describeConstraint(block.constraint) : "the objective";
    if (smooth) this.note("smooth", smooth.atom.at, `this term of ${owner} is no cone`);
    if (reversed)
      this.note(
        "reversed-extremum",
        reversed.atom.at,
        `${owner} asks only that some point of a continuum be good, not all`,
      );
    if (!misfit || this.blamed.has(statement)) return;
    this.blamed.add(statement);
    this.note("nonconvex", misfit.atom.at, `this term makes ${owner} nonconvex`);
    this.nonconvexities.push({ misfit, block });
  }

  noteDomain({ domain, constraint }: Block): void {
    if (!domain) return;
    const owner = describeConstraint(constraint);
    const dimension = dimensionOf(domain);
    this.note("continuum", domain.at, `${owner} ranges over a continuum`);
    if (isMoving(domain)) {
      this.note("moving-index-set", domain.at, `the index set of ${owner} depends on the variables`);
    }
    if (dimension > MOST_INDEX_DIMENSIONS)
      this.note(
        "wide-index-set",
        domain.at,
        `the index set of ${owner} has ${dimension} dimensions, too many to search`,
      );
  }
}

export function structureOf(instance: Instance, allowance = new Allowance()): Structure {
  const { model, blocks, suprema } = instance;
  const finder = new StructureFinder();
  for (const { name, at, integer, role } of model.variables) {
    if (integer) finder.note("integer", at, `${quoted(name)} is an integer variable`);
    if (role === "recourse") finder.note("two-stage", at, `${quoted(name)} is a second-stage variable`);
  }
  for (const { name, at } of model.randoms) finder.note("two-stage", at, `${quoted(name)} is random`);
  for (const { node } of suprema) {
    if (node.indices.length > 0)
      finder.note(
        "nested-extremum",
        node.at,
        "this ranges over a continuum inside another (move its index into the outer `for` part)",
      );
  }
  for (const { constraint, memberCount } of instance.families)
    finder.note(
      "large-family",
      constraint.at,
      `${describeConstraint(constraint)} has ${counted(memberCount, "member")}`,
    );
  const convexity = new Convexity(instance);
  if (model.objective)
    finder.noteObstacles(
      allowance.attempt(() => convexity.ofObjective()),
      model.objective.at,
    );
  for (const block of blocks) {
    finder.noteDomain(block);
    if (block.expression.degree !== Degree.nonlinear) continue;
    finder.noteObstacles(
      allowance.attempt(() => convexity.ofBlock(block)),
      block.constraint.at,
      block,
    );
  }
  const { traits, nonconvexities, isPartial } = finder;
  return { traits, nonconvexities, isPartial };
}

/** The class of a problem in a few words. */
export function problemClass({ model, blocks }: Instance, { traits }: Structure): string {
  const isLinear = [model.objective, ...blocks].every((part) => !part || part.expression.degree !== Degree.nonlinear);
  const has = (cone: Block["cone"]): boolean =>
    blocks.some((block) => block.cone === cone && sizeOf(block.expression) > 1);
  const conic = has("semidefinite")
    ? "semidefinite"
    : has("second-order")
      ? "second-order cone"
      : isLinear
        ? "linear"
        : "cone";
  const kind = traits.has("nonconvex") ? "nonconvex" : traits.has("smooth") ? "smooth convex" : conic;
  const prefixes: [Trait, string][] = [
    ["two-stage", "two-stage"],
    ["integer", "mixed-integer"],
    ["moving-index-set", "generalized"],
    ["continuum", "semi-infinite"],
  ];
  return [...prefixes.filter(([trait]) => traits.has(trait)).map(([, word]) => word), kind, "program"].join(" ");
}

export function problemSize({ model }: Instance): string {
  const unknowns = model.variables.reduce((sum, { role, count }) => sum + (role === "stand-in" ? 0 : count), 0);
  const statements = model.constraints.filter(({ origin }) => origin === "statement").length;
  return `${counted(unknowns, "unknown")} and ${counted(statements, "constraint")}`;
}
