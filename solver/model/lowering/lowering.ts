import { Evaluator, type Bindings } from "../evaluate";
import { MAX, NORM } from "../functions/aggregate";
import { EXP, LOG } from "../functions/scalar";
import { Degree, columnOf, sizeOf, sourceOf, spreadEntry, type Node, type NodeOf, type Variable } from "../graph";
import { ALL_REALS } from "../range";
import { evidentShape } from "../evident-shape";
import { announceEntries, announceWork } from "../work";
import type { AtomTable } from "./atoms";
import { Accumulator, ZERO_FORM, columnForm, type Linear } from "./linear";
import { AtomMaker } from "./paper-notation";

/** A coefficient such as sin(2 pi t) at t = 1 misses zero by this much, and its sign then means nothing. */
const COEFFICIENT_NOISE = 1e-14;

/** The data of an affine product with an array of its own size, which in `dot(C, X)` is mostly zeros. */
function constantFactors(node: Node): Float64Array | undefined {
  if (node.op !== "binary" || node.fn !== "times" || node.degree !== Degree.affine) return undefined;
  const factor = node.args.find((arg) => arg.op === "constant" && sizeOf(arg) === sizeOf(node));
  return factor?.op === "constant" ? factor.data : undefined;
}

/**
 * Writes entries of expressions as linear forms in the unknowns and in atoms. It pulls one entry at a time through
 * the graph, so that `diag(X) == 1` costs as much as the diagonal and no intermediate array is built.
 */
export class Lowering {
  private readonly known = new Map<Node, Linear[]>();
  private readonly maker: AtomMaker;
  private readonly sum: Accumulator;

  constructor(
    readonly table: AtomTable,
    private readonly data = new Evaluator(new Float64Array(0)),
    private readonly outer?: Lowering,
  ) {
    this.maker = outer?.maker ?? new AtomMaker(table);
    this.sum = outer?.sum ?? new Accumulator();
  }

  /** For one index point. What does not depend on the point is shared. */
  at(bindings: Bindings): Lowering {
    return new Lowering(this.table, this.data.at(bindings), this.outer ?? this);
  }

  entry(node: Node, entry: number): Linear {
    if (node.op === "affine" && node.args[0].op === "variable") return sparseRow(node, node.args[0].variable, entry);
    announceWork(6);
    return this.maker.regrouped(this.form(node, entry));
  }

  entries(node: Node): Linear[] {
    announceWork(sizeOf(node));
    return Array.from({ length: sizeOf(node) }, (_, entry) => this.entry(node, entry));
  }

  private form(node: Node, entry: number): Linear {
    if (node.op === "variable") return columnForm(columnOf(node.variable, entry));
    if (!isWorthKeeping(node)) return this.sum.collect(() => this.expand(node, entry, 1));
    if (this.outer && node.indices.length === 0 && !node.perScenario && node.op !== "expect")
      return this.outer.form(node, entry);
    let forms = this.known.get(node);
    if (!forms) this.known.set(node, (forms = []));
    return (forms[entry] ??= this.sum.collect(() => this.expand(node, entry, 1)));
  }

  private push(node: Node, entry: number, weight: number): void {
    announceWork(1);
    if (weight === 0) return;
    if (!isWorthKeeping(node)) return this.expand(node, entry, weight);
    const form = this.form(node, entry);
    announceEntries(2 * form.columns.length);
    this.sum.addForm(form, weight);
  }

