import { formValue } from "../../model/lowering/linear";
import type { Reduced, Row } from "./reduced";

/** All the inequalities of a problem, of which a relaxation holds a few. */
export interface Pool {
  /** Some of the rows whose value at x is under -`least`, the worst first. `least` may be negative. */
  violated(x: Float64Array, least: number): Iterable<Row>;
  /** The longest step in [0, limit] from a point that meets all rows. */
  longestStep(x: Float64Array, direction: Float64Array, limit: number): number;
  /** How many of the cuts of one stage may share a column of this row. */
  sharing(row: Row): number;
}

const MOST_CANDIDATES = 3000;

/** The model's large families, and its written inequalities. */
export function poolOf(reduced: Reduced): Pool {
  const { families } = reduced.instance;
  const written = reduced.rows.filter(({ isEquality }) => !isEquality);
  return {
    violated(x, least) {
      const full = reduced.expand(x);
      // A family measures a violation in the row's own scale, which may be tiny.
      const scanned = families.flatMap((family, k) =>
        family.violated(full, Math.min(0, least), MOST_CANDIDATES).map((row) => reduced.reduce(row, k)),
      );
      return [...written, ...scanned]
        .map((row) => ({ row, value: formValue(row, x) }))
        .filter(({ row, value }) => value < -(row.columns.length > 0 ? least : Math.abs(least)))
        .sort((a, b) => a.value - b.value)
        .map(({ row }) => row);
    },
    longestStep(x, direction, limit) {
      const [full, along] = [reduced.expand(x), reduced.expand(direction, 0)];
      let step = families.reduce((most, family) => family.longestStep(full, along, most), limit);
      for (const row of written) {
        const slope = formValue(row, direction) - row.constant;
        if (slope < 0) step = Math.min(step, Math.max(0, formValue(row, x)) / -slope);
      }
      return step;
    },
    // Wide rows all overlap, and would otherwise come one to a stage.
    sharing: ({ columns }) => Math.max(columns.length, (10 * columns.length) / reduced.cost.length),
  };
}
