import { InputError } from "../../base/input-error";
import { LIMITS } from "../../base/limits";
import { Degree, sizeOf } from "../../model/graph";
import type { FamilyRow, RowFamily, ViolatedRow } from "../../model/family";
import { blocksOf, type Block } from "../../model/instance";
import { unknownCount, type Constraint, type Member } from "../../model/model";
import type { Lane } from "../compile/lanes";
import { UNSUPPORTED, unsupported, type Surroundings } from "../compile/scalar";
import { constraintMembers, noteIndices } from "../elaborate/constraints";
import type { Context } from "../elaborate/context";
import type { StatementOf } from "../syntax/tree";
import { RowBatch } from "./rows";
import { Walk } from "./walk";

const LEAST_MEMBERS = 500;
/** The values of the first index are cut into this many stretches, so that a member is found without the others. */
const STRETCHES = 256;
/** A compiled member costs about this share of a step of the interpreter. */
const WORK_PER_MEMBER = 1 / 16;

type Statement = StatementOf<"constraint">;

/** Some member has a longer sum than was compiled. */
class OutOfReach extends Error {
  constructor(readonly needed: number) {
    super();
  }
}

function tooLarge(what: string, limit: number, { at }: Statement): InputError {
  const message = `This family has more than ${limit.toLocaleString("en")} ${what}, which is the limit. Use smaller ranges.`;
  return new InputError("limit", message, at);
}

/** How many combinations of indices reach the last conditions. It adds up the innermost ranges without entering them. */
function combinationCount(statement: Statement, context: Context): number {
  const { clauses, at } = statement;
  const binders = clauses.slice(0, clauses.findLastIndex(({ kind }) => kind === "binder") + 1);
  const walk = new Walk(binders, context, (count) => context.meter.spend(count, at));
  let total = 0;
  const add = (count: number): void => {
    if ((total += count) > LIMITS.scannedMembers) throw tooLarge("members", LIMITS.scannedMembers, statement);
  };
  try {
    walk.run(add, 0, walk.outerCount, true);
  } catch (error) {
    // A member before this fault may have one too, which the pass over the members finds first.
    if (!(error instanceof InputError) || error.finding.code === "limit") throw error;
    context.reset();
  }
  return total;
}

/** The first member from k on whose violation is above the floor or undefined, or `count`. */
function nextAbove(floor: number, lesser: Lane, greater: Lane, k: number, count: number): number {
  while (k < count && lesser[k] - greater[k] <= floor) k++;
  return k;
}

class ScannedFamily implements RowFamily {
  memberCount = 0;
  private readonly batch: RowBatch;
  private readonly walk: Walk;
  /** Apart from `walk`, so that a visitor of the rows may ask for blocks. */
  private readonly finder: Walk;
  /** For each stretch, its first position in the first binder and its first member; then the two counts. */
  private readonly stretches: { outer: number; member: number }[] = [];
  private readonly built = new Map<number, Block[]>();

  constructor(
    readonly constraint: Constraint,
    private readonly statement: Statement,
    private readonly context: Context & Surroundings,
    reach: number,
  ) {
    const { body, clauses, at } = statement;
    const names = clauses.flatMap((clause) => (clause.kind === "binder" ? clause.names : []));
    const progress = (count: number): void => context.meter.spend(count * WORK_PER_MEMBER, at);
    try {
      this.batch = new RowBatch(body, names, context, unknownCount(context.variables), reach);
    } catch (error) {
      // The interpreter meets that error itself, if some member has it.
      throw error instanceof InputError ? UNSUPPORTED : error;
    }
    if (this.batch.hasBound) unsupported();
    this.walk = new Walk(clauses, context, progress, this.batch.inputs);
    this.finder = new Walk(clauses, context, progress);
  }

  get rowCount(): number {
    return this.memberCount * this.batch.pairs.length;
  }

  /** Counts the members, and throws the interpreter's error for the first that is wrong. */
  survey(): void {
    const { walk, batch, statement } = this;
    const visit = (count: number): void => {
      if (this.memberCount === 0) this.memberAt(walk, 0, 0);
      batch.compute(count);
      if (batch.longestSum(count) > batch.reach) throw new OutOfReach(batch.longestSum(count));
      const fault = batch.firstFault(count);
      if (fault < count) {
        this.memberAt(walk, fault, 0);
        unsupported();
      }
      this.memberCount += count;
    };
    const { outerCount } = walk;
    const length = Math.ceil(outerCount / STRETCHES);
    for (let outer = 0; outer < outerCount; outer += length) {
      this.stretches.push({ outer, member: this.memberCount });
      walk.run(visit, outer, Math.min(outerCount, outer + length));
      if (this.memberCount * batch.termCount > LIMITS.scannedTerms)
        throw tooLarge("coefficients", LIMITS.scannedTerms, statement);
    }
    this.stretches.push({ outer: outerCount, member: this.memberCount });
  }

