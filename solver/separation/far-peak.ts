import { clamp } from "../base/vectors";
import { Evaluator, bindingsAt } from "../model/evaluate";
import type { IndexDomain, Node } from "../model/graph";
import { piecesOf } from "./region";
import type { Peak } from "./scan";

const DISTANCES = [1e12, 1e18, 1e30, 1e60, 1e100, 1e150, 1e300];

/** The nearest of a few very distant points of an unbounded set at which a function exceeds `level`. Overflow is passed over. */
export function farPeak(fn: Node, domain: IndexDomain, x: Float64Array, level: number): Peak | undefined {
  for (const distance of DISTANCES) {
    for (const { lower, upper } of piecesOf(domain)) {
      const ends = [distance, -distance].map((far) => lower.map((end, i) => clamp(far, end, upper[i])));
      for (const point of ends.filter((end) => end.some((t) => Math.abs(t) === distance))) {
        const values = new Evaluator(x, bindingsAt(domain.symbols, point));
        if (domain.where && !values.holds(domain.where)) continue;
        const entry = values.value(fn).findIndex((value) => value > level && value < Infinity);
        if (entry >= 0) return { point, entry, value: values.value(fn)[entry] };
      }
    }
  }
  return undefined;
}
