import type { Location } from "../../base/finding";
import { MAX, NORM } from "../functions/aggregate";
import { columnOf, sizeOf, sourceOf, spreadEntry, type Condition, type IndexSymbol, type Node } from "../graph";
import { announceWork } from "../work";
import { USES_INDEX, USES_VARIABLE, type Instruction, type Tape, type Test } from "./tape";

export type Extras = Partial<Pick<Instruction, "number" | "fn" | "aggregate" | "test">>;

function testSlots(test: Test): number[] {
  return test.kind === "compare" ? [test.slot] : test.parts.flatMap(testSlots);
}

export class Compiler {
  readonly instructions: Instruction[] = [];
  private readonly slots = new Map<Node, number[]>();
  private readonly constants = new Map<number, number>();
  private readonly repeated = new Map<string, number>();

  constructor(private readonly symbols: readonly IndexSymbol[]) {}

  slot(node: Node, entry: number): number {
    if (node.op === "constant") return this.constant(node.data[entry], node.at);
    let slots = this.slots.get(node);
    if (!slots) this.slots.set(node, (slots = []));
    return (slots[entry] ??= this.compile(node, entry));
  }

  allSlots(node: Node): number[] {
    announceWork(sizeOf(node));
    return Array.from({ length: sizeOf(node) }, (_, entry) => this.slot(node, entry));
  }

  protected append(
    op: Instruction["op"],
    args: number[],
    at: Location,
    { number = 0, fn, aggregate, test }: Extras = {},
  ): number {
    announceWork(12 + args.length);
    let uses = op === "variable" ? USES_VARIABLE : op === "index" ? USES_INDEX : 0;
    for (const arg of args) uses |= this.instructions[arg].uses;
    return this.instructions.push({ op, args, number, fn, aggregate, test, uses, at }) - 1;
  }

  /** A short step that is on the tape already is not repeated. */
  protected emit(op: Instruction["op"], args: number[], at: Location, extras: Extras = {}): number {
    if (args.length > 4 || op === "choice") return this.append(op, args, at, extras);
    const fn = extras.fn ?? extras.aggregate;
    const key = `${op}${args.join()} ${extras.number} ${fn?.name} ${fn?.parameter}`;
    let slot = this.repeated.get(key);
    if (slot === undefined) this.repeated.set(key, (slot = this.append(op, args, at, extras)));
    return slot;
  }

  protected constant(number: number, at: Location): number {
    let slot = this.constants.get(number);
    if (slot === undefined) this.constants.set(number, (slot = this.append("constant", [], at, { number })));
    return slot;
  }

  private addPair(pairs: number[], a: Node, i: number, b: Node, j: number): void {
    announceWork(1);
    if ((a.op === "constant" && a.data[i] === 0) || (b.op === "constant" && b.data[j] === 0)) return;
    pairs.push(this.slot(a, i), this.slot(b, j));
  }

  /** A product that only this sum reads becomes one pair of it. */
  private addTerm(pairs: number[], term: Node, entry: number, sign: number): void {
    if (sign > 0 && term.op === "binary" && term.fn === "times" && term.reads <= 1) {
      const [a, b] = term.args;
      this.addPair(pairs, a, spreadEntry(a, entry), b, spreadEntry(b, entry));
    } else {
      pairs.push(this.constant(sign, term.at), this.slot(term, entry));
    }
  }

  private test(condition: Condition): Test {
    if (condition.kind !== "compare")
      return { kind: condition.kind, parts: condition.parts.map((part) => this.test(part)) };
    const parts = this.allSlots(condition.difference).map((slot): Test => ({
      kind: "compare",
      relation: condition.relation,
      slot,
    }));
    return parts.length === 1 ? parts[0] : { kind: "and", parts };
  }

  protected compile(node: Node, entry: number): number {
    const { args, at } = node;
    const [a, b] = args;
    const pairs: number[] = [];
    switch (node.op) {
      case "variable":
        return this.emit("variable", [], at, { number: columnOf(node.variable, entry) });
      case "supremum":
        return this.emit("variable", [], at, { number: node.standIn.offset });
      case "index": {
        const before = this.symbols.slice(0, this.symbols.indexOf(node.symbol));
        return this.emit("index", [], at, { number: before.reduce((sum, symbol) => sum + symbol.size, entry) });
      }
      case "transpose":
      case "select":
      case "blocks": {
        const source = sourceOf(node, entry);
        return source ? this.slot(...source) : this.constant(0, at);
      }
      case "sum":
        args.forEach((term, k) => this.addTerm(pairs, term, spreadEntry(term, entry), node.signs[k]));
        return this.emit("dot", pairs, at);
      case "total":
        for (let k = 0; k < sizeOf(a); k++) this.addTerm(pairs, a, k, 1);
        return this.emit("dot", pairs, at);
      case "matmul":
        for (let k = 0; k < a.cols; k++)
          this.addPair(pairs, a, Math.floor(entry / node.cols) * a.cols + k, b, k * b.cols + (entry % node.cols));
        return this.emit("dot", pairs, at);
      case "affine": {
        const { constant, start, column, value } = node.map.data;
        const slot = node.map.slotOf(entry);
        if (slot < 0) return this.constant(0, at);
        pairs.push(this.constant(constant[slot], at), this.constant(1, at));
        for (let p = start[slot]; p < start[slot + 1]; p++)
          pairs.push(this.constant(value[p], at), this.slot(a, column[p]));
        return this.emit("dot", pairs, at);
      }
      case "binary": {
        const operands = args.map((arg) => this.slot(arg, spreadEntry(arg, entry)));
        if (node.fn === "max" || node.fn === "hypot")
          return this.emit("aggregate", operands, at, { number: 2, aggregate: node.fn === "max" ? MAX : NORM });
        return this.emit(node.fn === "times" ? "dot" : node.fn, operands, at);
      }
      case "apply":
        return this.emit("apply", [this.slot(a, entry)], at, { fn: node.fn });
      case "aggregate":
        return this.emit("aggregate", this.allSlots(a), at, { number: a.rows, aggregate: node.fn });
      case "choice": {
        const test = this.test(node.condition);
        return this.emit("choice", [this.slot(a, entry), this.slot(b, entry), ...testSlots(test)], at, { test });
      }
      case "inverse": {
        const first = this.append("inverse", this.allSlots(a), at, { number: node.rows });
        const slots = this.slots.get(node) ?? [];
        for (let k = 0; k < sizeOf(node); k++) slots[k] = k === 0 ? first : this.append("part", [first], at);
        return first + entry;
      }
      default:
        throw new Error(`${node.op} cannot go on a tape`);
    }
  }
}

/** The coordinates of an index point are those of `symbols`, in order. */
export function compileTape(roots: readonly Node[], symbols: readonly IndexSymbol[]): Tape {
  const compiler = new Compiler(symbols);
  const outputs = roots.flatMap((root) => compiler.allSlots(root));
  return { instructions: compiler.instructions, outputs };
}
