import type { Location } from "../../base/finding";
import * as build from "../../model/build";
import { sizeOf, type Shape } from "../../model/graph";
import { signedSum } from "./arithmetic";
import type { Context } from "./context";
import type { Value } from "./value";

/** The errors that are still certain in a statement with a sketch, since they do not turn on its numbers. */
export const CERTAIN_CODES: ReadonlySet<string> = new Set([
  "shape",
  "index",
  "syntax",
  "arguments",
  "not-a-function",
  "strict-inequality",
  "single-equals",
]);

/**
 * Stands for what a quick check has no time to work out, so that the rest of the statement is still checked: the part
 * that was seen, plus unknown numbers. These are a random quantity, which nothing folds or takes for a constant.
 */
export function sketch(seen: Value, shape: Shape, at: Location, { meter }: Context): Value {
  meter.hasSketch = true;
  const distribution = { kind: "normal", first: Float64Array.of(0), second: Float64Array.of(1) } as const;
  const { rows, cols } = shape;
  const unknown = build.randomNode({ name: "…", at, rows, cols, copies: sizeOf(shape), distribution });
  return signedSum([seen, { re: unknown }], [1, 1], at);
}
