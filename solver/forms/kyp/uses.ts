// How a matrix variable stands in an expression, as far as the graph alone shows.
import { Degree, visitNodes, type Node, type Variable } from "../../model/graph";
import { announceWork } from "../../model/work";

export interface Use {
  /** How often it is written, with definitions expanded. */
  readonly count: number;
  /** Whether some occurrence is multiplied by a matrix on that side. */
  readonly onLeft: boolean;
  readonly onRight: boolean;
  readonly onBothSides: boolean;
  /** The sign that sums give to its first product with a matrix. */
  readonly sign: number;
}

const ALONE: Use = { count: 1, onLeft: false, onRight: false, onBothSides: false, sign: 1 };

export function isMultiplied({ onLeft, onRight }: Use): boolean {
  return onLeft || onRight;
}

function through(node: Node, position: number, use: Use): Use {
  if (node.op === "sum") return { ...use, sign: use.sign * node.signs[position] };
  if (node.op === "transpose") return { ...use, onLeft: use.onRight, onRight: use.onLeft };
  if (node.op !== "matmul") return use;
  const onBothSides = use.onBothSides || (position === 0 ? use.onLeft : use.onRight);
  return { ...use, onBothSides, ...(position === 0 ? { onRight: true } : { onLeft: true }) };
}

function joined(a: Use, b: Use): Use {
  return {
    count: a.count + b.count,
    onLeft: a.onLeft || b.onLeft,
    onRight: a.onRight || b.onRight,
    onBothSides: a.onBothSides || b.onBothSides,
    sign: isMultiplied(a) ? a.sign : b.sign,
  };
}

export function useOf(variable: Variable, root: Node): Use | undefined {
  const uses = new Map<Node, Use>();
  visitNodes(
    [root],
    ({ degree }) => degree !== Degree.free,
    (node) => {
      announceWork(1);
      if (node.op === "variable" && node.variable === variable) uses.set(node, ALONE);
      node.args.forEach((arg, position) => {
        const [own, earlier] = [uses.get(arg), uses.get(node)];
        if (own) uses.set(node, earlier ? joined(earlier, through(node, position, own)) : through(node, position, own));
      });
    },
  );
  return uses.get(root);
}
