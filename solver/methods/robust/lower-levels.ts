import { runToEnd } from "../../base/steps";
import { dot, largestMagnitude } from "../../base/vectors";
import { robustReadingOf, type RobustRow } from "../../forms/robust/reading";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import type { Instance } from "../../model/instance";
import { formValue } from "../../model/lowering/linear";
import { needsLowerLevel } from "../../separation/violation";
import type { WorstCase } from "../../verify/candidate";
import { certify } from "../../verify/certify";
import { worstCases } from "../lower-level/worst-case";
import type { Run } from "../method";
import type { WorstPoint } from "./worst-points";

/** The verifier moves each stand-in, and splits a kink in its own order. A small set costs little to solve again. */
function isOwnLevel({ block, branch }: RobustRow): boolean {
  const hasStandIn = branch.hasSupremum || block.constraint.origin === "supremum";
  return branch === block.expression && !hasStandIn && needsLowerLevel(block);
}

/** A binding row's worst point and its λ solve its lower level already. */
function inheritedCase(found: WorstPoint, all: Float64Array, values: Evaluator, tol: number): WorstCase | undefined {
  const { row, point, lifted } = found;
  const { block, entry, set } = row;
  const slopes = new Float64Array(point.length);
  for (const [j, slope] of row.slopes) slopes[j] = formValue(slope, values.x);
  const prices = Float64Array.from(found.prices, (price) => formValue(price, all));
  if (!(Math.abs(dot(slopes, point) + dot(set.conic.b, prices)) <= tol)) return undefined;
  // A lower level is posed with 1 as the largest coefficient of its cost.
  const scale = largestMagnitude(slopes) || 1;
  const evidence = { kind: "multipliers", x: lifted, z: prices.map((price) => price / scale) } as const;
  const value = -values.at(bindingsAt(block.domain.symbols, point)).value(block.expression)[entry];
  return { block, entry, piece: set.piece, branch: 0, point, value, evidence };
}

/** The lower levels of the robust blocks, at the counterpart's solution `all`. */
export async function robustCases(
  instance: Instance,
  all: Float64Array,
  worst: readonly WorstPoint[],
  run: Run,
): Promise<WorstCase[]> {
  const x = all.slice(0, instance.unknowns);
  const values = new Evaluator(instance.bounds.clamped(x));
  const byRow = new Map(
    worst.filter(({ row }) => isOwnLevel(row)).map((found) => [found.row, inheritedCase(found, all, values, run.tol)]),
  );
  const { rows } = robustReadingOf(instance);
  const inherited = [...rows.values()].flatMap((ofBlock) => {
    const own = ofBlock.map((row) => byRow.get(row));
    return own.every((found) => found !== undefined) ? own : [];
  });
  const solvedBeside = async (known: readonly WorstCase[]): Promise<WorstCase[]> => {
    const open = new Set<object>(rows.keys());
    for (const { block } of known) open.delete(block);
    return [...known, ...(await worstCases(instance, x, run, (block) => open.has(block)))];
  };
  const cases = await solvedBeside(inherited);
  if (inherited.length === 0) return cases;
  // The verifier remembers this answer.
  const { unproved, relativeViolation } = runToEnd(certify(instance, x, run.tol, 1, cases));
  return unproved.length === 0 && relativeViolation <= run.tol ? cases : solvedBeside([]);
}
