import { seededRandom } from "../../base/random";
import { formValue } from "../../model/lowering/linear";
import type { Reduced, Row } from "./reduced";

/** All the inequalities of a problem, of which a relaxation holds a few. */
export interface Pool {
  /** Some of the rows whose value at x is under -`least`: the worst, and then deep ones first. `least` may be negative. */
  violated(x: Float64Array, least: number): Iterable<Row>;
  /** The longest step in [0, limit] from a point that meets all rows. */
  longestStep(x: Float64Array, direction: Float64Array, limit: number): number;
  /** How many of the cuts of one stage may share a column of this row. */
  sharing(row: Row): number;
}

/** Of the deepest cut. Shallower ones mostly vanish by themselves, and would only fill the factors. */
export const LEAST_DEPTH_SHARE = 0.5;
const MOST_CANDIDATES = 3000;
/** A family within these limits is kept, since a scan computes its coefficients anew. */
const MOST_KEPT = { rows: 50_000, entries: 1e6 };
/** How many rows that have all the columns may enter in one stage, at the least. */
const FULL_ROWS = 30;

function keptRows(reduced: Reduced, position: number): Row[] | undefined {
  const family = reduced.instance.families[position];
  if (family.rowCount > MOST_KEPT.rows) return undefined;
  const rows: Row[] = [];
  let entries = 0;
  family.forEachRow((row) => {
    if ((entries += row.columns.length) <= MOST_KEPT.entries) rows.push(reduced.reduce(row, position));
  });
  return entries <= MOST_KEPT.entries ? rows : undefined;
}

/** The model's large families, and its written inequalities. */
export function poolOf(reduced: Reduced): Pool {
  const kept = reduced.instance.families.map((_, k) => keptRows(reduced, k));
  const scanned = [...reduced.instance.families.entries()].filter(([k]) => !kept[k]);
  const listed = [reduced.rows.filter(({ isEquality }) => !isEquality), ...kept].flatMap((rows) => rows ?? []);
  const random = seededRandom(1);
  const fullness = ({ columns }: Row): number => (FULL_ROWS * columns.length) / Math.max(1, reduced.cost.length);
  return {
    violated(x, least) {
      const full = reduced.expand(x);
      // A family measures a violation in the row's own scale, which may be tiny.
      const candidates = scanned.flatMap(([k, family]) =>
        family.violated(full, Math.min(0, least), MOST_CANDIDATES).map((row) => reduced.reduce(row, k)),
      );
      const found: { row: Row; value: number }[] = [];
      for (const row of [...listed, ...candidates]) {
        const value = formValue(row, x);
        if (value < -(row.columns.length > 0 ? least : Math.abs(least))) found.push({ row, value });
      }
      // The very worst of wide rows are near copies of each other, so the deep ones come in random order.
      const worst = found.reduce((lowest, { value }) => Math.min(lowest, value), 0);
      for (const entry of found) {
        if (entry.value > worst && entry.value < LEAST_DEPTH_SHARE * worst && fullness(entry.row) > 1)
          entry.value = worst * (1 - (1 - LEAST_DEPTH_SHARE) * random());
      }
      return found.sort((a, b) => a.value - b.value).map(({ row }) => row);
    },
    longestStep(x, direction, limit) {
      const [full, along] = [reduced.expand(x), reduced.expand(direction, 0)];
      let step = scanned.reduce((most, [, family]) => family.longestStep(full, along, most), limit);
      for (const row of listed) {
        const slope = formValue(row, direction) - row.constant;
        if (slope < 0) step = Math.min(step, Math.max(0, formValue(row, x)) / -slope);
      }
      return step;
    },
    // Wide rows all overlap, and would otherwise come one to a stage.
    sharing: (row) => Math.max(row.columns.length, fullness(row)),
  };
}
