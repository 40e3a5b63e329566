import { Degree, sizeOf } from "../../model/graph";
import type { Block, Instance } from "../../model/instance";
import type { Constraint } from "../../model/model";
import { byMultiplier } from "../blame";
import { minimalSubset } from "../minimal-subset";
import { restrictedTo, statementOf, variantOf, writtenBlocks } from "../variants";
import type { Solution, Workbench } from "../workbench";
import { blockAt, supportOf, type Place } from "./places";

/** A message cannot list more than this many statements or places, so a solve for each would be wasted. */
const MOST_TESTED_SINGLY = 40;
const FIRST_COUNTS = [16, 100, 600];

function isAffineRow({ cone, expression, domain }: Block): boolean {
  const isRow = (cone === "zero" || cone === "nonnegative") && !domain && sizeOf(expression) === 1;
  return isRow && expression.degree !== Degree.nonlinear && !expression.hasSupremum;
}

/** Narrows an infeasible problem down. Its fields always hold a conflict that has been proved, so it may be cut short. */
export class ConflictSearch {
  statements: Constraint[];
  /** The proof for `statements`. */
  proof: Solution;
  /** Where the statements conflict. One that has no place here counts as a whole. */
  places: Place[] = [];
  /** Whether `places` are affine rows of which none can be spared. */
  private isCircuit = false;
  /** The place that each narrowed block was made from. */
  private readonly origins = new WeakMap<Block, Place>();

  constructor(
    private readonly whole: Solution,
    private readonly bench: Workbench,
  ) {
    this.proof = whole;
    const { instance, verdict } = whole;
    const used = verdict.multipliers.filter(({ values }) => values.some((value) => value !== 0));
    const involved = new Set(used.map(({ block }) => statementOf(instance, block.constraint)));
    // A bound with no multiplier may still be what makes another constraint convex.
    const mayLeanOnBounds = used.some(({ block }) => block.expression.degree === Degree.nonlinear);
    if (mayLeanOnBounds) for (const { constraint } of instance.blocks) involved.add(constraint);
    this.statements = byMultiplier(instance, verdict.multipliers).filter((statement) => involved.has(statement));
  }

  async narrow(): Promise<void> {
    await this.followCertificate([]);
    const isLongCircuit = this.isCircuit && this.statements.length > MOST_TESTED_SINGLY;
    if (!isLongCircuit) await minimalSubset(this.statements, (subset) => this.statementsConflict(subset));
    if (this.places.length === 0) await this.followCertificate(this.statements);
    const { places, statements } = this;
    if (this.isCircuit || places.length > MOST_TESTED_SINGLY) return;
    const placed = new Set(places.map(({ block }) => block.constraint));
    const unplaced = statements.filter((statement) => !placed.has(statement));
    if (places.length > placed.size) await minimalSubset(places, (subset) => this.placesConflict(subset, unplaced));
  }

  /** Tries the places that the proof leans on. Where they could not be thinned out, it tries the weightiest first. */
  private async followCertificate(needed: readonly Constraint[]): Promise<void> {
    const support = supportOf(this.proof);
    const kept = new Set(this.statements);
    const places = support.places.filter(({ block }) => kept.has(block.constraint));
    // A statement that holds a supremum is kept whole.
    const ofSuprema = support.places.flatMap(({ block }) =>
      block.constraint.origin === "supremum" ? (statementOf(this.whole.instance, block.constraint) ?? []) : [],
    );
    const alongside = [...needed, ...ofSuprema];
    for (const count of support.isIndependent ? [] : FIRST_COUNTS.filter((count) => count < places.length)) {
      if (await this.placesConflict(places.slice(0, count), alongside)) return this.followCertificate(needed);
    }
    if (!(await this.placesConflict(places, alongside))) return;
    this.isCircuit = support.isIndependent && writtenBlocks(this.proof.instance).every(isAffineRow);
  }

  /** Those of the `needed` statements that have no place count as a whole. */
  private async placesConflict(given: readonly Place[], needed: readonly Constraint[]): Promise<boolean> {
    const places = given.map((place) => this.origins.get(place.block) ?? place);
    const placed = new Set(places.map(({ block }) => block.constraint));
    const unplaced = new Set(needed.filter((statement) => !placed.has(statement)));
    const narrowed = places.map(blockAt);
    narrowed.forEach((block, k) => this.origins.set(block, places[k]));
    const whole = writtenBlocks(this.whole.instance).filter(({ constraint }) => unplaced.has(constraint));
    if (
      !(await this.isInfeasible(variantOf(this.whole.instance, { blocks: [...narrowed, ...whole], objective: null })))
    )
      return false;
    [this.statements, this.places] = [[...placed, ...unplaced], places];
    return true;
  }

  private async statementsConflict(statements: Constraint[]): Promise<boolean> {
    if (!(await this.isInfeasible(restrictedTo(this.whole.instance, statements)))) return false;
    [this.statements, this.places, this.isCircuit] = [statements, [], false];
    return true;
  }

  private async isInfeasible(instance: Instance): Promise<boolean> {
    const solution = instance.blocks.length > 0 ? await this.bench.solve(instance) : undefined;
    if (solution?.verdict.status !== "infeasible") return false;
    this.proof = solution;
    return true;
  }
}
