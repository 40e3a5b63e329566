import type { Pool } from "./pool";
import type { Ordering } from "./recognise";
import { WRITTEN, type Row } from "./reduced";

const BUCKETS = 64;

/** How far each item is before each other, at a point (`one` = 1) or along a direction (`one` = 0). */
export function precedences({ arcs }: Ordering, x: Float64Array, one = 1): Float64Array {
  const before = new Float64Array(arcs.length);
  for (let k = 0; k < arcs.length; k++) {
    if (arcs[k] >= 0) before[k] = arcs[k] & 1 ? one - x[arcs[k] >> 1] : x[arcs[k] >> 1];
  }
  return before;
}

/** The 3-cycle inequalities of a recognised ordering, enumerated straight from the table of precedences. */
export class TrianglePool implements Pool {
  constructor(private readonly ordering: Ordering) {}

  /** An arc-disjoint set, chosen from buckets of like violation. */
  *violated(x: Float64Array, least: number): Iterable<Row> {
    const { items, arcs } = this.ordering;
    const isUsed = new Uint8Array(x.length);
    for (const bucket of this.bucketsAt(x, least)) {
      for (const id of bucket) {
        const [a, b, c] = [Math.floor(id / items ** 2), Math.floor(id / items) % items, id % items];
        const literals = [arcs[a * items + b], arcs[b * items + c], arcs[c * items + a]];
        if (literals.some((literal) => isUsed[literal >> 1])) continue;
        const columns = literals.map((literal) => literal >> 1);
        for (const j of columns) isUsed[j] = 1;
        const weights = literals.map((literal) => (literal & 1 ? 1 : -1));
        const constant = literals.reduce((rest, literal) => rest - (literal & 1), 2);
        yield { family: WRITTEN, id, scale: 1, isEquality: false, constant, columns, weights };
      }
    }
  }

  longestStep(x: Float64Array, direction: Float64Array, limit: number): number {
    const { items } = this.ordering;
    const [at, along] = [precedences(this.ordering, x), precedences(this.ordering, direction, 0)];
    let step = limit;
    for (let a = 0; a < items; a++) {
      for (let b = a + 1; b < items; b++) {
        const ab = a * items + b;
        for (let c = b + 1, bc = b * items + c, ac = a * items + c; c < items; c++, bc++, ac++) {
          const value = at[ab] + at[bc] - at[ac];
          const slope = along[ab] + along[bc] - along[ac];
          const end = value + step * slope;
          if ((end > 1 || end < 0) && slope !== 0) step = Math.max(0, (Number(end > 1) - value) / slope);
        }
      }
    }
    return step;
  }

  sharing(): number {
    return 1;
  }

  private bucketsAt(x: Float64Array, least: number): number[][] {
    const { items } = this.ordering;
    const at = precedences(this.ordering, x);
    const buckets = Array.from({ length: BUCKETS + 1 }, (): number[] => []);
    const file = (violation: number, id: number): number =>
      buckets[Math.floor(BUCKETS * (1 - Math.sqrt(Math.min(1, Math.max(0, violation)))))].push(id);
    for (let a = 0; a < items; a++) {
      for (let b = a + 1; b < items; b++) {
        const ab = a * items + b;
        for (let c = b + 1, bc = b * items + c, ac = a * items + c; c < items; c++, bc++, ac++) {
          const value = at[ab] + at[bc] - at[ac];
          if (value - 1 > least) file(value - 1, ab * items + c);
          else if (-value > least) file(-value, ac * items + b);
        }
      }
    }
    return buckets;
  }
}
