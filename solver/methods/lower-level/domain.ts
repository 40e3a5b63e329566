// A solver keeps to the domain of `log` or `sqrt`, and so would pass over the part of an index set that lies outside it.
import { InputError } from "../../base/input-error";
import { clamp, largestMagnitude } from "../../base/vectors";
import { isBounded } from "../../forms/lower-level/extent";
import type { PosedLevel } from "../../forms/lower-level/posed";
import { buildProgram } from "../../forms/program/build";
import type { Program } from "../../forms/program/program";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import { Degree, visitNodes } from "../../model/graph";
import { describePlace } from "../../model/instance";
import { columnForm, formValue, scaled, shifted, type Linear } from "../../model/lowering/linear";
import { isMoving } from "../../separation/region";
import { violationNode, type ContinuumBlock } from "../../separation/violation";
import { liesInSet } from "../../verify/lower-level";
import type { ProgramOutcome } from "../solve-program";

/** A solver's point may miss the set by a little, so an argument counts as outside its domain from this share on. */
const CLEARLY_OUTSIDE = 1e-6;

/** The forms that must be nonnegative for the cost to have a value, and that the box does not show to be so. */
function doubtfulMargins({ table, cost, box }: PosedLevel): Linear[] {
  const termFloor = (column: number, weight: number): number => {
    const [least, most] =
      column < table.unknowns ? [box.lower[column], box.upper[column]] : table.rangeOf(columnForm(column));
    return weight * (weight > 0 ? least : most);
  };
  const margins: Linear[] = [];
  const columns = new Set(cost.columns);
  for (const column of columns) {
    const atom = table.atomAt(column);
    for (const arg of atom?.args ?? []) for (const inner of arg.columns) columns.add(inner);
    if (atom?.kind !== "function") continue;
    const [least, most] = atom.fn.domain;
    if (least > -Infinity) margins.push(shifted(atom.args[0], -least));
    if (most < Infinity) margins.push(shifted(scaled(-1, atom.args[0]), most));
  }
  return margins.filter(
    ({ constant, columns: own, weights }) =>
      !(own.reduce((sum, j, k) => sum + termFloor(j, weights[k]), constant) >= 0),
  );
}

/**
 * Seeks the point of the set that is furthest outside each domain. If the block has no value there, it throws where the
 * file is at fault, and is false where x is.
 */
export async function isDefinedThroughout(
  block: ContinuumBlock,
  posed: PosedLevel,
  x: Float64Array,
  solve: (program: Program) => Promise<ProgramOutcome>,
): Promise<boolean> {
  const { table, parts, box } = posed;
  for (const margin of doubtfulMargins(posed)) {
    const size = Math.max(Math.abs(margin.constant), largestMagnitude(margin.weights));
    // Without a floor, an open set would give a ray and no point.
    const floor = {
      block: { ...block, cone: "nonnegative" as const, domain: undefined },
      forms: [shifted(margin, 1e3 * size)],
    };
    const isFloored = table.isAffine(margin) && !isBounded(box);
    const outcome = await solve(buildProgram(table, margin, isFloored ? [...parts, floor] : parts));
    if (outcome.kind === "infeasible" || outcome.kind === "improving-ray") continue;
    const noise = 1e-12 * largestMagnitude(outcome.x);
    const point = box.lower.map((lower, j) =>
      clamp(Math.abs(outcome.x[j]) > noise ? outcome.x[j] : 0, lower, box.upper[j]),
    );
    if (table.isAffine(margin) && formValue(margin, point) > -CLEARLY_OUTSIDE * size) continue;
    const there = new Evaluator(x, bindingsAt(block.domain.symbols, point));
    if (!liesInSet(block.domain, point, x) || !there.value(violationNode(block)).some(Number.isNaN)) continue;
    if (!isFixedByIndex(block)) return false;
    const { at, name } = block.constraint;
    const message = `A number in ${describePlace(block, point, 3)} is undefined. Narrow the index set to where it has a value.`;
    throw new InputError("value", message, at, { constraints: [name] });
  }
  return true;
}

/** Whether the index alone decides where the block has a value. Otherwise a trial point is at fault, not the file. */
function isFixedByIndex({ expression, domain }: ContinuumBlock): boolean {
  let isFixed = !isMoving(domain);
  visitNodes(
    [expression],
    (node) => node.degree !== Degree.free,
    (node) => (isFixed &&= node.op !== "apply" || !node.fn.domain.some(Number.isFinite)),
  );
  return isFixed;
}
