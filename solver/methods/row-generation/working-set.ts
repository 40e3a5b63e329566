import type { Evaluator } from "../../model/evaluate";
import type { FamilyRow, RowFamily } from "../../model/family";
import type { Block } from "../../model/instance";
import { rowSize } from "../../verify/families";
import { dataSizes } from "../../verify/feasibility";

/** A row with this much room, relative to its data, has no part in the solution at hand. */
const IDLE_SLACK = 1e-3;

/** The rows of one family that the relaxation holds. */
export class WorkingSet {
  private readonly ids = new Set<number>();
  /** A row that comes back stays, so that the rounds cannot cycle. */
  private readonly dropped = new Set<number>();

  /** It starts with `count` rows from all over the family, which often bound the objective. */
  constructor(
    private readonly family: RowFamily,
    count: number,
  ) {
    // An irrational stride meets each of a member's requirements.
    for (let k = 0; k < count; k++) this.ids.add(Math.floor(((k * Math.SQRT2) % 1) * family.rowCount));
  }

  get blocks(): Block[] {
    return this.family.blocks([...this.ids].sort((a, b) => a - b));
  }

  /**
   * Adds up to `most` rows that x violates by more than `least` of their data, and returns the worst such share. Half
   * are the worst of all. Those are often neighbours that say the same, so the others are the worst of a stretch each.
   */
  addViolated(x: Float64Array, least: number, most: number): { added: number; worst: number } {
    const { family, ids } = this;
    const half = Math.ceil(most / 2);
    const [leaders, shares] = [new Float64Array(half), new Float64Array(half).fill(least)];
    let worst = 0;
    const sizeOf = (row: FamilyRow): number => {
      const size = rowSize(row, x);
      const share = -row.weights.reduce((sum, weight, k) => sum + weight * x[row.columns[k]], row.constant) / size;
      worst = Math.max(worst, share);
      if (ids.has(row.id)) return Infinity;
      const stretch = Math.floor((row.id / family.rowCount) * half);
      if (share > shares[stretch]) [leaders[stretch], shares[stretch]] = [row.id, share];
      return size;
    };
    const rows = family.violated(x, 0, half, sizeOf);
    const before = ids.size;
    for (const row of rows) if (row.violation > least * rowSize(row, x)) ids.add(row.id);
    leaders.forEach((id, stretch) => shares[stretch] > least && ids.add(id));
    return { added: ids.size - before, worst };
  }

  dropIdle(values: Evaluator): void {
    const ids = [...this.ids].filter((id) => !this.dropped.has(id));
    this.family.blocks(ids).forEach((block, k) => {
      if (!(values.value(block.expression)[0] > IDLE_SLACK * dataSizes(block, values)[0])) return;
      this.ids.delete(ids[k]);
      this.dropped.add(ids[k]);
    });
  }
}
