import * as build from "../../model/build";
import { SQUARE, ABS, powerFunction } from "../../model/functions/scalar";
import { sizeOf, visitNodes, type Node } from "../../model/graph";

/** The terms of a sum with their signs, and with nested sums opened. */
function termsOf(node: Node, sign = 1): [Node, number][] {
  if (node.op !== "sum" || node.indices.length === 0) return [[node, sign]];
  return node.args.flatMap((arg, k) => termsOf(arg, sign * node.signs[k]));
}

/** It keeps the sign, so that a negative radius still gives an empty set. */
function signedPower(radius: Node, p: number): Node {
  const size = build.apply(ABS, radius, radius.at);
  return build.times(radius, p === 2 ? size : build.apply(powerFunction(p - 1), size, radius.at), radius.at);
}

/** `term <= room` without the kink of `term`, if there is such a form. */
function withoutKink(term: Node, room: Node, raisesNorms: boolean): Node[] | undefined {
  const { at, args } = term;
  const below = (side: Node): Node[] => smoothRows(build.minus(room, side, at), raisesNorms);
  if (term.op === "apply" && term.fn === ABS) return [args[0], build.negated(args[0], at)].flatMap(below);
  if (term.op === "binary" && term.fn === "max") return args.flatMap(below);
  if (term.op === "aggregate" && term.fn.name === "max" && sizeOf(room) === 1) return below(args[0]);
  if (!raisesNorms || room.indices.length > 0) return undefined;
  if (term.op === "binary" && term.fn === "hypot") {
    const squares = args.map((part) => build.apply(SQUARE, part, at));
    return [build.sum([signedPower(room, 2), ...squares], [1, -1, -1], at)];
  }
  if (term.op !== "aggregate" || !["norm", "p-norm"].includes(term.fn.name)) return undefined;
  const p = term.fn.parameter ?? 2;
  if (p < 2) return undefined;
  const base = p % 2 === 0 ? args[0] : build.apply(ABS, args[0], at);
  return [build.minus(signedPower(room, p), build.total(build.apply(powerFunction(p), base, at), at), at)];
}

/**
 * Arrays that are nonnegative where `row` is. A maximum or an absolute value is split into its pieces, and a norm is
 * raised to its power, since it has no derivative at the centre, where the start lies.
 */
export function smoothRows(row: Node, raisesNorms = true): Node[] {
  const terms = termsOf(row);
  for (const [k, [term, sign]] of terms.entries()) {
    if (sign > 0 || term.indices.length === 0) continue;
    const others = terms.filter((_, other) => other !== k);
    const room = build.sum(
      [build.scalar(0, row.at), ...others.map(([node]) => node)],
      [1, ...others.map(([, own]) => own)],
      row.at,
    );
    const rows = withoutKink(term, room, raisesNorms);
    if (rows) return rows;
  }
  return [row];
}

const STEPS_AND_KINKS = ["abs", "sign", "floor", "ceil", "round"];

/** A term that has no second derivative in the index. A power of at least 2 hides the kink of an absolute value. */
export function kinkIn(root: Node): Node | undefined {
  const kinks = new Set<Node>();
  visitNodes(
    [root],
    (node) => node.indices.length > 0,
    (node) => {
      const isKink =
        node.op === "choice" ||
        node.op === "inverse" ||
        (node.op === "apply" && STEPS_AND_KINKS.includes(node.fn.name)) ||
        (node.op === "binary" && node.fn === "max") ||
        (node.op === "aggregate" && !["norm", "p-norm"].includes(node.fn.name));
      if (isKink) kinks.add(node);
      const [base] = node.args;
      const isHighPower = node.op === "apply" && node.fn.name === "power" && (node.fn.parameter ?? 0) >= 2;
      if (isHighPower && base.op === "apply" && base.fn === ABS) kinks.delete(base);
    },
  );
  return [...kinks][0];
}
