import { isPower } from "./functions/scalar";
import { Degree, sizeOf, type Node } from "./graph";
import { ALL_REALS } from "./range";
import { announceEntries } from "./work";

/** What holds for every entry of an expression, whatever its data. False means only that it is not evident. */
export interface EvidentShape {
  readonly convex: boolean;
  readonly concave: boolean;
  readonly nonnegative: boolean;
}

const UNKNOWN: EvidentShape = { convex: false, concave: false, nonnegative: false };
const known = new WeakMap<Node, EvidentShape>();

function flipped({ convex, concave }: EvidentShape): EvidentShape {
  return { convex: concave, concave: convex, nonnegative: false };
}

function common(shapes: readonly EvidentShape[]): EvidentShape {
  const all = (fact: keyof EvidentShape): boolean => shapes.every((shape) => shape[fact]);
  return { convex: all("convex"), concave: all("concave"), nonnegative: all("nonnegative") };
}

function scaledBy(factor: Node, other: Node): EvidentShape {
  if (factor.op !== "constant") return UNKNOWN;
  announceEntries(factor.data.length);
  if (factor.data.every((entry) => entry >= 0)) return evidentShape(other);
  return factor.data.every((entry) => entry <= 0) ? flipped(evidentShape(other)) : UNKNOWN;
}

/** For a convex function that grows with the magnitude of its arguments. */
function ofMagnitudes(args: readonly Node[]): EvidentShape {
  const convex = args.every(
    (arg) => arg.degree !== Degree.nonlinear || (evidentShape(arg).convex && evidentShape(arg).nonnegative),
  );
  return { convex, concave: false, nonnegative: true };
}

function ofLargest(args: readonly Node[]): EvidentShape {
  const shapes = args.map(evidentShape);
  return { convex: common(shapes).convex, concave: false, nonnegative: shapes.some((shape) => shape.nonnegative) };
}

function ofNonlinear(node: Node): EvidentShape {
  const { args } = node;
  switch (node.op) {
    case "sum":
      return common(args.map((arg, k) => (node.signs[k] > 0 ? evidentShape(arg) : flipped(evidentShape(arg)))));
    case "total":
    case "transpose":
    case "select":
    case "blocks":
    case "choice":
    case "expect":
      return common(args.map(evidentShape));
    case "supremum":
      return { ...ofLargest(args), convex: true };
    case "matmul":
      return args[0].degree === Degree.free ? scaledBy(args[0], args[1]) : scaledBy(args[1], args[0]);
    case "binary":
      if (node.fn === "times" && args[0].degree === Degree.free) return scaledBy(args[0], args[1]);
      if (node.fn === "times" || node.fn === "divide") return scaledBy(args[1], args[0]);
      if (node.fn === "power") return { ...UNKNOWN, nonnegative: evidentShape(args[0]).nonnegative };
      return node.fn === "max" ? ofLargest(args) : node.fn === "hypot" ? ofMagnitudes(args) : UNKNOWN;
    case "apply":
      if (node.fn.name === "abs" || isPower(node.fn, 2)) return ofMagnitudes(args);
      return { ...UNKNOWN, nonnegative: node.fn.range(ALL_REALS)[0] >= 0 };
    case "aggregate":
      if (node.fn.name === "max") return ofLargest(args);
      if (node.fn.name === "norm" || node.fn.name === "p-norm") return ofMagnitudes(args);
      return {
        convex: args[0].degree !== Degree.nonlinear,
        concave: false,
        nonnegative: node.fn.name !== "lambda_max",
      };
    default:
      return UNKNOWN;
  }
}

/**
 * Curvature read off the array expression, without looking at single entries or index points. It knows only
 * operations that cones express, and settles most constraints at no cost; lowering decides the others.
 */
export function evidentShape(node: Node): EvidentShape {
  if (node.degree !== Degree.nonlinear) {
    if (node.op === "constant") announceEntries(node.data.length);
    return {
      convex: true,
      concave: true,
      nonnegative: node.op === "constant" && node.data.every((entry) => entry >= 0),
    };
  }
  // A shallow node is quicker to read again than to remember, and long sums have many.
  if (node.depth <= 6 && node.args.length <= 2 && node.reads <= 1 && sizeOf(node) === 1) return ofNonlinear(node);
  let shape = known.get(node);

  if (!shape) known.set(node, (shape = ofNonlinear(node)));
  return shape;
}
