// Constructors of graph nodes. They fold constants; shapes are the caller's to check.
import type { Location } from "../base/finding";
import { InputError } from "../base/input-error";
import { LIMITS } from "../base/limits";
import { Evaluator } from "./evaluate";
import type { Aggregate } from "./functions/aggregate";
import type { ScalarFunction } from "./functions/scalar";
import { Degree, conditionNodes, inputsOf, sizeOf } from "./graph";
import type {
  BinaryOperation,
  Condition,
  IndexDomain,
  IndexSymbol,
  Node,
  NodeFacts,
  NodeOf,
  Operation,
  RandomSymbol,
  Shape,
  Variable,
} from "./graph";
import { applyOperation } from "./operations";
import type { SparseMap } from "./sparse-map";
import { announceEntries, announceWork } from "./work";

export const SCALAR: Shape = { rows: 1, cols: 1 };
const NONE: readonly never[] = [];
const WORK_PER_NODE = 6;
/** Making a typed array costs more than the rest of a node. */
const SMALL_NUMBERS = Array.from({ length: 65 }, (_, value) => Float64Array.of(value));
const [PLUS, MINUS, NEGATED] = [[1, 1], [1, -1], [-1]];
const entriesOfVariables = new WeakMap<Node, Map<number, Node>>();
let nodesMade = 0;

/** Grows with every node; the difference between two readings measures how large a model has become. */
export function nodeCount(): number {
  return nodesMade;
}

export function checkArraySize(shape: Shape, at: Location): void {
  if (Math.max(sizeOf(shape), shape.rows, shape.cols) <= LIMITS.arrayEntries) return;
  const limit = LIMITS.arrayEntries.toLocaleString("en");
  throw new InputError("limit", `A ${shape.rows}×${shape.cols} array is too large: the limit is ${limit} entries.`, at);
}

function degreeOf(operation: Operation, args: readonly Node[], highest: number): number {
  switch (operation.op) {
    case "variable":
      return Degree.affine;
    case "supremum":
      return Degree.nonlinear;
    case "matmul":
      return Math.min(Degree.nonlinear, args[0].degree + args[1].degree);
    case "binary":
      if (operation.fn === "times") return Math.min(Degree.nonlinear, args[0].degree + args[1].degree);
      if (operation.fn === "divide" && args[1].degree === Degree.free) return highest;
      return highest && Degree.nonlinear;
    case "apply":
    case "aggregate":
    case "inverse":
      return highest && Degree.nonlinear;
    default:
      return highest;
  }
}

function freeIndices(operation: Operation, inputs: readonly Node[]): readonly IndexSymbol[] {
  let indices: readonly IndexSymbol[] = operation.op === "index" ? [operation.symbol] : NONE;
  for (const input of inputs) {
    if (indices.length === 0) indices = input.indices;
    else for (const symbol of input.indices) if (!indices.includes(symbol)) indices = [...indices, symbol];
  }
  return operation.op === "supremum" ? indices.filter((symbol) => !operation.domain.symbols.includes(symbol)) : indices;
}

function rereads(operation: Operation, shape: Shape, input: Node): boolean {
  const { op } = operation;
  return op === "matmul" || op === "affine" || op === "select" || sizeOf(input) < sizeOf(shape);
}

type CommonFields = Pick<Operation, "op"> & Partial<Record<"data" | "signs" | "fn" | "entries" | "variable", unknown>>;

function make(operation: Operation, shape: Shape, args: readonly Node[], at: Location): Node {
  if (operation.op !== "affine" || !operation.map.structured) checkArraySize(shape, at);
  announceWork(WORK_PER_NODE + args.length / 2);
  const inputs = operation.op === "choice" || operation.op === "supremum" ? inputsOf({ ...operation, args }) : args;
  let highest = 0;
  let depth = 0;
  let perScenario =
    operation.op === "random" || (operation.op === "variable" && operation.variable.role === "recourse");
  let hasSupremum = operation.op === "supremum";
  for (const input of inputs) {
    highest = Math.max(highest, input.degree);
    depth = Math.max(depth, input.depth + 1);
    perScenario ||= input.perScenario && operation.op !== "expect";
    hasSupremum ||= input.hasSupremum;
    input.reads += rereads(operation, shape, input) ? 2 : 1;
  }
  if (depth > LIMITS.graphDepth) {
    throw new InputError(
      "limit",
      `With its definitions written out, this is nested more than ${LIMITS.graphDepth} deep. Use variables for the steps between.`,
      at,
    );
  }
  // The common operations share one layout, which makes nodes several times quicker to build and to read.
  const { op, data, signs, fn, entries, variable } = operation as CommonFields;
  const node: NodeFacts & CommonFields = {
    op,
    data,
    signs,
    fn,
    entries,
    variable,
    id: nodesMade++,
    rows: shape.rows,
    cols: shape.cols,
    at,
    args,
    degree: degreeOf(operation, args, highest),
    indices: freeIndices(operation, inputs),
    perScenario,
    hasSupremum,
    depth,
    reads: 0,
  };
  return (data ?? signs ?? fn ?? entries ?? variable) ? (node as Node) : Object.assign(node as NodeFacts, operation);
}

