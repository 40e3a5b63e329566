import type { SetValue } from "./sets";
import type { Value } from "./value";

export interface Subscripts {
  readonly first: number;
  readonly length: number;
}

/** A parameter with three indices. It is no value, since only its entries and slices can stand in an expression. */
export interface Family {
  /** One for each value of the first index. */
  readonly matrices: readonly Value[];
  readonly axes: readonly [Subscripts, Subscripts, Subscripts];
}

/** What a name stands for. */
export type Meaning = Value | SetValue | Family;

export function isFamily(meaning: Meaning): meaning is Family {
  return typeof meaning !== "number" && "matrices" in meaning;
}
