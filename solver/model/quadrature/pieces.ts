// Brings an integral to pieces whose limits are constants and whose breaks stay in place.
import * as build from "../build";
import { differentiate } from "../differentiate";
import { Degree, sizeOf, type IndexSymbol, type Node } from "../graph";
import { plainPanel, type Panel } from "./panels";
import { switchesOf } from "./switches";

export interface Piece {
  /** The real part of the integrand, and the imaginary one if there is one. */
  readonly parts: readonly Node[];
  readonly symbol: IndexSymbol;
  readonly intervals: readonly Panel[];
  /** Of the interval as written, where that varies. */
  readonly width?: Node;
}

/** Sorting this many moving breaks takes their square in steps. */
const MOST_LOCATED_BREAKS = 8;

/** Copies expressions with a value in place of an index. */
export function withIndex(symbol: IndexSymbol, value: Node): (node: Node) => Node {
  return build.substitution((node) =>
    !node.indices.includes(symbol) ? node : node.op === "index" ? value : undefined,
  );
}

/** Over the index's own intervals. Where they overlap, a point counts once. */
export function fixedPiece(parts: readonly Node[], symbol: IndexSymbol): Piece {
  const merged: [number, number][] = [];
  for (const { lower, upper } of [...symbol.boxes].sort((a, b) => a.lower[0] - b.lower[0])) {
    const last = merged.at(-1);
    if (last && lower[0] <= last[1]) last[1] = Math.max(last[1], upper[0]);
    else if (lower[0] < upper[0]) merged.push([lower[0], upper[0]]);
  }
  const intervals = merged.flatMap(([from, to]) =>
    from === -Infinity && to === Infinity ? [plainPanel(from, 0), plainPanel(0, to)] : [plainPanel(from, to)],
  );
  return { parts, symbol, intervals };
}

/** The places of the jumps and kinks whose test is affine in the index, and the tests of the others. */
export function breaksOf(parts: readonly Node[], symbol: IndexSymbol): { located: Node[]; hidden: Node[] } {
  const located: Node[] = [];
  const hidden: Node[] = [];
  for (const node of new Set(switchesOf(parts, symbol).flatMap((found) => (found.breaks ? [found.node] : [])))) {
    const { at } = node;
    const isPlain = node.degree === Degree.free && sizeOf(node) === 1 && switchesOf([node], symbol).length === 0;
    const slope = isPlain && located.length < MOST_LOCATED_BREAKS ? differentiate(node, symbol) : undefined;
    if (!slope || !build.isConstant(slope) || build.isZero(slope)) hidden.push(node);
    else
      located.push(build.times(build.scalar(-1 / slope.data[0], at), withIndex(symbol, build.scalar(0, at))(node), at));
  }
  return { located, hidden };
}

function isInfinite(node: Node): boolean {
  return build.isConstant(node) && !Number.isFinite(node.data[0]);
}

function larger(a: Node, b: Node): Node {
  if (isInfinite(a) && build.isConstant(a)) return a.data[0] > 0 ? a : b;
  return isInfinite(b) ? larger(b, a) : build.binary("max", a, b, a.at);
}

function smaller(a: Node, b: Node): Node {
  return build.negated(larger(build.negated(a, a.at), build.negated(b, a.at)), a.at);
}

/** Over [0, 1], or over [0, inf] if a limit is infinite. */
function stretched(parts: readonly Node[], symbol: IndexSymbol, from: Node, to: Node): Piece {
  const { at, name } = symbol;
  const width = isInfinite(from) || isInfinite(to) ? undefined : build.minus(to, from, at);
  const box = { lower: Float64Array.of(0), upper: Float64Array.of(width ? 1 : Infinity) };
  const share = { ...symbol, name: width ? `(share of the range of ${name})` : `(distance of ${name})`, boxes: [box] };
  const u = build.indexNode(share);
  const t = isInfinite(from) ? build.minus(to, u, at) : build.plus(from, width ? build.times(width, u, at) : u, at);
  const moved = parts.map(withIndex(symbol, t)).map((part) => (width ? build.times(width, part, at) : part));
  return { ...fixedPiece(moved, share), width };
}

/** For limits or breaks that depend on other indices or on variables: one piece between each two of them. */
export function movingPieces(
  parts: readonly Node[],
  symbol: IndexSymbol,
  from: Node,
  to: Node,
  breaks: readonly Node[],
): Piece[] {
  const [least, most] = breaks.length > 0 ? [smaller(from, to), larger(from, to)] : [from, to];
  const places = breaks.map((place) => smaller(larger(place, least), most));
  for (let i = 1; i < places.length; i++)
    for (let j = i; j > 0; j--)
      [places[j - 1], places[j]] = [smaller(places[j - 1], places[j]), larger(places[j - 1], places[j])];
  const ends = [from, ...places, to];
  return ends.slice(1).map((end, k) => stretched(parts, symbol, ends[k], end));
}