  violated(x: Float64Array, least: number, most: number, sizeOfRow?: (row: FamilyRow) => number): ViolatedRow[] {
    if (most < 1) return [];
    const { batch } = this;
    const [values, width] = [batch.newSideLanes(), batch.pairs.length];
    const found: { rank: number; row: ViolatedRow }[] = [];
    let bar = sizeOfRow ? -Infinity : least;
    const trim = (): void => {
      found.sort((a, b) => b.rank - a.rank || a.row.id - b.row.id);
      if (found.length >= most) bar = found[(found.length = Math.floor(most)) - 1].rank;
    };
    const consider = (k: number, r: number, id: number, violation: number): void => {
      const row = batch.row(k, r, id);
      const rank = sizeOfRow && violation < Infinity ? violation / sizeOfRow(row) : violation;
      if (rank <= bar) return;
      const { constant, columns, weights } = row;
      found.push({ rank, row: { id, constant, columns: columns.slice(), weights: weights.slice(), violation } });
      if (found.length >= 2 * most) trim();
    };
    this.scan((count, first) => {
      batch.evaluate(count, x, values);
      for (let r = 0; r < width; r++) {
        const [lesser, greater] = [values[batch.pairs[r][0]], values[batch.pairs[r][1]]];
        const floor = sizeOfRow ? least : bar;
        for (let k = 0; (k = nextAbove(floor, lesser, greater, k, count)) < count; k++) {
          const violation = lesser[k] - greater[k];
          consider(k, r, (first + k) * width + r, Number.isNaN(violation) ? Infinity : violation);
        }
      }
    });
    trim();
    return found.map(({ row }) => row);
  }

  longestStep(x: Float64Array, direction: Float64Array, limit: number): number {
    const { batch } = this;
    const [values, slopes] = [batch.newSideLanes(), batch.newSideLanes()];
    let longest = limit;
    this.scan((count) => {
      batch.evaluate(count, x, values);
      batch.evaluate(count, direction, slopes, true);
      let step = longest;
      for (const [lesser, greater] of batch.pairs) {
        const [low, high, lowSlope, highSlope] = [values[lesser], values[greater], slopes[lesser], slopes[greater]];
        for (let k = 0; k < count; k++) {
          const closing = lowSlope[k] - highSlope[k];
          if (closing > 0 && high[k] - low[k] < step * closing) step = Math.max(0, (high[k] - low[k]) / closing);
        }
      }
      longest = step;
    });
    return longest;
  }

  forEachRow(visit: (row: FamilyRow) => void): void {
    const width = this.batch.pairs.length;
    this.scan((count, first) => {
      for (let k = 0; k < count; k++)
        for (let r = 0; r < width; r++) visit(this.batch.row(k, r, (first + k) * width + r));
    });
  }

  blocks(ids: readonly number[]): Block[] {
    const { built, finder, stretches, constraint } = this;
    const width = this.batch.pairs.length;
    const stray = ids.find((id) => !(Number.isInteger(id) && id >= 0 && id < this.rowCount));
    if (stray !== undefined) throw new RangeError(`The family ${constraint.name} has no row ${stray}.`);
    const members = new Set(ids.map((id) => Math.floor(id / width)));
    const wanted = [...members].filter((member) => !built.has(member)).sort((a, b) => b - a);
    const next = (): number => wanted.at(-1) ?? Infinity;
    this.context.meter.unmetered(() => {
      for (let s = 1; wanted.length > 0; s++) {
        if (next() >= stretches[s].member) continue;
        let first = stretches[s - 1].member;
        const visit = (count: number): void => {
          for (; next() < first + count; wanted.pop())
            built.set(next(), blocksOf(constraint, this.memberAt(finder, next() - first, next())));
          first += count;
        };
        finder.run(visit, stretches[s - 1].outer, stretches[s].outer);
      }
    });
    return ids.flatMap((id) => built.get(Math.floor(id / width))?.[id % width] ?? []);
  }

  private scan(visit: (count: number, firstMember: number) => void): void {
    let first = 0;
    this.context.meter.unmetered(() =>
      this.walk.run((count) => {
        this.batch.compute(count);
        visit(count, first);
        first += count;
      }),
    );
  }

  /** Member k of the batch at hand, as the interpreter builds it. */
  private memberAt(walk: Walk, k: number, position: number): Member {
    const indices = walk.bind(k);
    try {
      const [{ requirements }] = constraintMembers({ ...this.statement, clauses: [] }, this.context);
      const areRows = requirements.every(
        ({ cone, expression }) =>
          cone === "nonnegative" && sizeOf(expression) === 1 && expression.degree <= Degree.affine,
      );
      if (!areRows || requirements.length !== this.batch.pairs.length) unsupported();
      return { indices, requirements, position };
    } catch (error) {
      throw noteIndices(error, indices);
    }
  }
}

function surveyed(compile: (reach: number) => ScannedFamily, reach = 1): ScannedFamily {
  const family = compile(reach);
  try {
    family.survey();
    return family;
  } catch (error) {
    if (error instanceof OutOfReach) return surveyed(compile, Math.max(error.needed, Math.ceil(1.5 * reach)));
    throw error;
  }
}

/** The statement as a family to scan, if it is long and linear. Throws an InputError for a member that is wrong. */
export function scannedFamily(
  constraint: Constraint,
  statement: Statement,
  context: Context & Surroundings,
): RowFamily | undefined {
  if (statement.clauses[0]?.kind !== "binder") return undefined;
  try {
    if (combinationCount(statement, context) < LEAST_MEMBERS) return undefined;
    const family = surveyed((reach) => new ScannedFamily(constraint, statement, context, reach));
    return family.memberCount < LEAST_MEMBERS ? undefined : family;
  } catch (error) {
    if (error !== UNSUPPORTED) throw error;
    context.reset();
    return undefined;
  }
}
