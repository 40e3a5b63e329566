import { InputError } from "../../base/input-error";
import type { Box, IndexDomain } from "../../model/graph";
import { blocksOf, instanceOf, type Instance } from "../../model/instance";
import type { Constraint, Member } from "../../model/model";
import { isMoving } from "../../separation/region";
import type { ConicProblem } from "../conic/problem";
import { canBeLowered, indexAsVariables } from "../lower-level/instance";
import { PartMaker } from "../parts";
import { buildProgram } from "../program/build";
import type { Program } from "../program/program";
import { toConic } from "../program/to-conic";

/** The points y for which some auxiliary columns w put A(y, w) + b in the cones. The box holds them all. */
export interface ConicSet extends Box {
  readonly conic: ConicProblem;
  /** Its place in the union that the index set is. */
  readonly piece: number;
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
    sets.push({ lower: endless(-Infinity), upper: endless(Infinity), conic: toConic(program), piece });
  }
  return sets;
}

const known = new WeakMap<IndexDomain, ConicSet[] | undefined>();

/** A fixed index set as a union of sets that cones describe, if it is one. */
export function conicPiecesOf(domain: IndexDomain): ConicSet[] | undefined {
  if (!known.has(domain)) known.set(domain, isMoving(domain) ? undefined : describe(domain));
  return known.get(domain);
}
