import type { SparseMatrix } from "../../linalg/sparse";
import type { FamilyRow, RowFamily } from "../../model/family";

/** A constraint that gets a multiplier. Without a `family`, its id is its row in the program of the written blocks. */
export interface Row extends FamilyRow {
  readonly family?: RowFamily;
  readonly isEquality?: boolean;
}

export function rowOf({ start, column, value }: SparseMatrix, b: Float64Array, id: number): Row {
  const [from, to] = [start[id], start[id + 1]];
  return { id, constant: b[id], columns: column.subarray(from, to), weights: value.subarray(from, to) };
}

export function valueAt({ constant, columns, weights }: Row, x: Float64Array): number {
  let sum = constant;
  for (let k = 0; k < columns.length; k++) sum += weights[k] * x[columns[k]];
  return sum;
}

/** The slope in x of costWeight · cost'x - Σ u[i] rows[i](x). */
export function reducedCost(cost: Float64Array, rows: readonly Row[], u: Float64Array, costWeight = 1): Float64Array {
  const reduced = cost.map((entry) => costWeight * entry);
  rows.forEach(({ columns, weights }, i) => {
    if (u[i] !== 0) for (let k = 0; k < columns.length; k++) reduced[columns[k]] -= u[i] * weights[k];
  });
  return reduced;
}

/** Finds violated inequalities, among the written ones and in the families. */
export class Separator {
  readonly rowCount: number;

  constructor(
    private readonly written: readonly Row[],
    private readonly families: readonly RowFamily[],
  ) {
    this.rowCount = families.reduce((sum, { rowCount }) => sum + rowCount, written.length);
  }

  /** The `most` rows outside `known` that x violates worst, by more than `least`. */
  violated(x: Float64Array, least: number, most: number, known: readonly Row[] = []): Row[] {
    const crowding = known.filter((row) => -valueAt(row, x) > 0.99 * least);
    const found = [undefined, ...this.families].flatMap((family) => {
      const taken = new Set(crowding.filter((row) => row.family === family).map(({ id }) => id));
      const rows: Row[] = family
        ? family.violated(x, least, most + taken.size).map((row) => ({ ...row, family }))
        : this.written.filter((row) => -valueAt(row, x) > least);
      return rows
        .map((row) => ({ row, value: valueAt(row, x) }))
        .filter(({ row, value }) => !taken.has(row.id) && -value > least);
    });
    found.sort((a, b) => a.value - b.value);
    return found.slice(0, most).map(({ row }) => row);
  }
}
