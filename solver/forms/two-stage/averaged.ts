import { inputsOf, visitNodes, type Node } from "../../model/graph";
import type { Instance } from "../../model/instance";

export function rootsOf({ model, blocks }: Instance): Node[] {
  return [...blocks, ...(model.objective ? [model.objective] : [])].map(({ expression }) => expression);
}

/** The nodes that are or hold an `expect`, inputs first. No single scenario gives their values. */
export function averagedNodes(instance: Instance): Set<Node> {
  const averaged = new Set<Node>();
  visitNodes(
    rootsOf(instance),
    () => true,
    (node) => {
      if (node.op === "expect" || inputsOf(node).some((input) => averaged.has(input))) averaged.add(node);
    },
  );
  return averaged;
}
