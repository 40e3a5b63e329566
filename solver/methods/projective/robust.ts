import { dot } from "../../base/vectors";
import { NEVER_MET, isNeverMet } from "../../forms/lower-level/instance";
import type { PartMaker } from "../../forms/parts";
import type { Occurrence } from "../../forms/structure";
import { Degree } from "../../model/graph";
import { describeConstraint, type Instance } from "../../model/instance";
import { differenceOf } from "../../model/lowering/linear";
import { dimensionOf } from "../../separation/region";
import { isOverContinuum, type ContinuumBlock } from "../../separation/violation";
import type { Body } from "./body";
import { CutBody, type WorstMix } from "./cut-body";
import { indexDegree } from "../../forms/robust/slopes";
import { polytopesOf, type VertexFinder, type VertexFinders } from "./polytope";

/** One entry of an inequality that is affine in the variables, and in an index that runs over polytopes. */
export interface RobustRow {
  readonly block: ContinuumBlock;
  readonly entry: number;
  readonly body: Body;
}

/** The first constraint over a continuum that is no robust row. */
export function firstNonRobust({ blocks }: Instance): Occurrence | undefined {
  for (const block of blocks.filter(isOverContinuum)) {
    const { cone, expression, constraint, domain } = block;
    const owner = describeConstraint(constraint);
    if (cone !== "nonnegative" || expression.degree === Degree.nonlinear)
      return { at: constraint.at, description: `${owner} ranges over a continuum, and is no linear inequality` };
    if (indexDegree(expression) > 1) return { at: constraint.at, description: `${owner} is not affine in its index` };
    if (isNeverMet(block)) return { at: constraint.at, description: `${owner} ${NEVER_MET}` };
    if (!polytopesOf(block)) return { at: domain.at, description: `the index set of ${owner} is no bounded polytope` };
  }
  return undefined;
}

export async function robustRowsOf(maker: PartMaker, finders: VertexFinders): Promise<RobustRow[]> {
  const rows: RobustRow[] = [];
  for (const block of maker.instance.blocks.filter(isOverContinuum)) {
    const pieces = [];
    for (const polytope of polytopesOf(block) ?? []) pieces.push(await finders.of(polytope));
    const origin = new Float64Array(dimensionOf(block.domain));
    const atUnits = Array.from(origin, (_, j) => maker.part(block, origin.with(j, 1)).forms);
    for (const [entry, base] of maker.part(block, origin).forms.entries()) {
      if (base.constant === Infinity) continue;
      const forms = [base, ...atUnits.map((entries) => differenceOf(entries[entry], base))];
      rows.push({ block, entry, body: new CutBody(forms, worstVertex(pieces, rows.length)) });
    }
  }
  return rows;
}

function worstVertex(pieces: readonly VertexFinder[], row: number): WorstMix {
  return (values) => {
    const slopes = values.subarray(1);
    const vertices = pieces.map((find) => find(slopes)).filter((vertex) => vertex !== undefined);
    const index = vertices.sort((a, b) => dot(slopes, a) - dot(slopes, b)).at(0);
    return index && { shares: Float64Array.of(1, ...index), source: { kind: "robust", row, index } };
  };
}
