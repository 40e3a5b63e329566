import { largestMagnitude, clamp } from "../../base/vectors";
import { indexDegree } from "../../forms/robust/slopes";
import { buildProgram } from "../../forms/program/build";
import { toConic } from "../../forms/program/to-conic";
import type { ConicProblem } from "../../forms/conic/problem";
import { evidentBox, isBounded } from "../../forms/lower-level/extent";
import { Bounds } from "../../model/bounds";
import { negated, variableNode } from "../../model/build";
import { Degree, inputsOf, type Box, type IndexDomain, type Node } from "../../model/graph";
import { AtomTable } from "../../model/lowering/atoms";
import { ZERO_FORM } from "../../model/lowering/linear";
import { Lowering } from "../../model/lowering/lowering";
import { enclosingBox } from "../../separation/enclosing-box";
import { dimensionOf, piecesOf, type Piece } from "../../separation/region";
import type { ContinuumBlock } from "../../separation/violation";
import { BoundedForm } from "../simplex/bounded-form";
import { LinearProgram } from "../simplex/linear-program";
import { LP_TOLERANCE } from "./outer";

/** The points of a box that meet linear rows, whose further columns are auxiliary. */
export interface Polytope extends Box {
  readonly rows?: ConicProblem;
}

/** The same expression with the indices as unknowns, so that the usual reformulation applies to it. */
function inUnknowns(root: Node, domain: IndexDomain): Node | undefined {
  const copies = new Map<Node, Node>();
  const degrees = new Map<Node, number>();
  let isPlain = true;
  const copyOf = (node: Node): Node => {
    if (node.indices.length === 0) return node;
    let copy = copies.get(node);
    if (copy) return copy;
    if (node.op === "index") {
      const { name, at, size } = node.symbol;
      const offset = dimensionOf({ ...domain, symbols: domain.symbols.slice(0, domain.symbols.indexOf(node.symbol)) });
      const shape = { rows: size, cols: 1, count: size, dimensions: 1, origin: [1, 1] as const };
      copy = variableNode({ name, at, offset, ...shape, symmetric: false, integer: false, role: "decision" });
    } else {
      isPlain &&= inputsOf(node).length === node.args.length && !["inverse", "supremum"].includes(node.op);
      const degree = Math.min(Degree.nonlinear, indexDegree(node, degrees));
      copy = { ...node, args: node.args.map(copyOf), indices: [], degree };
    }
    copies.set(node, copy);
    return copy;
  };
  const copy = copyOf(root);
  return isPlain ? copy : undefined;
}

/** `enclosingBox` solves two dense programs for each dimension. */
const MOST_DIMENSIONS_ENCLOSED = 20;

/** The piece of a wide set comes with the box as written, which its rows may close. */
function boxOf(piece: Piece, { domain }: ContinuumBlock, evident: Box): Box {
  if (isBounded(piece)) return piece;
  const closed = { ...piece, ...evident };
  return isBounded(closed) || closed.lower.length > MOST_DIMENSIONS_ENCLOSED
    ? closed
    : (enclosingBox(closed, domain) ?? closed);
}

function polytopeOf(piece: Piece, block: ContinuumBlock): Polytope | undefined {
  const { limits } = piece;
  if (limits.length === 0) return isBounded(piece) ? { lower: piece.lower, upper: piece.upper } : undefined;
  const expressions = limits.flatMap((limit) => inUnknowns(limit, block.domain) ?? []);
  if (expressions.length < limits.length) return undefined;
  const lowering = new Lowering(new AtomTable(piece.lower.length, new Bounds(piece.lower.length, [])));
  const forms = expressions.flatMap((expression) => lowering.entries(negated(expression, expression.at)));
  const program = buildProgram(lowering.table, ZERO_FORM, [{ block, forms }]);
  const isLinear = program.cones.every(({ kind }) => kind === "nonnegative" || kind === "zero");
  if (!program.convex || program.smooth.length > 0 || !isLinear) return undefined;
  const { lower, upper } = boxOf(piece, block, evidentBox(lowering.table, [{ block, forms }], piece));
  return isBounded({ lower, upper }) ? { lower, upper, rows: toConic(program) } : undefined;
}

/** The index set of a block of inequalities as a union of polytopes, if it is seen to be one. */
export function polytopesOf(block: ContinuumBlock): Polytope[] | undefined {
  const polytopes = piecesOf(block.domain).map((piece) => polytopeOf(piece, block));
  return polytopes.every((polytope) => polytope !== undefined) ? polytopes : undefined;
}

/** A vertex with the least product with `slopes`, or undefined for an empty set. */
export type VertexFinder = (slopes: Float64Array) => Float64Array | undefined;

/** Equal polytopes, as the members of a family have, share one linear program. */
export class VertexFinders {
  private readonly programs = new Map<string, LinearProgram>();

  async of(polytope: Polytope): Promise<VertexFinder> {
    const { lower, upper, rows } = polytope;
    if (!rows) return (slopes) => slopes.map((slope, j) => (slope > 0 ? lower[j] : upper[j]));
    const key = JSON.stringify(polytope);
    const program = this.programs.get(key) ?? (await programOver(polytope, rows));
    this.programs.set(key, program);
    return (slopes) => {
      const size = largestMagnitude(slopes) || 1;
      program.setCosts(rows.c.map((_, j) => (j < slopes.length ? slopes[j] / size : 0)));
      if (program.solve() !== "optimal") return undefined;
      const { x } = program.solution();
      return slopes.map((_, j) => clamp(x[j], lower[j], upper[j]));
    };
  }

  dispose(): void {
    for (const program of this.programs.values()) program.dispose();
  }
}

async function programOver({ lower, upper }: Box, conic: ConicProblem): Promise<LinearProgram> {
  const { columns, rows } = new BoundedForm(conic);
  lower.forEach((least, j) => {
    columns.lower[j] = Math.max(columns.lower[j], least);
    columns.upper[j] = Math.min(columns.upper[j], upper[j]);
  });
  const program = await LinearProgram.create(columns, LP_TOLERANCE);
  program.addRows(rows);
  return program;
}
