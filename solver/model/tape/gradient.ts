// Reverse-mode differentiation of one scalar expression, on a tape that is packed into typed arrays.
import type { Location } from "../../base/finding";
import { Evaluator, NO_BINDINGS, type Bindings } from "../evaluate";
import { MAX, type Aggregate } from "../functions/aggregate";
import { SQUARE, type ScalarFunction } from "../functions/scalar";
import { Degree, sizeOf, type Node } from "../graph";
import { Compiler, type Extras } from "./compile";
import type { Instruction } from "./tape";

const Step = { dot: 0, square: 1, max: 2, apply: 3, divide: 4, power: 5, atan2: 6, aggregate: 7 } as const;
/** Stands in for a vertical tangent, so that a zero slope further in still gives zero. */
const STEEPEST = 1e12;

interface Aggregation {
  readonly fn: Aggregate;
  readonly rows: number;
}

class IntegerList {
  data = new Int32Array(256);
  length = 0;

  push(value: number): void {
    if (this.length === this.data.length) {
      const larger = new Int32Array(2 * this.length);
      larger.set(this.data);
      this.data = larger;
    }
    this.data[this.length++] = value;
  }
}

/** The unknowns take the first slots. Each step is written as: kind, slot, function, count of arguments, arguments. */
class Packer extends Compiler {
  readonly code = new IntegerList();
  readonly starts = new IntegerList();
  readonly numbers = new Map<number, number>();
  readonly functions: ScalarFunction[] = [];
  readonly aggregations: Aggregation[] = [];
  private readonly functionNumbers = new Map<string, number>();

  constructor(
    public slotCount: number,
    private readonly fixed: Evaluator,
  ) {
    super([]);
  }

  override slot(node: Node, entry: number): number {
    if (node.degree === Degree.free) return this.constant(this.fixed.value(node)[entry]);
    if (node.op === "choice") return this.slot(node.args[this.fixed.holds(node.condition) ? 0 : 1], entry);
    // Remembering a copy, or a scalar with one reader, would cost more memory than the tape.
    const isCheap = node.op === "variable" || node.op === "select" || (node.reads === 1 && sizeOf(node) === 1);
    return isCheap ? this.compile(node, entry) : super.slot(node, entry);
  }

  protected override constant(number: number): number {
    let slot = this.numbers.get(number);
    if (slot === undefined) this.numbers.set(number, (slot = this.slotCount++));
    return slot;
  }

  protected override emit(op: Instruction["op"], args: number[], _at: Location, extras: Extras = {}): number {
    if (op === "variable") return extras.number ?? 0;
    this.starts.push(this.code.length);
    const [kind, fn] = this.stepOf(op, extras);
    for (const word of [kind, this.slotCount, fn, args.length]) this.code.push(word);
    for (const arg of args) this.code.push(arg);
    return this.slotCount++;
  }

  private stepOf(op: Instruction["op"], { fn, aggregate, number = 0 }: Extras): [number, number] {
    if (aggregate === MAX) return [Step.max, 0];
    if (aggregate) return [Step.aggregate, this.aggregations.push({ fn: aggregate, rows: number }) - 1];
    if (fn) {
      if (fn.name === SQUARE.name && fn.parameter === 2) return [Step.square, 0];
      const key = `${fn.name} ${fn.parameter}`;
      if (!this.functionNumbers.has(key)) this.functionNumbers.set(key, this.functions.push(fn) - 1);
      return [Step.apply, this.functionNumbers.get(key) ?? 0];
    }
    if (op === "dot" || op === "divide" || op === "power" || op === "atan2") return [Step[op], 0];
    throw new Error(`${op} cannot be differentiated`);
  }
}

function finiteSlope(slope: number): number {
  return Math.abs(slope) === Infinity ? Math.sign(slope) * STEEPEST : slope;
}

/** The value and one subgradient of a scalar expression. At a kink it follows one active piece. */
export class GradientTape {
  private readonly code: Int32Array;
  private readonly starts: Int32Array;
  private readonly functions: readonly ScalarFunction[];
  private readonly aggregations: readonly Aggregation[];
  private readonly output: number;
  private readonly values: Float64Array;
  private readonly adjoints: Float64Array;

