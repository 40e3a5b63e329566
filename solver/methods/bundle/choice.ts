// When `auto` passes over the exact reformulations, and for which bundle method.
import { evidentShape } from "../../model/evident-shape";
import { Degree, visitNodes, type Node } from "../../model/graph";
import type { Problem } from "../method";

/** A master problem learns about one direction from each cut, so it is slow on many kinks that are not convex. */
const MOST_FOR_MASTER = 100;
const MOST_FOR_CONVEX_MASTER = 5000;
/** Beyond this the reformulation of a kink in every term takes gigabytes. */
const MOST_TO_REFORMULATE = 20_000;

export function bundleBySize(unknowns: number, isConvex: boolean, isFree: boolean): string {
  if (isFree && unknowns > (isConvex ? MOST_FOR_CONVEX_MASTER : MOST_FOR_MASTER)) return "limited-memory-bundle";
  return isConvex ? "proximal-bundle" : "nonconvex-bundle";
}

export function bundleFor({ instance: { unknowns, blocks, suprema }, structure }: Problem): string {
  return bundleBySize(unknowns, !structure.traits.has("nonconvex"), blocks.length === suprema.length);
}

function hasTerm(root: Node, test: (node: Node) => boolean): boolean {
  let found = false;
  visitNodes(
    [root],
    (node) => node.degree === Degree.nonlinear && !(found ||= test(node)),
    () => undefined,
  );
  return found;
}

function isKink(node: Node): boolean {
  if (node.op === "apply") return node.fn.name === "abs";
  return node.op === "aggregate" || (node.op === "binary" && (node.fn === "max" || node.fn === "hypot"));
}

/** The reformulation writes it as exp(p log u), which has no value where the kink is. */
function isKinkToVariablePower(node: Node): boolean {
  if (node.op !== "binary" || node.fn !== "power" || node.args[1].degree === Degree.free) return false;
  return isKink(node.args[0]) && evidentShape(node.args[0]).nonnegative;
}

export function whyBundle({ instance, structure: { traits } }: Problem): string | undefined {
  const expression = instance.model.objective?.expression;
  if (!expression || traits.has("continuum") || !(traits.has("nonconvex") || traits.has("smooth"))) return undefined;
  if (instance.unknowns > MOST_TO_REFORMULATE && hasTerm(expression, isKink))
    return "the objective has kinks, is no cone program, and is too large to reformulate";
  return hasTerm(expression, isKinkToVariablePower)
    ? "a kink with a variable exponent has no exact reformulation"
    : undefined;
}
