import { InputError } from "../base/input-error";
import * as build from "../model/build";
import { sizeOf, type Box, type Condition, type IndexDomain, type Node } from "../model/graph";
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

/** The condition as a union of systems of inequalities. A strict one is closed, which a continuous constraint cannot tell. */
function alternatives(condition: Condition | undefined, domain: IndexDomain): Node[][] {
  if (!condition) return [[]];
  if (condition.kind === "compare") {
    const { relation, difference } = condition;
    return [
      relation === "!="
        ? []
        : relation === "=="
          ? [difference, build.negated(difference, difference.at)]
          : [difference],
    ];
  }
  const parts = condition.parts.map((part) => alternatives(part, domain));
  return condition.kind === "or" ? parts.flat() : product(parts, domain).map((system) => system.flat());
}

const known = new WeakMap<IndexDomain, Piece[]>();

/** An index set that does not depend on the variables, as a union of pieces. Pieces seen to be empty are left out. */
export function piecesOf(domain: IndexDomain): Piece[] {
  let pieces = known.get(domain);
  if (pieces) return pieces;
  const boxes = product(
    domain.symbols.map((symbol) => symbol.boxes),
    domain,
  ).map((sides): Box => ({
    lower: Float64Array.from(sides.flatMap((side) => [...side.lower])),
    upper: Float64Array.from(sides.flatMap((side) => [...side.upper])),
  }));
  const systems = alternatives(domain.where, domain);
  product<unknown>([boxes, systems], domain);
  pieces = boxes.flatMap((box) =>
    systems.flatMap((limits) =>
      limits.length === 0 ? { ...box, limits } : (enclosingBox({ ...box, limits }, domain) ?? []),
    ),
  );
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
