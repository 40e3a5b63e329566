// Goes through a `for` part over finite sets in batches, in the interpreter's order.
import type { Lane } from "../compile/lanes";
import { UNSUPPORTED } from "../compile/scalar";
import { noteIndices } from "../elaborate/constraints";
import type { Context } from "../elaborate/context";
import type { FiniteSet } from "../elaborate/sets";
import { tableRows } from "../elaborate/table-rows";
import { ungrouped, visitExpressions, type Binder, type Clause, type Expression, type Name } from "../syntax/tree";

export const BATCH = 256;

/** The values of a binder. With several names, `set` counts the rows of `table` from 0. */
interface Values {
  readonly set: FiniteSet;
  readonly table?: Float64Array;
}

/** The combinations that wait for one clause, or after the last for the visitor. */
interface Stage {
  readonly names: readonly Name[];
  readonly lanes: readonly Lane[];
  count: number;
  /** Of a binder that depends on no index. */
  fixed?: Values;
  /** A condition, or the two ends of a range, for each combination that waits. */
  formulas?: ((count: number) => Lane)[];
}

export function mentionsIndex(expression: Expression): boolean {
  let found = false;
  visitExpressions([expression], (part) => {
    found ||= part.kind === "name" && ["index", "argument"].includes(part.declaration?.kind ?? "");
  });
  return found;
}

function gather(source: Lane, positions: Int32Array, count: number, target: Lane, start: number): void {
  for (let k = 0; k < count; k++) target[start + k] = source[positions[k]];
}

/** For runs this short, a loop is quicker than `fill`. */
function countUp(lane: Lane, start: number, end: number, first: number, step: number): void {
  for (let at = start; at < end; at++, first += step) lane[at] = first;
}

export class Walk {
  private readonly stages: Stage[] = [];
  private visit: (count: number) => void = () => undefined;
  private onlyCounts = false;
  private readonly kept = new Int32Array(BATCH);

  /** `progress` hears of each batch at each clause. Throws UNSUPPORTED, here or in a run, at a continuum. */
  constructor(
    private readonly clauses: readonly Clause[],
    private readonly context: Context,
    private readonly progress: (count: number) => void,
    last?: readonly Lane[],
  ) {
    let names: Name[] = [];
    for (const clause of clauses) {
      const stage: Stage = { names, lanes: names.map(() => new Float64Array(BATCH)), count: 0 };
      this.stages.push(stage);
      if (clause.kind === "binder" && (!clause.set || clause.size)) throw UNSUPPORTED;
      const written = ungrouped(clause.kind === "where" ? clause.test : (clause.set as Expression));
      const parts = clause.kind === "where" ? [written] : written.kind === "range" ? [written.from, written.to] : [];
      if (clause.kind === "where" || clause.names.length === 1) stage.formulas = this.formulasOf(parts, stage);
      if (clause.kind === "binder") names = [...names, ...clause.names];
    }
    this.stages.push({ names, lanes: last ?? names.map(() => new Float64Array(BATCH)), count: 0 });
  }

  /** How many values the first binder has. */
  get outerCount(): number {
    return this.valuesAt(0, 0).set.count;
  }

  /** Visits the combinations that have one of these positions in the first binder. */
  run(visit: (count: number) => void, from = 0, to = this.outerCount, onlyCounts = false): void {
    [this.visit, this.onlyCounts] = [visit, onlyCounts];
    for (const stage of this.stages) stage.count = 0;
    this.spread(0, 0, this.valuesAt(0, 0), from, to);
    this.flushFrom(1);
  }

  /** Binds the indices of one combination of the batch at hand, and returns them. */
  bind(k: number, depth = this.clauses.length): Record<string, number> {
    const { names, lanes } = this.stages[depth];
    names.forEach((name, n) => this.context.bind(name, lanes[n][k]));
    return Object.fromEntries(names.map(({ text }, n) => [text, lanes[n][k]]));
  }

  private formulasOf(parts: readonly Expression[], { names, lanes }: Stage): Stage["formulas"] {
    const compiled = parts.flatMap((part) => this.context.compiled(part, names, BATCH) ?? []);
    if (parts.length === 0 || compiled.length < parts.length) return undefined;
    return compiled.map((formula) => (count) => {
      formula.inputs.forEach((input, n) => input.set(lanes[n]));
      return formula.run(count);
    });
  }

