import { largestMagnitude } from "../../base/vectors";
import type { ViolatedRow } from "../../model/family";
import type { Block, Instance } from "../../model/instance";

const LEAST_ROWS_PER_ROUND = 500;
const ROWS_PER_UNKNOWN = 2;
/** A violation below this share of a row's data is rounding error. */
const NOISE = 1e-10;
/** So far along a ray that a row's constant no longer matters. */
const FAR = 1e15;

function isReal({ violation, constant, weights }: ViolatedRow): boolean {
  return violation > NOISE * Math.max(Math.abs(constant), largestMagnitude(weights));
}

/** The rows of the large families that some point has violated so far. They hold in every node. */
export class LazyRows {
  readonly blocks: Block[] = [];
  private readonly known: Set<number>[];

  constructor(private readonly instance: Instance) {
    this.known = instance.families.map(() => new Set());
  }

  /** Takes in the rows that x violates worst. False if none is new. */
  cutOff(x: Float64Array): boolean {
    const { families, unknowns } = this.instance;
    const before = this.blocks.length;
    const most = Math.max(LEAST_ROWS_PER_ROUND, ROWS_PER_UNKNOWN * unknowns);
    families.forEach((family, k) => {
      const known = this.known[k];
      const fresh = family.violated(x, 0, most + known.size).filter((row) => !known.has(row.id) && isReal(row));
      this.take(k, fresh.slice(0, most));
    });
    return this.blocks.length > before;
  }

  /** Takes in the rows that x comes nearest to violating, at most as many as there are already. */
  anticipate(x: Float64Array): void {
    this.instance.families.forEach((family, k) => {
      const known = this.known[k];
      const fresh = family.violated(x, -Infinity, 2 * known.size).filter(({ id }) => !known.has(id));
      this.take(k, fresh.slice(0, known.size));
    });
  }

  /** The same as `cutOff` for the rows that a ray runs into. */
  cutOffRay(direction: Float64Array): boolean {
    const length = FAR / largestMagnitude(direction);
    return Number.isFinite(length) && this.cutOff(direction.map((entry) => length * entry));
  }

  private take(family: number, rows: readonly ViolatedRow[]): void {
    const ids = rows.map(({ id }) => id);
    for (const id of ids) this.known[family].add(id);
    for (const block of this.instance.families[family].blocks(ids)) this.blocks.push(block);
  }
}
