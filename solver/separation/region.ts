import { InputError } from "../base/input-error";
import * as build from "../model/build";
import { Degree, conditionNodes, sizeOf, type Box, type Condition, type IndexDomain, type Node } from "../model/graph";
import { compileTape } from "../model/tape/compile";
import { TapeRunner } from "../model/tape/run";
import { enclosingBox } from "./enclosing-box";

/** The points of a box at which every entry of every limit is at most zero. */
export interface Piece extends Box {
  readonly limits: readonly Node[];
}

const MOST_PIECES = 4096;

export function dimensionOf(domain: IndexDomain): number {
  return domain.symbols.reduce((sum, symbol) => sum + symbol.size, 0);
}

/** Beyond this, a grid says too little about the set. */
export const MOST_INDEX_DIMENSIONS = 5;

export function isMoving({ where }: IndexDomain): boolean {
  return conditionNodes(where).some((node) => node.degree !== Degree.free || node.perScenario);
}

/** Any other set is left to its lower level. */
export function canBeScanned(domain: IndexDomain): boolean {
  return dimensionOf(domain) <= MOST_INDEX_DIMENSIONS && !isMoving(domain);
}

function product<T>(choices: readonly (readonly T[])[], domain: IndexDomain): T[][] {
  if (choices.reduce((count, options) => count * options.length, 1) > MOST_PIECES) {
    throw new InputError(
      "limit",
      `This index set falls into more than ${MOST_PIECES} pieces. Split it among several constraints.`,
      domain.at,
    );
  }
  return choices.reduce<T[][]>(
    (heads, options) => heads.flatMap((head) => options.map((option) => [...head, option])),
    [[]],
  );
}

type Comparison = Condition & { readonly kind: "compare" };

/** The condition as a union of systems. A strict comparison is closed, which a continuous constraint cannot tell. */
function alternatives(condition: Condition | undefined, domain: IndexDomain): Comparison[][] {
  if (!condition) return [[]];
  if (condition.kind === "compare") return [condition.relation === "!=" ? [] : [condition]];
  const parts = condition.parts.map((part) => alternatives(part, domain));
  return condition.kind === "or" ? parts.flat() : product(parts, domain).map((system) => system.flat());
}

/** Any index set as a union of boxes with conditions, just as it is written. */
export function statedPieces(domain: IndexDomain): { box: Box; comparisons: Comparison[] }[] {
  const boxes = product(
    domain.symbols.map((symbol) => symbol.boxes),
    domain,
  ).map((sides): Box => ({
    lower: Float64Array.from(sides.flatMap((side) => [...side.lower])),
    upper: Float64Array.from(sides.flatMap((side) => [...side.upper])),
  }));
  const systems = alternatives(domain.where, domain);
  product<unknown>([boxes, systems], domain);
  return boxes.flatMap((box) => systems.map((comparisons) => ({ box, comparisons })));
}

function limitsOf(comparisons: readonly Comparison[]): Node[] {
  return comparisons.flatMap(({ relation, difference }) =>
    relation === "==" ? [difference, build.negated(difference, difference.at)] : [difference],
  );
}

const known = new WeakMap<IndexDomain, Piece[]>();

/** An index set that does not depend on the variables, as a union of pieces. Pieces seen to be empty are left out. */
export function piecesOf(domain: IndexDomain): Piece[] {
  let pieces = known.get(domain);
  if (pieces) return pieces;
  pieces = statedPieces(domain).flatMap(({ box, comparisons }) => {
    const piece = { ...box, limits: limitsOf(comparisons) };
    return comparisons.length === 0 || !canBeScanned(domain) ? piece : (enclosingBox(piece, domain) ?? []);
  });
  known.set(domain, pieces);
  return pieces;
}

/** The values of the limits of a piece, as a function of the index point. */
export function limitValues(piece: Piece, domain: IndexDomain): (point: Float64Array) => Float64Array {
  const runner = new TapeRunner(compileTape(piece.limits, domain.symbols));
  const count = piece.limits.reduce((sum, limit) => sum + sizeOf(limit), 0);
  return (point) => {
    runner.setPoint(point);
    const values = new Float64Array(count);
    for (let k = 0; k < count; k++) values[k] = runner.output(k);
    return values;
  };
}
