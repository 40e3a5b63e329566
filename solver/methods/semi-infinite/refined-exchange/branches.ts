import * as build from "../../../model/build";
import { differentiate } from "../../../model/differentiate";
import { MAX } from "../../../model/functions/aggregate";
import { ABS } from "../../../model/functions/scalar";
import { Degree, sizeOf, type IndexDomain, type Node } from "../../../model/graph";
import type { ContinuumBlock } from "../../../separation/violation";

/** One of the smooth inequalities that together make up a block. */
export interface Branch {
  readonly block: ContinuumBlock;
  /** The derivatives of its expression, one for each coordinate of the index. */
  readonly slopes: readonly Node[];
}

const MOST_BRANCHES = 64;

export function indexGradient(node: Node, { symbols }: IndexDomain): Node[] {
  return symbols.flatMap((symbol) => Array.from({ length: symbol.size }, (_, k) => differentiate(node, symbol, k)));
}

/** Every way to pick one alternative for each argument; the node itself if those are too many. */
function recombined(node: Node, rebuild: (args: Node[]) => Node): Node[] {
  const choices = node.args.map(alternatives);
  const count = choices.reduce((product, options) => product * options.length, 1);
  if (count === 1 || count > MOST_BRANCHES) return [node];
  return choices
    .reduce<Node[][]>((heads, options) => heads.flatMap((head) => options.map((option) => [...head, option])), [[]])
    .map(rebuild);
}

/** In a convex inequality, an `abs` or `max` that is only added and scaled may be replaced by each of its cases. */
function alternatives(node: Node): Node[] {
  const { args, at } = node;
  if (node.degree !== Degree.nonlinear || node.indices.length === 0) return [node];
  if (node.op === "sum") return recombined(node, (terms) => build.sum(terms, node.signs, at));
  if (node.op === "apply" && node.fn === ABS && args[0].degree === Degree.affine)
    return [args[0], build.negated(args[0], at)];
  if (node.op === "aggregate" && node.fn === MAX && args[0].degree === Degree.affine)
    return Array.from({ length: sizeOf(args[0]) }, (_, k) => build.select(args[0], [k], build.SCALAR, at));
  if (node.op !== "binary") return [node];
  if (node.fn === "max") return args.flatMap(alternatives).map((arg) => build.reshaped(arg, node, at));
  const isScaling =
    (node.fn === "times" && args[0].degree === Degree.free) ||
    ((node.fn === "times" || node.fn === "divide") && args[1].degree === Degree.free);
  return isScaling ? recombined(node, ([a, b]) => build.binary(node.fn, a, b, at)) : [node];
}

const known = new WeakMap<ContinuumBlock, Branch[]>();

/** `abs(e) <= r` becomes `e <= r` and `-e <= r`. */
export function branchesOf(block: ContinuumBlock): Branch[] {
  let branches = known.get(block);
  if (branches) return branches;
  branches = alternatives(block.expression).map((expression) => ({
    block: { ...block, expression, sides: undefined },
    slopes: indexGradient(expression, block.domain),
  }));
  known.set(block, branches);
  return branches;
}
