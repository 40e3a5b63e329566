import type { Location } from "../../base/finding";
import type { Aggregate } from "../functions/aggregate";
import type { ScalarFunction } from "../functions/scalar";

/** A condition on slots: `slot` stands in `relation` to zero. */
export type Test =
  | { readonly kind: "compare"; readonly relation: "<" | "<=" | "==" | "!="; readonly slot: number }
  | { readonly kind: "and" | "or"; readonly parts: readonly Test[] };

export const USES_VARIABLE = 1;
export const USES_INDEX = 2;

/** Instruction k writes slot k, and reads the earlier slots in `args`. All have every field, to share one layout. */
export interface Instruction {
  readonly op:
    | "constant" // `number`
    | "variable" // the unknown at column `number`
    | "index" // coordinate `number` of the index point
    | "dot" // args[0] * args[1] + args[2] * args[3] + …
    | "divide"
    | "power"
    | "atan2"
    | "apply" // `fn` of args[0]
    | "aggregate" // `aggregate` of a matrix with `number` rows
    | "choice" // args[0] where `test` holds, else args[1]; the remaining args are the slots that the test reads
    | "inverse" // of a matrix of order `number`: writes its own slot and those of the `part`s that follow
    | "part";
  readonly args: readonly number[];
  readonly number: number;
  readonly fn: ScalarFunction | undefined;
  readonly aggregate: Aggregate | undefined;
  readonly test: Test | undefined;
  /** USES_VARIABLE and USES_INDEX, or-ed. */
  readonly uses: number;
  readonly at: Location;
}

/** Expressions as a flat list of scalar steps, in the order written: nothing is multiplied out or rounded anew. */
export interface Tape {
  readonly instructions: readonly Instruction[];
  /** The slots of the entries of the expressions, one after the other. */
  readonly outputs: readonly number[];
}