  constructor(
    root: Node,
    private readonly unknowns: number,
    bindings: Bindings = NO_BINDINGS,
  ) {
    const packer = new Packer(unknowns, new Evaluator(new Float64Array(0), bindings));
    this.output = packer.slot(root, 0);
    this.code = packer.code.data.slice(0, packer.code.length);
    this.starts = packer.starts.data.slice(0, packer.starts.length);
    this.functions = packer.functions;
    this.aggregations = packer.aggregations;
    this.values = new Float64Array(packer.slotCount);
    this.adjoints = new Float64Array(packer.slotCount);
    for (const [number, slot] of packer.numbers) this.values[slot] = number;
  }

  value(x: Float64Array): number {
    const { code, values } = this;
    values.set(x);
    for (let at = 0; at < code.length;) {
      const first = at + 4;
      const end = first + code[at + 3];
      let result = 0;
      switch (code[at]) {
        case Step.dot:
          for (let k = first; k < end; k += 2) result += values[code[k]] * values[code[k + 1]];
          break;
        case Step.square:
          result = values[code[first]] * values[code[first]];
          break;
        case Step.max:
          result = -Infinity;
          for (let k = first; k < end; k++) result = Math.max(result, values[code[k]]);
          break;
        case Step.apply:
          result = this.functions[code[at + 2]].value(values[code[first]]);
          break;
        default:
          result = this.rareValue(at);
      }
      values[code[at + 1]] = result;
      at = end;
    }
    return values[this.output];
  }

  /** Adds `weight` times a subgradient at the point of the last `value`. */
  addGradient(out: Float64Array, weight: number): void {
    const { code, values, adjoints, starts } = this;
    adjoints.fill(0)[this.output] = weight;
    for (let step = starts.length - 1; step >= 0; step--) {
      const at = starts[step];
      const adjoint = adjoints[code[at + 1]];
      if (adjoint === 0) continue;
      const first = at + 4;
      const end = first + code[at + 3];
      const arg = code[first];
      switch (code[at]) {
        case Step.dot:
          for (let k = first; k < end; k += 2) {
            adjoints[code[k]] += adjoint * values[code[k + 1]];
            adjoints[code[k + 1]] += adjoint * values[code[k]];
          }
          break;
        case Step.square:
          adjoints[arg] += 2 * adjoint * values[arg];
          break;
        case Step.max: {
          let active = first;
          while (active < end - 1 && values[code[active]] !== values[code[at + 1]]) active++;
          adjoints[code[active]] += adjoint;
          break;
        }
        case Step.apply:
          adjoints[arg] += adjoint * finiteSlope(this.functions[code[at + 2]].derivative(values[arg]));
          break;
        default:
          this.rarePartials(at).forEach((partial, k) => (adjoints[code[first + k]] += adjoint * finiteSlope(partial)));
      }
    }
    for (let j = 0; j < this.unknowns; j++) out[j] += adjoints[j];
  }

  private entriesAt(at: number): Float64Array {
    const entries = new Float64Array(this.code[at + 3]);
    for (let k = 0; k < entries.length; k++) entries[k] = this.values[this.code[at + 4 + k]];
    return entries;
  }

  private rareValue(at: number): number {
    const { code, values } = this;
    if (code[at] === Step.aggregate) {
      const { fn, rows } = this.aggregations[code[at + 2]];
      return fn.value(this.entriesAt(at), rows, code[at + 3] / rows);
    }
    const a = values[code[at + 4]];
    const b = values[code[at + 5]];
    return code[at] === Step.divide ? a / b : code[at] === Step.power ? a ** b : Math.atan2(a, b);
  }

  private rarePartials(at: number): Float64Array | number[] {
    const { code, values } = this;
    if (code[at] === Step.aggregate) {
      const { fn, rows } = this.aggregations[code[at + 2]];
      const partials = new Float64Array(code[at + 3]);
      fn.gradient(partials, this.entriesAt(at), rows, partials.length / rows);
      return partials;
    }
    const a = values[code[at + 4]];
    const b = values[code[at + 5]];
    const result = values[code[at + 1]];
    if (code[at] === Step.divide) return [1 / b, -result / b];
    if (code[at] === Step.atan2) return [b / (a * a + b * b), -a / (a * a + b * b)];
    // u^p log u tends to 0 with u, and a negative base allows only a constant exponent.
    return a === 0 ? [b === 0 ? 0 : b * a ** (b - 1), 0] : [(b * result) / a, a > 0 ? result * Math.log(a) : 0];
  }
}
