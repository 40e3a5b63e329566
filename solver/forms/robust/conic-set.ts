import { InputError } from "../../base/input-error";
import { transposeSparse, type SparseMatrix } from "../../linalg/sparse";
import type { Box, IndexDomain } from "../../model/graph";
import { blocksOf, instanceOf, type Instance } from "../../model/instance";
import type { Constraint, Member } from "../../model/model";
import { isMoving } from "../../separation/region";
import { coneRows, type ConicProblem } from "../conic/problem";
import { canBeLowered, indexAsVariables } from "../lower-level/instance";
import { PartMaker } from "../parts";
import { buildProgram } from "../program/build";
import type { Program } from "../program/program";
import { toConic } from "../program/to-conic";

/** An entry of A that is alone in its row and in its column, and lies in a second-order cone. */
export interface Pivot {
  readonly row: number;
  readonly column: number;
  readonly value: number;
  /** The cone's place among all, and the row's place in it. */
  readonly cone: number;
  readonly entry: number;
}

/** The points y for which some auxiliary columns w put A(y, w) + b in the cones. The box holds them all. */
export interface ConicSet extends Box {
  readonly conic: ConicProblem;
  readonly transposed: SparseMatrix;
  readonly pivots: readonly Pivot[];
  /** The columns without a pivot. */
  readonly balanced: readonly number[];
  /** Its place in the union that the index set is. */
  readonly piece: number;
}

function withPivots(conic: ConicProblem): Pick<ConicSet, "conic" | "transposed" | "pivots" | "balanced"> {
  const { A, cones } = conic;
  const transposed = transposeSparse(A);
  const isAlone = ({ start }: SparseMatrix, i: number): boolean => start[i + 1] - start[i] === 1;
  const pivots: Pivot[] = [];
  let first = 0;
  cones.forEach((own, cone) => {
    for (let entry = 1; own.kind === "second-order" && entry < own.size; entry++) {
      const row = first + entry;
      const [column, value] = [A.column[A.start[row]], A.value[A.start[row]]];
      if (isAlone(A, row) && isAlone(transposed, column)) pivots.push({ row, column, value, cone, entry });
    }
    first += coneRows(own);
  });
  const taken = new Set(pivots.map(({ column }) => column));
  const balanced = Array.from({ length: A.cols }, (_, j) => j).filter((j) => !taken.has(j));
  return { conic, transposed, pivots, balanced };
}

function programOf(set: Instance): Program | undefined {
  if (!canBeLowered(set)) return undefined;
  try {
    const maker = new PartMaker(set);
    return buildProgram(maker.table, maker.objective(), maker.finiteParts());
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function describe(domain: IndexDomain): ConicSet[] | undefined {
  const { variables, pieces } = indexAsVariables(domain, 0);
  const sets: ConicSet[] = [];
  for (const [piece, requirements] of pieces.entries()) {
    const member: Member = { indices: {}, requirements };
    const constraint: Constraint = {
      name: "set",
      at: domain.at,
      origin: "statement",
      isFamily: false,
      members: () => [member],
    };
    const model = { variables, randoms: [], constraints: [constraint], options: [] };
    const instance = instanceOf(model, blocksOf(constraint, member));
    const program = programOf(instance);
    if (!program?.convex || program.smooth.length > 0) return undefined;
    const endless = (end: number): Float64Array =>
      instance.bounds.clamped(new Float64Array(instance.unknowns).fill(end));
    sets.push({ lower: endless(-Infinity), upper: endless(Infinity), ...withPivots(toConic(program)), piece });
  }
  return sets;
}

const known = new WeakMap<IndexDomain, ConicSet[] | undefined>();

/** A fixed index set as a union of sets that cones describe, if it is one. */
export function conicPiecesOf(domain: IndexDomain): ConicSet[] | undefined {
  if (!known.has(domain)) known.set(domain, isMoving(domain) ? undefined : describe(domain));
  return known.get(domain);
}
