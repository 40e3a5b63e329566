import { seededRandom } from "../../base/random";
import type { Ordering } from "./recognise";
import { precedences } from "./triangles";

/** A precedence above this counts as decided. */
const DECIDED = 0.6;

/** Turns fractional points into orderings. */
export class OrderingHeuristic {
  private readonly random = seededRandom(1);
  /** What it costs to have a before b, and not b before a. */
  private readonly price: Float64Array;

  constructor(
    private readonly ordering: Ordering,
    private readonly cost: Float64Array,
  ) {
    this.price = precedences(ordering, cost, 0);
  }

  /** The columns of an ordering near x that no move of a single item improves. */
  round(x: Float64Array): Float64Array {
    const { items, arcs } = this.ordering;
    const order = this.completed(precedences(this.ordering, x));
    while (this.improveByInsertions(order));
    const point = this.cost.map((weight) => Number(weight < 0));
    for (let i = 0; i < items; i++) {
      for (let k = i + 1; k < items; k++) {
        const literal = arcs[order[i] * items + order[k]];
        point[literal >> 1] = 1 - (literal & 1);
      }
    }
    return point;
  }

  /** Always takes an item with the fewest decided predecessors left, and breaks ties at random. */
  private completed(before: Float64Array): number[] {
    const { items } = this.ordering;
    const waiting = Float64Array.from({ length: items }, () => this.random());
    for (let k = 0; k < before.length; k++) if (before[k] > DECIDED) waiting[k % items]++;
    const order: number[] = [];
    while (order.length < items) {
      let next = 0;
      for (let b = 1; b < items; b++) if (waiting[b] < waiting[next]) next = b;
      order.push(next);
      waiting[next] = Infinity;
      for (let b = 0; b < items; b++) if (before[next * items + b] > DECIDED) waiting[b]--;
    }
    return order;
  }

  /** Moves each item to its best place, and says whether any moved. */
  private improveByInsertions(order: number[]): boolean {
    const { items } = this.ordering;
    let hasMoved = false;
    for (let from = 0; from < items; from++) {
      const item = order[from];
      let [best, place] = [0, from];
      for (const way of [-1, 1]) {
        for (let to = from + way, gain = 0, gross = 0; to >= 0 && to < items; to += way) {
          const price = this.price[item * items + order[to]];
          gain += way * price;
          gross += Math.abs(price);
          if (gain > best + 1e-13 * gross) [best, place] = [gain, to];
        }
      }
      if (place === from) continue;
      order.splice(from, 1);
      order.splice(place, 0, item);
      hasMoved = true;
    }
    return hasMoved;
  }
}
