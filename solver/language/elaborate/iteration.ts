import { InputError } from "../../base/input-error";
import { brief, quoted } from "../../base/wording";
import * as build from "../../model/build";
import { Degree, conditionNodes, sizeOf, type Box, type IndexDomain, type IndexSymbol } from "../../model/graph";
import { Skipped } from "../../model/work";
import type { Span } from "../syntax/tokens";
import type { Binder, Clause, ExpressionOf } from "../syntax/tree";
import { compared, joined, variableInCondition } from "./conditions";
import type { Context, Truth } from "./context";
import { memberAt, type FiniteSet, type Interval } from "./sets";
import { tableRows } from "./table-rows";
import { described, isConstantValue, realNode, wholeNumber, type Value } from "./value";

const TERMS_AT_EACH_END = 3;

interface Level {
  /** For a finite binder. */
  set?: FiniteSet;
  /** For one with several names: the table, whose rows `set` counts from 0. */
  table?: Float64Array;
  position: number;
  /** For a continuous binder. */
  symbol?: IndexSymbol;
  condition: Truth;
}

function endOfBox(end: Value, size: number, unknown: number, binder: Binder): Float64Array {
  const node = realNode(end, "The end of an interval", binder.at);
  if (sizeOf(node) !== 1 && (node.rows !== size || node.cols !== 1)) {
    const wanted = binder.size
      ? `a scalar or a vector of ${size}`
      : `a scalar; for a vector index write \`${binder.names[0].text}[${node.rows}]\``;
    throw new InputError("shape", `An end of this interval is ${described(end)}, but must be ${wanted}.`, binder.at);
  }
  return new Float64Array(size).map((_, i) =>
    build.isConstant(node) ? node.data[sizeOf(node) === 1 ? 0 : i] : unknown,
  );
}

function boxOf([from, to]: Interval, size: number, binder: Binder): Box {
  const box = { lower: endOfBox(from, size, -Infinity, binder), upper: endOfBox(to, size, Infinity, binder) };
  const wrong = box.lower.findIndex((end, i) => end > box.upper[i] || end === Infinity || box.upper[i] === -Infinity);
  if (wrong < 0) return box;
  const ends = `[${brief(box.lower[wrong], 12)}, ${brief(box.upper[wrong], 12)}]`;
  throw new InputError("set", `The interval ${ends} is empty. Put the lower end first.`, binder.set?.at ?? binder.at);
}

/** Walks through a `for` part, binding its indices. A continuous index is bound once, to a symbol. */
export class Iteration {
  private readonly levels: Level[] = [];
  private started = false;
  /** Whether `nextAffordable` has jumped to the far end, leaving out the middle. */
  isAbridged = false;
  private taken = 0;
  private spentBefore = 0;
  private share = Infinity;

  /** Going `backwards` lets a quick check see the far end of a long family. */
  constructor(
    private readonly clauses: readonly Clause[],
    private readonly context: Context,
    private backwards = false,
  ) {}

  /** Binds the next combination of finite indices that the conditions allow; false when there is none. */
  next(): boolean {
    let depth = this.started ? this.clauses.length - 1 : 0;
    let entering = !this.started;
    this.started = true;
    while (depth >= 0 && depth < this.clauses.length) {
      this.context.meter.spend(1, this.clauses[depth].at);
      entering = entering ? this.enter(depth) : this.advance(depth);
      depth += entering ? 1 : -1;
    }
    return entering;
  }

  /** As `next`, but where a quick check sees that the whole would take long, it visits only both ends. */
  nextAffordable(): boolean {
    const { meter } = this.context;
    if (!meter.quick) return this.next();
    if (!this.started) [this.spentBefore, this.share] = [meter.spent, meter.loopShare];
    if (++this.taken <= TERMS_AT_EACH_END) return this.next();
    if (this.isAbridged) return false;
    const [spent, done] = [meter.spent - this.spentBefore, this.progress];
    if (spent > this.share * done && this.taken > 2 * TERMS_AT_EACH_END && done < 0.5) {
      [this.isAbridged, this.backwards, this.started, this.taken] = [true, true, false, 1];
    }
    return this.next();
  }

  /** About the share of all combinations that have been visited. */
  private get progress(): number {
    return this.levels.reduceRight((inner, { set, position }) => (set ? (position + inner) / set.count : inner), 1);
  }

  get indices(): Record<string, number> {
    const values: Record<string, number> = {};
    this.levels.forEach(({ set, table, position }, depth) => {
      const clause = this.clauses[depth];
      if (!set || clause.kind !== "binder") return;
      const [member, { names }] = [this.member(set, position), clause];
      names.forEach(({ text }, k) => (values[text] = table ? table[member * names.length + k] : member));
    });
    return values;
  }

  /** The continuum that goes with the current combination, if there is one. */
  domain(at: Span): IndexDomain | undefined {
    if (!this.levels.some((level) => level.symbol)) return undefined;
    const where = joined(
      "and",
      this.levels.map((level) => level.condition),
    );
    const domain = {
      at,
      symbols: this.levels.flatMap((level) => level.symbol ?? []),
      where: typeof where === "boolean" ? undefined : where,
    };
    this.context.quadrature.surroundings.noteDomain(domain);
    return domain;
  }

