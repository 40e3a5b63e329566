import { formValue } from "../../model/lowering/linear";
import { LEAST_DEPTH_SHARE, type Pool } from "./pool";
import type { Row } from "./reduced";

const MOST_CUTS = 200;
const IDLE_SLACK = 0.4;
/** A row that has come back this often stays, so that the stages cannot cycle. */
const MOST_DROPS = 2;

const keyOf = ({ family, id }: Row): string => `${family} ${id}`;

/** The rows of the relaxation, with their latest multipliers. */
export class WorkingSet {
  rows: Row[] = [];
  y: Float64Array = new Float64Array(0);
  dropped = 0;
  private newest = 0;
  private readonly held = new Set<string>();
  private readonly drops = new Map<string, number>();

  constructor(
    private readonly pool: Pool,
    equalities: readonly Row[],
  ) {
    this.add(equalities);
  }

  /** The worst rows that x violates by more than `least`, with few columns in common. */
  cutsAt(x: Float64Array, least: number, most = MOST_CUTS): Row[] {
    const uses = new Int32Array(x.length);
    const cuts: Row[] = [];
    for (const row of this.pool.violated(x, least)) {
      const sharing = this.pool.sharing(row);
      if (row.columns.some((j) => uses[j] >= sharing) || this.held.has(keyOf(row))) continue;
      if (cuts.length > 0 && formValue(row, x) > LEAST_DEPTH_SHARE * formValue(cuts[0], x)) break;
      for (const j of row.columns) uses[j]++;
      if (cuts.push(row) >= most) break;
    }
    return cuts;
  }

  add(cuts: readonly Row[]): void {
    this.newest = this.rows.length;
    this.rows = [...this.rows, ...cuts];
    for (const row of cuts) this.held.add(keyOf(row));
    const y = new Float64Array(this.rows.length);
    y.set(this.y);
    this.y = y;
  }

  /** Drops the rows with much slack, except those that came in last. */
  dropIdle(slack: Float64Array): void {
    const stays = this.rows.map((row, i) => {
      if (i >= this.newest || slack[i] <= IDLE_SLACK || slack[i] < this.y[i]) return true;
      const key = keyOf(row);
      const drops = this.drops.get(key) ?? 0;
      if (drops >= MOST_DROPS) return true;
      this.drops.set(key, drops + 1);
      this.held.delete(key);
      this.dropped++;
      return false;
    });
    this.rows = this.rows.filter((_, i) => stays[i]);
    this.y = this.y.filter((_, i) => stays[i]);
  }
}
