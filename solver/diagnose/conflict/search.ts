import { Degree, sizeOf } from "../../model/graph";
import type { Block } from "../../model/instance";
import type { Constraint } from "../../model/model";
import { byMultiplier } from "../blame";
import { minimalSubset } from "../minimal-subset";
import { restrictedTo, statementOf, variantOf, writtenBlocks } from "../variants";
import type { Solution, Workbench } from "../workbench";
import { blockAt, supportOf, type Place } from "./places";

/** Beyond this many places a message gives only their number and range, which is not worth a solve for each. */
const MOST_PLACES_TESTED = 40;

function isAffineRows({ cone, expression }: Block): boolean {
  return (cone === "zero" || cone === "nonnegative") && expression.degree !== Degree.nonlinear;
}

/** Narrows an infeasible problem down. Its fields always hold a conflict that has been proved, so it may be cut short. */
export class ConflictSearch {
  statements: Constraint[];
  /** The proof for `statements`. */
  proof: Solution;
  /** Where the statements conflict. One that has no place here counts as a whole. */
  places: Place[] = [];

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

  async narrowStatements(): Promise<void> {
    const { instance } = this.whole;
    const { places, isIndependent } = supportOf(this.proof);
    const guess = [...new Set(places.flatMap(({ block }) => statementOf(instance, block.constraint) ?? []))];
    if (guess.length > 0 && (await this.conflicts(guess))) {
      const blocks = writtenBlocks(this.proof.instance);
      const isRow = (block: Block): boolean => isAffineRows(block) && !block.domain && sizeOf(block.expression) === 1;
      const isCircuit = isIndependent && blocks.length === places.length && blocks.every(isRow);
      if (isCircuit && guess.length > MOST_PLACES_TESTED) return;
    }
    await minimalSubset(this.statements, (subset) => this.conflicts(subset));
  }

  async narrowPlaces(): Promise<void> {
    const kept = new Set(this.statements);
    const blocks = writtenBlocks(this.whole.instance).filter(({ constraint }) => kept.has(constraint));
    const guess = supportOf(this.proof).places.filter(
      ({ block }) => block.constraint.origin !== "supremum" && kept.has(block.constraint),
    );
    const placed = new Set(guess.map(({ block }) => block.constraint));
    const given = blocks.filter(({ constraint }) => !placed.has(constraint));
    const narrowed = new Map(guess.map((place) => [place, blockAt(place)]));
    const conflicts = async (places: Place[]): Promise<boolean> => {
      const subset = [...given, ...places.flatMap((place) => narrowed.get(place) ?? [])];
      const solution = await this.bench.solve(variantOf(this.whole.instance, { blocks: subset, objective: null }));
      if (solution?.verdict.status !== "infeasible") return false;
      this.places = places;
      return true;
    };
    if ((await conflicts(guess)) && guess.length <= MOST_PLACES_TESTED && guess.length > placed.size)
      await minimalSubset(guess, conflicts);
  }

  private async conflicts(statements: Constraint[]): Promise<boolean> {
    const solution = await this.bench.solve(restrictedTo(this.whole.instance, statements));
    if (solution?.verdict.status !== "infeasible") return false;
    [this.statements, this.proof] = [statements, solution];
    return true;
  }
}
