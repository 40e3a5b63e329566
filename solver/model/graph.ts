import type { Location } from "../base/finding";
import type { Aggregate } from "./functions/aggregate";
import type { ScalarFunction } from "./functions/scalar";
import type { SparseMap } from "./sparse-map";

export interface Shape {
  readonly rows: number;
  readonly cols: number;
}

export interface Variable extends Shape {
  readonly name: string;
  readonly at: Location;
  /** How many subscripts it was declared with, which decides how its value is reported. */
  readonly dimensions: number;
  /** The first subscript of its rows and of its columns. */
  readonly origin: readonly [number, number];
  /** Where its entries start in the vector of all unknowns. A symmetric one stores its lower triangle by rows. */
  readonly offset: number;
  readonly count: number;
  readonly symmetric: boolean;
  readonly integer: boolean;
  /** A `stand-in` holds the value of a `max` or `min` over a continuum, and is never shown. */
  readonly role: "decision" | "recourse" | "stand-in";
  /** Row by row, or one number for all entries. */
  readonly start?: Float64Array;
}

export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** An index that runs over a continuum. */
export interface IndexSymbol {
  readonly name: string;
  readonly at: Location;
  readonly size: number;
  readonly isVector: boolean;
  /** Boxes whose union holds its values. An end that is not constant is infinite here, and a condition of the domain. */
  readonly boxes: readonly Box[];
}

export type Distribution =
  /** One outcome a row. */
  | { readonly kind: "discrete"; readonly outcomes: Float64Array; readonly probabilities: Float64Array }
  | { readonly kind: "normal" | "uniform"; readonly first: Float64Array; readonly second: Float64Array };

export interface RandomSymbol extends Shape {
  readonly name: string;
  readonly at: Location;
  /** Independent draws, which fill its entries in order. */
  readonly copies: number;
  readonly distribution: Distribution;
}

/** A comparison holds when every entry of `difference` stands in that relation to zero. */
export type Condition =
  | { readonly kind: "compare"; readonly relation: "<" | "<=" | "==" | "!="; readonly difference: Node }
  | { readonly kind: "and" | "or"; readonly parts: readonly Condition[] };

export interface IndexDomain {
  readonly at: Location;
  readonly symbols: readonly IndexSymbol[];
  readonly where?: Condition;
}

export type BinaryOperation = "times" | "divide" | "power" | "max" | "hypot" | "atan2";

/** Arrays are stored row by row. In `sum` and `binary`, a scalar argument spreads over the shape. */
export type Operation =
  | { readonly op: "constant"; readonly data: Float64Array }
  | { readonly op: "variable"; readonly variable: Variable }
  | { readonly op: "index"; readonly symbol: IndexSymbol }
  | { readonly op: "random"; readonly symbol: RandomSymbol }
  | { readonly op: "sum"; readonly signs: readonly number[] }
  | { readonly op: "binary"; readonly fn: BinaryOperation }
  | { readonly op: "apply"; readonly fn: ScalarFunction }
  | { readonly op: "aggregate"; readonly fn: Aggregate }
  | { readonly op: "matmul" | "total" | "inverse" | "expect" }
  | { readonly op: "transpose" }
  /** A sparse affine map of the argument, which is a vector. */
  | { readonly op: "affine"; readonly map: SparseMap }
  /** Entry i is entry `entries[i]` of the argument, or zero where that is -1. */
  | { readonly op: "select"; readonly entries: ArrayLike<number> }
  /** The arguments laid out in bands: band b starts at row `bandRow[b]` and at argument `bandFirst[b]`. */
  | {
      readonly op: "blocks";
      readonly bandRow: readonly number[];
      readonly bandFirst: readonly number[];
      readonly left: readonly number[];
    }
  /** The first argument where the condition holds, else the second. */
  | { readonly op: "choice"; readonly condition: Condition }
  /** The largest value of the argument over the domain. Its value is read from `standIn`; the verifier puts it there. */
  | { readonly op: "supremum"; readonly domain: IndexDomain; readonly standIn: Variable };

export const Degree = { free: 0, affine: 1, nonlinear: 2 } as const;

export interface NodeFacts extends Shape {
  readonly id: number;
  readonly at: Location;
  readonly args: readonly Node[];
  /** How it depends on the variables: one of `Degree`. */
  readonly degree: number;
  /** The continuous indices that it depends on and does not bind itself. */
  readonly indices: readonly IndexSymbol[];
  /** Whether a random or recourse name stands in it outside `expect`. */
  readonly perScenario: boolean;
  readonly hasSupremum: boolean;
  readonly depth: number;
  /** More than 1 when its entries are read several times, so that they are worth remembering. */
  reads: number;
}

/** A real, array-valued expression. The checker splits a complex one into two of these. */
export type Node = NodeFacts & Operation;
export type NodeOf<Op extends Node["op"]> = Node & { readonly op: Op };

export function sizeOf(shape: Shape): number {
  return shape.rows * shape.cols;
}

/** The position, among all unknowns, of one entry of a variable. */
export function columnOf(variable: Variable, entry: number): number {
  if (!variable.symmetric) return variable.offset + entry;
  const row = Math.floor(entry / variable.cols);
  const col = entry - row * variable.cols;
  return variable.offset + (row >= col ? (row * (row + 1)) / 2 + col : (col * (col + 1)) / 2 + row);
}

/** The entry of an argument that lines up with an entry of the result, when scalars spread. */
export function spreadEntry(argument: Shape, entry: number): number {
  return argument.rows === 1 && argument.cols === 1 ? 0 : entry;
}

function lastAtMost(sorted: readonly number[], value: number, from: number, to: number): number {
  while (to - from > 1) {
    const middle = (from + to) >> 1;
    if (sorted[middle] <= value) from = middle;
    else to = middle;
  }
  return from;
}

/** For a node that only moves entries about: the argument and the entry that one of its entries copies, if any. */
export function sourceOf(node: NodeOf<"transpose" | "select" | "blocks">, entry: number): [Node, number] | undefined {
  if (node.op === "select") return node.entries[entry] < 0 ? undefined : [node.args[0], node.entries[entry]];
  const row = Math.floor(entry / node.cols);
  const col = entry - row * node.cols;
  if (node.op !== "blocks") return [node.args[0], col * node.rows + row];
  const band = lastAtMost(node.bandRow, row, 0, node.bandRow.length);
  const block = lastAtMost(node.left, col, node.bandFirst[band], node.bandFirst[band + 1] ?? node.args.length);
  return [node.args[block], (row - node.bandRow[band]) * node.args[block].cols + col - node.left[block]];
}

export function conditionNodes(condition: Condition | undefined): Node[] {
  if (!condition) return [];
  return condition.kind === "compare" ? [condition.difference] : condition.parts.flatMap(conditionNodes);
}

/** Arguments, and the expressions in conditions. */
export function inputsOf(node: Operation & { readonly args: readonly Node[] }): readonly Node[] {
  if (node.op === "choice") return [...node.args, ...conditionNodes(node.condition)];
  return node.op === "supremum" ? [...node.args, ...conditionNodes(node.domain.where)] : node.args;
}

/** Visits each node that `enter` lets in once, after its inputs. */
export function visitNodes(roots: Iterable<Node>, enter: (node: Node) => boolean, visit: (node: Node) => void): void {
  const seen = new Set<Node>();
  const walk = (node: Node): void => {
    if (!enter(node) || seen.has(node)) return;
    seen.add(node);
    for (const input of inputsOf(node)) walk(input);
    visit(node);
  };
  for (const root of roots) walk(root);
}
