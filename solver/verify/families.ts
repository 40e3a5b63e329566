// A point held against the families that are not written out.
import type { Evaluator } from "../model/evaluate";
import type { FamilyRow, RowFamily } from "../model/family";
import type { Block, Instance } from "../model/instance";
import { LEAST_COEFFICIENT_SHARE, ROUNDING_SHARE, shortfallAt, type Shortfall } from "./feasibility";

const MOST_ROWS_JUDGED = 40;

/** What `dataSizes` gives for the row's block, or a little less. */
export function rowSize({ constant, columns, weights }: FamilyRow, x: Float64Array): number {
  let [unit, least, modest, actual] = [0, Infinity, Math.abs(constant), Math.abs(constant)];
  for (let k = 0; k < columns.length; k++) {
    const [weight, value] = [Math.abs(weights[k]), Math.abs(x[columns[k]])];
    unit += weight;
    least = Math.min(least, weight);
    modest += weight * Math.min(1, value);
    actual += weight * value;
  }
  const coefficient = Math.max(Math.min(1, unit), unit > 0 ? least : 0);
  const share = Math.abs(constant) > 1e-12 * coefficient ? LEAST_COEFFICIENT_SHARE : 1;
  return Math.max(modest, ROUNDING_SHARE * actual, share * coefficient) || 1;
}

/** The rows that are worst for their size, the worst first, and the one that is worst outright. */
export function worstBlocks(family: RowFamily, x: Float64Array): { blocks: Block[]; beyond: number } {
  const rows = family.violated(x, 0, MOST_ROWS_JUDGED, (row) => rowSize(row, x));
  const last = rows.at(MOST_ROWS_JUDGED - 1);
  const ids = new Set([...rows, ...(last ? family.violated(x, 0, 1) : [])].map(({ id }) => id));
  return { blocks: family.blocks([...ids]), beyond: last ? last.violation / rowSize(last, x) : 0 };
}

/** The scan picks the rows, and the interpreter's own blocks give their violations. */
export function familyShortfalls({ families }: Instance, values: Evaluator): Shortfall[] {
  return families.flatMap((family) => {
    const { blocks, beyond } = worstBlocks(family, values.x);
    const found = blocks.map((block) => shortfallAt(block, values));
    if (found.length === 0 || found.some(({ relative }) => relative >= beyond)) return found;
    // The rows that were not judged may be as bad as the scan's figure for the last that was.
    return [{ ...found[0], amount: Math.max(found[0].amount, Number.MIN_VALUE), relative: beyond }, ...found.slice(1)];
  });
}