  private expand(node: Node, entry: number, weight: number): void {
    if (node.degree === Degree.free) return this.sum.addConstant(weight * this.data.value(node)[entry]);
    const { args } = node;
    switch (node.op) {
      case "variable":
        return this.sum.addTerm(columnOf(node.variable, entry), weight);
      case "sum":
        for (let k = 0; k < args.length; k++) this.push(args[k], spreadEntry(args[k], entry), weight * node.signs[k]);
        return;
      case "total": {
        const factors = constantFactors(args[0]);
        for (let k = 0, size = sizeOf(args[0]); k < size; k++) if (factors?.[k] !== 0) this.push(args[0], k, weight);
        return;
      }

      case "transpose":
      case "select":
      case "blocks": {
        const source = sourceOf(node, entry);
        return source && this.push(source[0], source[1], weight);
      }
      case "matmul": {
        const [a, b] = args;
        const row = Math.floor(entry / node.cols);
        const col = entry - row * node.cols;
        for (let k = 0; k < a.cols; k++) this.pushProduct(node, row * a.cols + k, k * b.cols + col, weight);
        return;
      }
      case "affine": {
        const { constant, start, column, value } = node.map.data;
        const slot = node.map.slotOf(entry);
        if (slot < 0) return;
        this.sum.addConstant(weight * constant[slot]);
        for (let p = start[slot]; p < start[slot + 1]; p++) this.push(args[0], column[p], weight * value[p]);
        return;
      }
      case "choice":
        return this.push(args[this.data.holds(node.condition) ? 0 : 1], entry, weight);
      case "expect":
        return this.push(args[0], entry, weight);
      case "binary": {
        const [i, j] = [spreadEntry(args[0], entry), spreadEntry(args[1], entry)];
        if (node.fn === "times") return this.pushProduct(node, i, j, weight);
        if (node.fn === "divide" && args[1].degree === Degree.free)
          return this.push(args[0], i, weight / this.data.value(args[1])[j]);
        return this.sum.addForm(this.binaryAtom(node, this.entry(args[0], i), this.entry(args[1], j)), weight);
      }
      default:
        return this.sum.addForm(this.atom(node, entry), weight);
    }
  }

  private pushProduct(node: Node, i: number, j: number, weight: number): void {
    const a = node.args[0];
    const b = node.args[1];
    if (a.degree === Degree.free) this.push(b, j, weight * this.coefficient(a, i, b));
    else if (b.degree === Degree.free) this.push(a, i, weight * this.coefficient(b, j, a));
    else this.sum.addForm(this.maker.product(this.entry(a, i), this.entry(b, j), node.at), weight);
  }

  private coefficient(node: Node, entry: number, factor: Node): number {
    if (node.op === "constant") return node.data[entry];
    const value = this.data.value(node)[entry];
    return factor.degree === Degree.nonlinear && Math.abs(value) < COEFFICIENT_NOISE ? 0 : value;
  }

  private binaryAtom({ fn, at }: NodeOf<"binary">, a: Linear, b: Linear): Linear {
    const { maker } = this;
    if (fn === "divide") return maker.quotient(a, b, at);
    if (fn === "power")
      return b.columns.length === 0
        ? maker.power(a, b.constant, at)
        : maker.apply(EXP, maker.product(b, maker.apply(LOG, a, at), at), at);
    return maker.aggregate(fn === "max" ? MAX : NORM, [a, b], at);
  }

  private atom(node: Node, entry: number): Linear {
    const [arg] = node.args;
    if (node.op === "apply") return this.maker.apply(node.fn, this.entry(arg, entry), node.at);
    if (node.op === "aggregate") return this.maker.aggregate(node.fn, this.entries(arg), node.at, arg.rows, arg.cols);
    if (node.op !== "supremum") throw new Error(`${node.op} cannot hold a variable`);
    const range = evidentShape(arg).nonnegative ? ([0, Infinity] as const) : ALL_REALS;
    return columnForm(
      this.table.add({ kind: "supremum", args: [columnForm(node.standIn.offset)], range, at: node.at }),
    );
  }
}

/** A row of a sparse map of a variable is a form as it stands. */
function sparseRow({ map }: NodeOf<"affine">, { offset }: Variable, entry: number): Linear {
  const slot = map.slotOf(entry);
  if (slot < 0) return ZERO_FORM;
  const { constant, start, column, value } = map.data;
  const columns: number[] = [];
  const weights: number[] = [];
  for (let p = start[slot]; p < start[slot + 1]; p++) {
    columns.push(offset + column[p]);
    weights.push(value[p]);
  }
  return { constant: constant[slot], columns, weights };
}

/** Moving or scaling entries costs less than looking them up. */
function isWorthKeeping(node: Node): boolean {
  if (node.degree === Degree.free || node.op === "variable" || node.op === "select" || node.op === "transpose")
    return false;
  return node.reads > 1;
}
