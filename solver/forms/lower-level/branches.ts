import * as build from "../../model/build";
import { MAX } from "../../model/functions/aggregate";
import { ABS } from "../../model/functions/scalar";
import { Degree, sizeOf, sourceOf, spreadEntry, type Node } from "../../model/graph";

/** A sum of k absolute values has 2^k branches. Beyond this many it stays whole. */
const MOST_SUMMED_BRANCHES = 64;

type Term = readonly [node: Node, entry: number, weight: number];

function whole([node, entry, weight]: Term): Node {
  const own = sizeOf(node) === 1 ? node : build.entry(node, entry, node.at);
  return build.times(build.scalar(weight, node.at), own, node.at);
}

function ofSum(terms: readonly Term[]): Node[] | undefined {
  const lists: (Node[] | undefined)[] = [];
  let count = 1;
  for (const term of terms) {
    const list = split(term);
    lists.push(list);
    if (list && count > 1 && count * list.length > MOST_SUMMED_BRANCHES) return undefined;
    count *= list?.length ?? 1;
  }
  if (count === 1) return undefined;
  const { at } = terms[0][0];
  return lists
    .reduce<Node[][]>(
      (heads, list, k) => (list ?? [whole(terms[k])]).flatMap((next) => heads.map((head) => [...head, next])),
      [[]],
    )
    .map((parts) =>
      build.sum(
        parts,
        parts.map(() => 1),
        at,
      ),
    );
}

function ofLargest(terms: readonly Term[]): Node[] {
  return terms.flatMap((term) => split(term) ?? whole(term));
}

/** Undefined where there is nothing to split. */
function split([node, entry, weight]: Term): Node[] | undefined {
  if (node.degree !== Degree.nonlinear) return undefined;
  const { args } = node;
  const termOf = (arg: Node, factor = 1): Term => [arg, spreadEntry(arg, entry), weight * factor];
  const allEntries = (): Term[] => Array.from({ length: sizeOf(args[0]) }, (_, k) => [args[0], k, weight]);
  switch (node.op) {
    case "sum":
      return ofSum(args.map((arg, k) => termOf(arg, node.signs[k])));
    case "total":
      return ofSum(allEntries());
    case "select":
    case "transpose":
    case "blocks": {
      const source = sourceOf(node, entry);
      return source && split([...source, weight]);
    }
    case "apply":
      return node.fn === ABS && weight > 0 ? ofLargest([termOf(args[0]), termOf(args[0], -1)]) : undefined;
    case "aggregate":
      return node.fn === MAX && weight > 0 ? ofLargest(allEntries()) : undefined;
    case "binary": {
      if (node.fn === "max") return weight > 0 ? ofLargest(args.map((arg) => termOf(arg))) : undefined;
      const [a, b] = args.map((arg) => (build.isConstant(arg) ? arg.data[spreadEntry(arg, entry)] : undefined));
      if (node.fn === "times" && a !== undefined) return split(termOf(args[1], a));
      if (b === undefined || (node.fn !== "times" && node.fn !== "divide")) return undefined;
      return split(termOf(args[0], node.fn === "times" ? b : 1 / b));
    }
    default:
      return undefined;
  }
}

/** Scalars whose largest is this entry. `abs` and `max` are not concave, but their branches may be. */
export function branchesOf(node: Node, entry: number): Node[] {
  return ofLargest([[node, entry, 1]]);
}
