import * as build from "../../model/build";
import type { Node } from "../../model/graph";

/** Entry by entry, it vanishes exactly where a and b are positive and their product is τ². */
export type Smoothing = (a: Node, b: Node, tau: number) => Node;

function naturalResidual(a: Node, b: Node, tau: number): Node {
  const { at } = b;
  const root = build.binary("hypot", build.minus(a, b, at), build.scalar(2 * tau, at), at);
  return build.times(build.scalar(0.5, at), build.sum([a, b, root], [1, 1, -1], at), at);
}

function fischerBurmeister(a: Node, b: Node, tau: number): Node {
  const { at } = b;
  const root = build.binary("hypot", a, build.binary("hypot", b, build.scalar(Math.SQRT2 * tau, at), at), at);
  return build.sum([a, b, root], [1, 1, -1], at);
}

export const SMOOTHINGS: Readonly<Record<string, Smoothing>> = {
  "natural-residual": naturalResidual,
  "fischer-burmeister": fischerBurmeister,
};
