import * as build from "../../model/build";
import { MAX } from "../../model/functions/aggregate";
import { ABS } from "../../model/functions/scalar";
import { sizeOf, type Node } from "../../model/graph";
import { indexDegree } from "./slopes";

/** Each branch of a sum pairs with each of the other terms', so their number can explode. */
const MOST_COMBINATIONS = 64;

/** 1 asks for expressions whose largest is the node, entry by entry, and -1 for those whose least is. */
type Side = 1 | -1;

function opposite(side: Side): Side {
  return side > 0 ? -1 : 1;
}

function commonSign(node: Node): Side | undefined {
  if (!build.isConstant(node)) return undefined;
  return node.data.every((value) => value >= 0) ? 1 : node.data.every((value) => value <= 0) ? -1 : undefined;
}

class Brancher {
  private readonly degrees = new Map<Node, number>();

  of(node: Node, side: Side): Node[] | undefined {
    if (indexDegree(node, this.degrees) <= 1) return [node];
    const { args, at } = node;
    if (node.op === "sum")
      return this.combined(
        node,
        node.signs.map((sign) => (sign > 0 ? side : opposite(side))),
      );
    if (["select", "transpose", "blocks"].includes(node.op))
      return this.combined(
        node,
        args.map(() => side),
      );
    if (node.op === "total" && sizeOf(args[0]) <= Math.log2(MOST_COMBINATIONS)) {
      const terms = entriesOf(args[0]);
      const signs = terms.map(() => 1);
      return this.of(build.sum(terms, signs, at), side);
    }
    if (node.op === "binary" && (node.fn === "times" || node.fn === "divide")) {
      const sign = commonSign(args[1]) ?? (node.fn === "times" ? commonSign(args[0]) : undefined);
      const inner = sign === -1 ? opposite(side) : side;
      return sign && this.combined(node, [inner, inner]);
    }
    if (side < 0) return undefined;
    if (node.op === "apply" && node.fn === ABS) return this.largestOf([args[0], build.negated(args[0], at)]);
    if (node.op === "binary" && node.fn === "max")
      return this.largestOf(args.map((arg) => build.reshaped(arg, node, at)));
    return node.op === "aggregate" && node.fn === MAX ? this.of(args[0], 1)?.flatMap(entriesOf) : undefined;
  }

  private largestOf(nodes: readonly Node[]): Node[] | undefined {
    const lists = nodes.map((node) => this.of(node, 1));
    return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  }

  /** The node with every choice of one branch for each argument. */
  private combined(node: Node, sides: readonly Side[]): Node[] | undefined {
    let choices: Node[][] = [[]];
    for (const [k, arg] of node.args.entries()) {
      const branches = this.of(arg, sides[k]);
      if (
        !branches ||
        (choices.length > 1 && branches.length > 1 && choices.length * branches.length > MOST_COMBINATIONS)
      )
        return undefined;
      choices = choices.flatMap((chosen) => branches.map((branch) => [...chosen, branch]));
    }
    return choices.map((args) => withArguments(node, args));
  }
}

function withArguments(node: Node, args: readonly Node[]): Node {
  // The same node may stand in two places with different branches, so the places get copies of their own.
  const places = node.args.map((arg) => ({ ...arg }));
  const byPlace = new Map<Node, Node>(places.map((place, k) => [place, args[k]]));
  return build.substitution((inner) => byPlace.get(inner))({ ...node, args: places });
}

function entriesOf(node: Node): Node[] {
  return Array.from({ length: sizeOf(node) }, (_, k) => build.entry(node, k, node.at));
}

/** Expressions, affine in the continuous indices, whose least is the given one: `r - abs(e)` gives r - e and r + e. */
export function affineBranches(expression: Node): Node[] | undefined {
  return new Brancher().of(expression, -1);
}
