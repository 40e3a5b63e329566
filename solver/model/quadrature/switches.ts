import { minus } from "../build";
import { Degree, conditionNodes, visitNodes, type IndexSymbol, type Node } from "../graph";

/** An expression whose change of sign marks a place where an integrand may be hard. */
export interface Switch {
  readonly node: Node;
  /** Whether the integrand has a jump or a kink there. Otherwise it may have a pole, a narrow peak or a steep rise. */
  readonly breaks: boolean;
}

const STEEP_AT_ZERO = ["power", "tanh", "erf", "atan", "exp", "cosh"];

function switchesAt(node: Node): Switch[] {
  const [a, b] = node.args;
  if (node.op === "choice") return conditionNodes(node.condition).map((test) => ({ node: test, breaks: true }));
  if (node.op === "binary" && node.fn === "max") return [{ node: minus(a, b, node.at), breaks: true }];
  if (node.op === "binary" && node.fn === "divide") return [{ node: b, breaks: false }];
  if (node.op !== "apply") return [];
  if (node.fn.name === "abs" || node.fn.name === "sign") return [{ node: a, breaks: true }];
  return STEEP_AT_ZERO.includes(node.fn.name) ? [{ node: a, breaks: false }] : [];
}

export function switchesOf(roots: readonly Node[], symbol: IndexSymbol): Switch[] {
  const found: Switch[] = [];
  const varies = (node: Node): boolean => node.indices.includes(symbol);
  visitNodes(roots, varies, (node) => found.push(...switchesAt(node)));
  return found.filter(({ node, breaks }) => varies(node) && (breaks || node.degree === Degree.free));
}

function isLength(node: Node): boolean {
  if (node.op === "binary") return node.fn === "hypot";
  return (node.op === "apply" || node.op === "aggregate") && (node.fn.name === "abs" || node.fn.name === "norm");
}

/** Whether the variables meet the index only in sums and products, so that no value of theirs makes a new hard place. */
export function isPolynomial(roots: readonly Node[], symbol: IndexSymbol): boolean {
  const pending = new Set(roots);
  for (const node of pending) {
    if (node.degree !== Degree.nonlinear || !node.indices.includes(symbol)) continue;
    let { args } = node;
    if (node.op === "apply") {
      const exponent = node.fn.name === "power" ? (node.fn.parameter ?? 0) : 0;
      if (!Number.isInteger(exponent) || exponent < 1) return false;
      if (exponent % 2 === 0 && isLength(args[0])) args = args[0].args;
    } else if (node.op === "binary") {
      if (node.fn !== "times" && !(node.fn === "divide" && args[1].degree === Degree.free)) return false;
    } else if (node.op === "aggregate") return false;
    for (const arg of args) pending.add(arg);
  }
  return true;
}
