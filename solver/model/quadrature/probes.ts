// Where a rule is tried: at values of the variables, and at points of the enclosing index sets.
import { seededRandom } from "../../base/random";
import { Evaluator, type Bindings } from "../evaluate";
import { columnOf, conditionNodes, sizeOf, visitNodes, type IndexDomain, type IndexSymbol, type Node } from "../graph";
import { drawBindings, leavesOf } from "../sampling";

const TRIES_PER_POINT = 40;

/** What is known of the values that enclosing indices take. */
export class Surroundings {
  private readonly domains = new WeakMap<IndexSymbol, IndexDomain>();
  /** An index that is integrated over is open at its ends, and once its rule is known it takes only the nodes. */
  private readonly integrated = new WeakMap<IndexSymbol, readonly number[]>();

  noteDomain(domain: IndexDomain): void {
    for (const symbol of domain.symbols) this.domains.set(symbol, domain);
  }

  noteNodes(symbol: IndexSymbol, nodes: readonly number[]): void {
    this.integrated.set(symbol, nodes);
  }

  /** About `count` points, among them the first and the last corner. */
  points(wanted: readonly IndexSymbol[], x: Float64Array, count: number, seed: number): Bindings[] {
    if (wanted.every(({ boxes }) => boxes.length === 1 && boxes[0].lower.join() === boxes[0].upper.join()))
      return [drawBindings([...wanted], () => 0)];
    const symbols = new Set(wanted);
    const conditions = new Set<IndexDomain["where"]>();
    for (const symbol of symbols) {
      const where = this.domains.get(symbol)?.where;
      conditions.add(where);
      for (const node of conditionNodes(where)) for (const other of node.indices) symbols.add(other);
    }
    const random = seededRandom(seed);
    const drawn = (attempt: number): Bindings =>
      new Map([...symbols].flatMap((symbol) => [...this.draw(symbol, attempt < 2 ? attempt : undefined, random)]));
    const values = new Evaluator(x);
    const points: Bindings[] = [];
    for (let attempt = 0; attempt < TRIES_PER_POINT * count && points.length < count; attempt++) {
      const point = drawn(attempt);
      if ([...conditions].every((where) => !where || values.at(point).holds(where))) points.push(point);
    }
    // A set too thin to hit is tried from the box around it.
    return points.length > 0 ? points : Array.from({ length: count }, (_, k) => drawn(2 + k));
  }

  private draw(symbol: IndexSymbol, corner: number | undefined, random: () => number): Bindings {
    const nodes = this.integrated.get(symbol);
    if (!nodes?.length) return drawBindings([symbol], corner === undefined || nodes ? random : () => corner);
    return new Map([[symbol, Float64Array.of(nodes[Math.round((corner ?? random()) * (nodes.length - 1))])]]);
  }
}

/** Arbitrary values of the variables: first near their `start`, then in other sizes and signs in case those fail. */
export function arbitraryValues(roots: readonly Node[], seed: number): Float64Array[] {
  const random = seededRandom(seed);
  const { unknowns } = leavesOf(roots);
  const points = [1, 1, 10, -1, -10, 100].map((scale) =>
    new Float64Array(unknowns).map(() => scale * (0.1 + 0.8 * random())),
  );
  visitNodes(
    roots,
    (node) => node.degree > 0,
    (node) => {
      const start = node.op === "variable" && node.variable.start;
      for (let entry = 0; start && entry < sizeOf(node); entry++)
        points[0][columnOf(node.variable, entry)] = start[start.length === 1 ? 0 : entry];
    },
  );
  return unknowns > 0 ? points : points.slice(0, 1);
}