  private flushFrom(first: number): void {
    for (let depth = first; depth < this.stages.length; depth++) this.flush(depth);
  }

  private flush(depth: number): void {
    const stage = this.stages[depth];
    const { count } = stage;
    if (count === 0) return;
    stage.count = 0;
    this.progress(count);
    const clause = this.clauses.at(depth);
    if (!clause) return this.visit(count);
    const [first, second] = stage.formulas?.map((formula) => formula(count)) ?? [];
    if (clause.kind === "where") return this.filter(depth, count, clause.test, first);
    for (let k = 0; k < count; k++) {
      const isPlain = first && Number.isSafeInteger(first[k]) && Math.abs(second[k]) < 2 ** 53;
      const values: Values = isPlain
        ? { set: { set: "range", first: first[k], count: Math.max(0, Math.floor(second[k] + 1e-9) - first[k] + 1) } }
        : this.valuesAt(depth, k);
      this.spread(depth, k, values, 0, values.set.count);
    }
  }

  private filter(depth: number, count: number, test: Expression, truths: Lane | undefined): void {
    const [{ lanes }, next] = [this.stages[depth], this.stages[depth + 1]];
    for (let k = 0; k < count;) {
      // A run of combinations that the formula decides, or else one for the interpreter.
      const room = BATCH - next.count;
      let kept = 0;
      const first = k;
      for (; truths && k < count && kept < room && !Number.isNaN(truths[k]); k++)
        if (truths[k] !== 0) this.kept[kept++] = k;
      if (k === first && this.truthAt(depth, k++, test)) this.kept[kept++] = first;
      for (let n = 0; n < lanes.length; n++) gather(lanes[n], this.kept, kept, next.lanes[n], next.count);
      if ((next.count += kept) === BATCH) this.flush(depth + 1);
    }
  }

  /** Passes combination k on, once with each of the values from `from` up to `to`. */
  private spread(depth: number, k: number, { set, table }: Values, from: number, to: number): void {
    const [{ lanes }, next] = [this.stages[depth], this.stages[depth + 1]];
    if (this.onlyCounts && depth + 1 === this.clauses.length) return this.visit(to - from);
    const width = next.lanes.length - lanes.length;
    while (from < to) {
      const start = next.count;
      const end = Math.min(BATCH, start + to - from);
      for (let n = 0; n < lanes.length; n++) countUp(next.lanes[n], start, end, lanes[n][k], 0);
      for (let n = 0; n < width; n++) {
        const lane = next.lanes[lanes.length + n];
        if (table) for (let at = start; at < end; at++) lane[at] = table[(from + at - start) * width + n];
        else if (set.set === "range") countUp(lane, start, end, set.first + from, 1);
        else for (let at = start; at < end; at++) lane[at] = set.members[from + at - start];
      }
      from += end - start;
      next.count = end;
      if (end === BATCH) this.flush(depth + 1);
    }
  }

  private truthAt(depth: number, k: number, test: Expression): boolean {
    const truth = this.interpreted(depth, k, () => this.context.test(test));
    if (typeof truth !== "boolean") throw UNSUPPORTED;
    return truth;
  }

  private valuesAt(depth: number, k: number): Values {
    const [stage, binder] = [this.stages[depth], this.clauses[depth] as Required<Binder>];
    if (stage.fixed) return stage.fixed;
    const values = this.interpreted(depth, k, (): Values => {
      if (binder.names.length > 1) {
        const table = tableRows(binder, this.context);
        return { set: { set: "range", first: 0, count: table.length / binder.names.length }, table };
      }
      const set = this.context.set(binder.set);
      if (set.set === "continuum") throw UNSUPPORTED;
      return { set };
    });
    if (depth === 0 || !mentionsIndex(binder.set)) stage.fixed = values;
    return values;
  }

  private interpreted<Outcome>(depth: number, k: number, work: () => Outcome): Outcome {
    const indices = this.bind(k, depth);
    try {
      return work();
    } catch (error) {
      // The fault of an earlier member comes first.
      this.flushFrom(depth + 1);
      throw noteIndices(error, indices);
    }
  }
}