export function isConstant(node: Node): node is NodeOf<"constant"> {
  return node.op === "constant";
}

function allEqual(node: Node, value: number): boolean {
  if (!isConstant(node)) return false;
  const { data } = node;
  if (data.length > 1 && data[0] === value) announceEntries(data.length / 4);
  for (let entry = 0; entry < data.length; entry++) if (data[entry] !== value) return false;
  return true;
}

export function isZero(node: Node): boolean {
  return allEqual(node, 0);
}

function folded(operation: Operation, shape: Shape, args: readonly Node[], at: Location): Node {
  const node = make(operation, shape, args, at);
  if (!args.every(isConstant)) return node;
  const values = args.map((arg) => arg.data);
  return constant(applyOperation(node, values), shape, at);
}

export function constant(data: Float64Array, shape: Shape, at: Location): Node {
  return make({ op: "constant", data }, shape, NONE, at);
}

export function scalar(value: number, at: Location): Node {
  let data = Number.isInteger(value) && value > 0 ? SMALL_NUMBERS[value] : undefined;
  if (!data) (data = new Float64Array(1))[0] = value;
  return constant(data, SCALAR, at);
}

export function filled(value: number, shape: Shape, at: Location): Node {
  checkArraySize(shape, at);
  announceEntries(sizeOf(shape));
  return constant(new Float64Array(sizeOf(shape)).fill(value), shape, at);
}

export function variableNode(variable: Variable): Node {
  return make({ op: "variable", variable }, variable, NONE, variable.at);
}

export function indexNode(symbol: IndexSymbol): Node {
  return make({ op: "index", symbol }, { rows: symbol.size, cols: 1 }, NONE, symbol.at);
}

export function randomNode(symbol: RandomSymbol): Node {
  return make({ op: "random", symbol }, symbol, NONE, symbol.at);
}

function widest(args: readonly Node[]): Shape {
  for (const arg of args) if (sizeOf(arg) !== 1) return arg;
  return SCALAR;
}

export function sum(terms: readonly Node[], signs: readonly number[], at: Location): Node {
  const shape = widest(terms);
  const zeroAt = terms.length === 2 ? terms.findIndex(isZero) : -1;
  if (zeroAt >= 0 && signs[1 - zeroAt] === 1 && sizeOf(terms[1 - zeroAt]) === sizeOf(shape)) return terms[1 - zeroAt];
  return folded({ op: "sum", signs }, shape, terms, at);
}

export function plus(a: Node, b: Node, at: Location): Node {
  return sum([a, b], PLUS, at);
}

export function minus(a: Node, b: Node, at: Location): Node {
  return sum([a, b], MINUS, at);
}

export function negated(a: Node, at: Location): Node {
  return folded({ op: "sum", signs: NEGATED }, a, [a], at);
}

export function binary(fn: BinaryOperation, a: Node, b: Node, at: Location): Node {
  return folded({ op: "binary", fn }, widest([a, b]), [a, b], at);
}

export function times(a: Node, b: Node, at: Location): Node {
  if (isConstant(a) !== isConstant(b)) {
    const factor: Node = isConstant(a) ? a : b;
    if (isZero(factor)) return filled(0, widest([a, b]), at);
    if (sizeOf(factor) === 1 && allEqual(factor, 1)) return factor === a ? b : a;
  }
  return binary("times", a, b, at);
}

export function apply(fn: ScalarFunction, a: Node, at: Location): Node {
  return folded({ op: "apply", fn }, a, [a], at);
}

export function aggregate(fn: Aggregate, a: Node, at: Location): Node {
  return folded({ op: "aggregate", fn }, SCALAR, [a], at);
}

export function matmul(a: Node, b: Node, at: Location): Node {
  return folded({ op: "matmul" }, { rows: a.rows, cols: b.cols }, [a, b], at);
}

export function sparseAffine(map: SparseMap, vector: Node, at: Location): Node {
  return folded({ op: "affine", map }, map, [vector], at);
}

export function transpose(a: Node, at: Location): Node {
  if (sizeOf(a) === 1) return a;
  return a.op === "transpose" ? a.args[0] : folded({ op: "transpose" }, { rows: a.cols, cols: a.rows }, [a], at);
}

