import { lowerLevelsOf } from "../../forms/lower-level/instance";
import { posedLevel } from "../../forms/lower-level/posed";
import { robustReadingOf } from "../../forms/robust/reading";
import { Evaluator, bindingsAt } from "../../model/evaluate";
import type { Block, Instance } from "../../model/instance";
import { violationNode, type ContinuumBlock } from "../../separation/violation";
import type { WorstCase } from "../../verify/candidate";
import { levelBound } from "../../verify/lower-level";
import { worstCases } from "../lower-level/worst-case";
import type { Run } from "../method";
import type { WorstPoint } from "./worst-points";

/** A binding row's worst point and its λ solve its lower level already. Undefined unless all of the block's are so. */
function settledCases(
  block: ContinuumBlock,
  x: Float64Array,
  all: Float64Array,
  worst: readonly WorstPoint[],
  tol: number,
): WorstCase[] | undefined {
  const values = new Evaluator(x);
  const cases: WorstCase[] = [];
  for (const { instance, ...key } of lowerLevelsOf(block, x)) {
    const found = worst.find(({ row }) => row.entry === key.entry && row.set.piece === key.piece);
    const posed = found && posedLevel(instance);
    if (!posed) return undefined;
    const { row, point, lifted, first } = found;
    const z = all.slice(first, first + row.set.conic.b.length).map((price) => price / posed.scale);
    const evidence = { kind: "multipliers", x: lifted, z } as const;
    const value = values.at(bindingsAt(block.domain.symbols, point)).value(violationNode(block))[key.entry];
    if (!((levelBound(posed, { evidence }) ?? Infinity) - value <= tol)) return undefined;
    cases.push({ block, ...key, point, value, evidence });
  }
  return cases;
}

/** The lower levels of the robust blocks, at the counterpart's solution `all`. */
export async function robustCases(
  instance: Instance,
  all: Float64Array,
  worst: readonly WorstPoint[],
  run: Run,
): Promise<WorstCase[]> {
  const given = all.slice(0, instance.unknowns);
  const x = instance.bounds.clamped(given);
  const open = new Set<Block>(robustReadingOf(instance).rows.keys());
  const byBlock = new Map<ContinuumBlock, WorstPoint[]>();
  for (const found of worst) {
    const { block, branch } = found.row;
    // The verifier moves each stand-in, and splits a kink in its own order.
    if (branch === block.expression && !branch.hasSupremum && block.constraint.origin !== "supremum" && block.cone !== "zero")
      byBlock.set(block, [...(byBlock.get(block) ?? []), found]);
  }
  const settled = [...byBlock].flatMap(([block, own]) => settledCases(block, x, all, own, run.tol) ?? []);
  for (const { block } of settled) open.delete(block);
  return [...settled, ...(await worstCases(instance, given, run, (block) => open.has(block)))];
}
