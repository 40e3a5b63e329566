import { Degree, sizeOf, type Condition, type IndexSymbol, type Node, type RandomSymbol, type Variable } from "./graph";
import { applyOperation, sumOfTerms } from "./operations";
import { announceEntries } from "./work";

export type Bindings = ReadonlyMap<IndexSymbol | RandomSymbol, Float64Array>;

const MOST_SMALL_VALUES = 50_000;

export const NO_BINDINGS: Bindings = new Map();

/** Splits a point of an index set among its symbols. */
export function bindingsAt(symbols: readonly IndexSymbol[], point: Float64Array): Bindings {
  let next = 0;
  return new Map(symbols.map((symbol) => [symbol, point.slice(next, (next += symbol.size))]));
}

export function variableValue(variable: Variable, x: Float64Array): Float64Array {
  if (!variable.symmetric) return x.subarray(variable.offset, variable.offset + variable.count);
  announceEntries(sizeOf(variable));
  const value = new Float64Array(sizeOf(variable));
  const order = variable.rows;
  for (let i = 0, column = variable.offset; i < order; i++) {
    for (let j = 0; j <= i; j++) value[i * order + j] = value[j * order + i] = x[column++];
  }

  return value;
}

let zeros = new Float64Array(0);

/** The origin, for reading only. It is shared, since one for each of many constraints would cost quadratic time. */
export function zeroPoint(unknowns: number): Float64Array {
  if (zeros.length < unknowns) zeros = new Float64Array(unknowns);
  return zeros.subarray(0, unknowns);
}

export function relationHolds(relation: "<" | "<=" | "==" | "!=", difference: number): boolean {
  if (relation === "<") return difference < 0;
  return relation === "<=" ? difference <= 0 : (difference === 0) === (relation === "==");
}

/** The values of expressions, exactly as written, at one point. Each node is computed once. */
export class Evaluator {
  private readonly known = new Map<Node, Float64Array>();

  constructor(
    readonly x: Float64Array,
    readonly bindings: Bindings = NO_BINDINGS,
    private readonly outer?: Evaluator,
  ) {}

  /** An evaluator for one index point, which shares with this one all that does not depend on the point. */
  at(bindings: Bindings): Evaluator {
    return new Evaluator(
      this.x,
      this.bindings.size === 0 ? bindings : new Map([...this.bindings, ...bindings]),
      this.outer ?? this,
    );
  }

  value(node: Node): Float64Array {
    if (node.op === "constant") return node.data;
    if (this.outer && node.indices.length === 0 && !node.perScenario && node.op !== "expect")
      return this.outer.value(node);
    let value = this.known.get(node);
    if (!value) {
      value = this.compute(node);
      // A large array that only one parent reads is not worth its memory, but roots and coefficients are asked for again.
      const isSmall = value.length < 4096 && this.known.size < MOST_SMALL_VALUES;
      if (node.reads !== 1 || node.degree === Degree.free || isSmall) this.known.set(node, value);
    }
    return value;
  }

  holds(condition: Condition): boolean {
    if (condition.kind === "compare")
      return this.value(condition.difference).every((entry) => relationHolds(condition.relation, entry));
    return condition.kind === "and"
      ? condition.parts.every((part) => this.holds(part))
      : condition.parts.some((part) => this.holds(part));
  }

  private compute(node: Node): Float64Array {
    switch (node.op) {
      case "variable":
        return variableValue(node.variable, this.x);
      case "supremum":
        return variableValue(node.standIn, this.x);
      case "index":
      case "random": {
        const value = this.bindings.get(node.symbol);
        if (!value) throw new Error(`${node.symbol.name} has no value`);
        return value;
      }
      case "choice":
        return this.value(node.args[this.holds(node.condition) ? 0 : 1]);
      case "sum":
        return sumOfTerms(node, (k) => this.value(node.args[k]));
      default:
        return applyOperation(
          node,
          node.args.map((arg) => this.value(arg)),
        );
    }
  }
}