export function total(a: Node, at: Location): Node {
  return sizeOf(a) === 1 ? a : folded({ op: "total" }, SCALAR, [a], at);
}

export function inverse(a: Node, at: Location): Node {
  return folded({ op: "inverse" }, a, [a], at);
}

export function expectation(a: Node, at: Location): Node {
  return a.perScenario ? make({ op: "expect" }, a, [a], at) : a;
}

export function select(a: Node, entries: ArrayLike<number>, shape: Shape, at: Location): Node {
  return folded({ op: "select", entries }, shape, [a], at);
}

/** The entries of a variable are shared: in a long sum they would be half of all nodes. */
export function entry(a: Node, position: number, at: Location): Node {
  if (a.op !== "variable") return select(a, [position], SCALAR, at);
  let known = entriesOfVariables.get(a);
  if (!known) entriesOfVariables.set(a, (known = new Map()));
  let node = known.get(position);
  if (node) announceWork(WORK_PER_NODE);
  else known.set(position, (node = select(a, [position], SCALAR, at)));
  return node;
}

export function reshaped(a: Node, shape: Shape, at: Location): Node {
  if (a.rows === shape.rows && a.cols === shape.cols) return a;
  announceEntries(sizeOf(shape));
  const entries = new Int32Array(sizeOf(shape));
  if (sizeOf(a) !== 1) for (let entry = 0; entry < entries.length; entry++) entries[entry] = entry;
  return select(a, entries, shape, at);
}

/** The blocks of each band have one height, and all bands one width. */
export function blocks(bands: readonly (readonly Node[])[], at: Location): Node {
  const args: Node[] = [];
  const [bandRow, bandFirst, left]: number[][] = [[], [], []];
  const shape = { rows: 0, cols: 1 };
  for (const band of bands.map((all) => all.filter((block) => sizeOf(block) > 0))) {
    if (band.length === 0) continue;
    bandRow.push(shape.rows);
    bandFirst.push(args.length);
    shape.rows += band[0].rows;
    shape.cols = 0;
    for (const block of band) {
      args.push(block);
      left.push(shape.cols);
      shape.cols += block.cols;
    }
  }
  return args.length === 1 ? args[0] : folded({ op: "blocks", bandRow, bandFirst, left }, shape, args, at);
}

export function stacked(parts: readonly Node[], at: Location): Node {
  return blocks(
    parts.map((part) => [part]),
    at,
  );
}

export function choice(condition: Condition, then: Node, otherwise: Node, at: Location): Node {
  const shape = widest([then, otherwise]);
  return make({ op: "choice", condition }, shape, [reshaped(then, shape, at), reshaped(otherwise, shape, at)], at);
}

export function supremum(body: Node, domain: IndexDomain, standIn: Variable, at: Location): Node {
  return make({ op: "supremum", domain, standIn }, SCALAR, [body], at);
}

function rebuiltCondition(condition: Condition, rebuilt: (node: Node) => Node): Condition {
  if (condition.kind === "compare") return { ...condition, difference: rebuilt(condition.difference) };
  return { kind: condition.kind, parts: condition.parts.map((part) => rebuiltCondition(part, rebuilt)) };
}

/** A function that copies expressions with some of their nodes replaced, sharing what the originals share. */
export function substitution(replacement: (node: Node) => Node | undefined): (node: Node) => Node {
  const copies = new Map<Node, Node>();
  const copyOf = (node: Node): Node => {
    const condition = node.op === "choice" ? rebuiltCondition(node.condition, rebuilt) : undefined;
    if (condition && conditionNodes(condition).every(isConstant))
      return rebuilt(node.args[new Evaluator(new Float64Array(0)).holds(condition) ? 0 : 1]);
    if (inputsOf(node).every((input) => rebuilt(input) === input)) return node;
    const args = node.args.map(rebuilt);
    if (condition) return make({ op: "choice", condition }, node, args, node.at);
    if (node.op !== "supremum") return folded(operationOf(node), node, args, node.at);
    const where = node.domain.where && rebuiltCondition(node.domain.where, rebuilt);
    return supremum(args[0], { ...node.domain, where }, node.standIn, node.at);
  };
  const rebuilt = (node: Node): Node => {
    let copy = copies.get(node);
    if (!copy) copies.set(node, (copy = replacement(node) ?? copyOf(node)));
    return copy;
  };
  return rebuilt;
}

function operationOf(node: Node): Operation {
  const { id, rows, cols, at, args, degree, indices, perScenario, hasSupremum, depth, reads, ...operation } = node;
  return operation;
}
