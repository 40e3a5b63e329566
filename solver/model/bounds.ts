import { columnOf, sizeOf, spreadEntry, type Node } from "./graph";
import type { Block } from "./instance";
import { ALL_REALS, type Range } from "./range";
import { announceEntries } from "./work";

/** The unknown that each entry of a node is, if the node is a variable or a part of one. */
function plainColumns(node: Node): ((entry: number) => number) | undefined {
  if (node.op === "variable") return (entry) => columnOf(node.variable, entry);
  if (node.op !== "select") return undefined;
  const inner = plainColumns(node.args[0]);
  return inner && ((entry): number => (node.entries[entry] < 0 ? -1 : inner(node.entries[entry])));
}

/** The bounds on single unknowns that attributes and constraints state outright. Signs are inferred from these. */
export class Bounds {
  private lower?: Float64Array;
  private upper?: Float64Array;

  constructor(
    private readonly unknowns: number,
    private readonly blocks: readonly Block[],
  ) {}

  rangeOf(column: number): Range {
    if (!this.lower) this.gather();
    return this.lower && this.upper && column < this.unknowns ? [this.lower[column], this.upper[column]] : ALL_REALS;
  }

  /** The nearest point within the bounds. */
  clamped(x: Float64Array): Float64Array {
    if (!this.lower) this.gather();
    const { lower = x, upper = x } = this;
    const inside = x.slice();
    for (let j = 0; j < x.length; j++)
      if (lower[j] <= upper[j]) inside[j] = Math.min(upper[j], Math.max(lower[j], x[j]));
    return inside;
  }

  private gather(): void {
    announceEntries(this.unknowns);
    const lower = new Float64Array(this.unknowns).fill(-Infinity);
    const upper = new Float64Array(this.unknowns).fill(Infinity);
    const tighten = (
      side: Node,
      limit: Node,
      size: number,
      bounds: Float64Array,
      tighter: (a: number, b: number) => number,
    ): void => {
      const columnAt = limit.op === "constant" && plainColumns(side);
      if (columnAt) announceEntries(size);
      for (let entry = 0; columnAt && entry < size; entry++) {
        const column = columnAt(spreadEntry(side, entry));
        if (column >= 0) bounds[column] = tighter(bounds[column], limit.data[spreadEntry(limit, entry)]);
      }
    };
    for (const { cone, expression, sides, domain } of this.blocks) {
      if (cone === "semidefinite" && expression.op === "variable") {
        for (let i = 0; i < expression.rows; i++) {
          const column = columnOf(expression.variable, i * (expression.rows + 1));
          lower[column] = Math.max(lower[column], 0);
        }
      }
      if (!sides || domain) continue;
      for (const [lesser, greater] of cone === "zero" ? [sides, sides.toReversed()] : [sides]) {
        tighten(greater, lesser, sizeOf(expression), lower, Math.max);
        tighten(lesser, greater, sizeOf(expression), upper, Math.min);
      }
    }
    [this.lower, this.upper] = [lower, upper];
  }
}
