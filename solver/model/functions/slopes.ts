// The derivative of each scalar function, written in scalar functions again, so that it can be differentiated and enclosed.
import type { Location } from "../../base/finding";
import * as build from "../build";
import type { Node, NodeOf } from "../graph";
import * as fn from "./scalar";

/** T_k of one argument, shared so that a higher derivative needs k nodes and not a power of k. */
const chebyshevNodes = new WeakMap<Node, Node[]>();

function chebyshevOf(degree: number, u: Node, at: Location): Node {
  let known = chebyshevNodes.get(u);
  if (!known) chebyshevNodes.set(u, (known = []));
  return (known[degree] ??= degree === 1 ? u : build.apply(fn.chebyshevFunction(degree), u, at));
}

/** 2k (T_{k-1} + T_{k-3} + …), where T_0 counts half. */
function chebyshevSlope(degree: number, u: Node, at: Location): Node | undefined {
  if (degree === 0) return undefined;
  const terms: Node[] = [];
  for (let k = degree - 1; k >= 0; k -= 2) terms.push(k === 0 ? build.scalar(0.5, at) : chebyshevOf(k, u, at));
  const signs = terms.map(() => 1);
  return build.times(build.scalar(2 * degree, at), build.sum(terms, signs, at), at);
}

/** f'(u) for a node f(u), or nothing where that is zero. */
export function scalarSlope(node: NodeOf<"apply">): Node | undefined {
  const { at } = node;
  const [u] = node.args;
  const { name, parameter = 0 } = node.fn;
  const one = (): Node => build.scalar(1, at);
  const of = (outer: fn.ScalarFunction, inner = u): Node => build.apply(outer, inner, at);
  const scaled = (factor: number, inner: Node): Node => build.times(build.scalar(factor, at), inner, at);
  switch (name) {
    case "sin":
      return of(fn.COS);
    case "cos":
      return build.negated(of(fn.SIN), at);
    case "tan":
      return build.plus(one(), of(fn.SQUARE, node), at);
    case "abs":
      return of(fn.SIGN);
    case "cosh":
      return of(fn.SINH);
    case "sinh":
      return of(fn.COSH);
    case "tanh":
      return build.minus(one(), of(fn.SQUARE, node), at);
    case "exp":
      return node;
    case "log":
      return of(fn.RECIPROCAL);
    case "log10":
      return scaled(Math.LOG10E, of(fn.RECIPROCAL));
    case "xlogx":
      return build.plus(one(), of(fn.LOG), at);
    case "asin":
    case "acos":
      return scaled(name === "asin" ? 1 : -1, of(fn.powerFunction(-0.5), build.minus(one(), of(fn.SQUARE), at)));
    case "atan":
      return of(fn.RECIPROCAL, build.plus(one(), of(fn.SQUARE), at));
    case "erf":
      return scaled(2 / Math.sqrt(Math.PI), of(fn.EXP, build.negated(of(fn.SQUARE), at)));
    case "power":
      return scaled(parameter, parameter === 2 ? u : of(fn.powerFunction(parameter - 1)));
    case "chebyshev":
      return chebyshevSlope(parameter, u, at);
    case "floor":
    case "ceil":
    case "round":
    case "sign":
      return undefined;
    default:
      throw new Error(`${name} has no rule for its derivative`);
  }
}