  /** What the current combination still depends on: a `where` that mentions an enclosing continuous index. */
  get pending(): Truth {
    let truth: Truth = true;
    for (const { condition } of this.levels) if (condition !== true) truth = joined("and", [truth, condition]);
    return truth;
  }

  private member(set: FiniteSet, position: number): number {
    return memberAt(set, this.backwards ? set.count - 1 - position : position);
  }

  private enter(depth: number): boolean {
    const clause = this.clauses[depth];
    this.levels.length = depth;
    if (clause.kind === "where") {
      const condition = this.context.test(
        clause.test,
        this.levels.some((level) => level.symbol),
      );
      this.levels.push({ position: 0, condition });
      return condition !== false;
    }
    if (clause.names.length > 1) {
      const table = tableRows(clause, this.context);
      const rows: FiniteSet = { set: "range", first: 0, count: table.length / clause.names.length };
      this.levels.push({ set: rows, table, position: -1, condition: true });
      return this.advance(depth);
    }
    const set = clause.set && this.context.set(clause.set);
    if (!set || set.set === "continuum") {
      this.levels.push(this.continuum(clause, set?.intervals ?? [[-Infinity, Infinity]]));
      return true;
    }
    if (clause.size)
      throw new InputError("set", "A vector index ranges over a box `[lo, hi]`, not over a finite set.", clause.at);
    this.levels.push({ set, position: -1, condition: true });
    return this.advance(depth);
  }

  private advance(depth: number): boolean {
    const level = this.levels[depth];
    const clause = this.clauses[depth];
    if (!level.set || clause.kind !== "binder" || ++level.position >= level.set.count) return false;
    const member = this.member(level.set, level.position);
    const { names } = clause;
    for (let k = 0; k < names.length; k++)
      this.context.bind(names[k], level.table ? level.table[member * names.length + k] : member);
    return true;
  }

  private continuum(binder: Binder, intervals: readonly Interval[]): Level {
    const [name] = binder.names;
    const size = binder.size
      ? wholeNumber(this.context.value(binder.size), "The length of an index", binder.size.at, 1)
      : 1;
    build.checkArraySize({ rows: size, cols: 1 }, binder.at);
    this.context.meter.spend(size * intervals.length, binder.at);
    const boxes = intervals.map((interval) => boxOf(interval, size, binder));
    const symbol: IndexSymbol = { name: name.text, at: name.at, size, isVector: binder.size !== undefined, boxes };
    const index = { re: build.indexNode(symbol) };
    this.context.bind(name, index);
    if (intervals.flat().every(isConstantValue)) return { position: 0, symbol, condition: true };
    // In a union the boxes no longer tell the pieces apart, so the constant ends become conditions too.
    const stated = (end: Value): boolean =>
      !isConstantValue(end) || (intervals.length > 1 && end !== Infinity && end !== -Infinity);
    const inside = ([lower, upper]: Interval): Truth =>
      joined("and", [
        !stated(lower) || compared(lower, "<=", index, binder.at),
        !stated(upper) || compared(index, "<=", upper, binder.at),
      ]);
    return { position: 0, symbol, condition: joined("or", intervals.map(inside)) };
  }
}

export function continuumRefused(domain: IndexDomain): InputError {
  const [{ name, at }] = domain.symbols;
  const message = `${quoted(name)} runs over a continuum, where only \`max\`, \`min\`, \`integral\` and constraints can follow it. For whole numbers write \`a..b\`.`;
  return new InputError("set", message, at);
}

export function requireDecided(truth: Truth, at: Span): void {
  if (typeof truth === "boolean") return;
  if (conditionNodes(truth).some((node) => node.degree !== Degree.free)) throw variableInCondition(at);
  throw new InputError(
    "not-constant",
    "Which members this has cannot depend on a continuous index or on chance. Use `if … then … else` instead.",
    at,
  );
}

/** The values of a generator over finite sets; in a quick check, perhaps only those at its ends. */
export function affordableTerms(
  generator: ExpressionOf<"generator">,
  context: Context,
): { terms: Value[]; isAbridged: boolean } {
  const terms: Value[] = [];
  const iteration = new Iteration(generator.clauses, context);
  while (iteration.nextAffordable()) {
    const domain = iteration.domain(generator.at);
    if (domain) throw continuumRefused(domain);
    requireDecided(iteration.pending, generator.at);
    build.checkArraySize({ rows: terms.length, cols: 1 }, generator.at);
    terms.push(context.value(generator.body));
  }
  return { terms, isAbridged: iteration.isAbridged };
}

/** All the values of a generator over finite sets. */
export function finiteTerms(generator: ExpressionOf<"generator">, context: Context): Value[] {
  const { terms, isAbridged } = affordableTerms(generator, context);
  if (isAbridged) throw new Skipped();
  return terms;
}
