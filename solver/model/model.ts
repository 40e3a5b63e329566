import type { Location } from "../base/finding";
import type { IndexDomain, Node, RandomSymbol, Variable } from "./graph";

export type ConeKind = "zero" | "nonnegative" | "second-order" | "semidefinite";

/** `expression` lies in the cone: entry by entry for the first two kinds, as a vector or as a symmetric matrix. */
export interface Requirement {
  readonly cone: ConeKind;
  readonly expression: Node;
  /** The two sides as written, the lesser first; `expression` is their difference. */
  readonly sides?: readonly [Node, Node];
}

/** A constraint at one value of its finite indices. `l <= a <= u` has two requirements, in that order. */
export interface Member {
  readonly indices: Readonly<Record<string, number>>;
  readonly requirements: readonly Requirement[];
  readonly domain?: IndexDomain;
  /** Its place among the members, from 0, if its family is scanned. */
  readonly position?: number;
}

export interface Constraint {
  /** Its own name, `line N` if it has none, or the variable's name for an attribute. */
  readonly name: string;
  readonly at: Location;
  /** A `supremum` constraint keeps a stand-in above the expression that it stands for. */
  readonly origin: "statement" | "attribute" | "supremum";
  /** Whether it has finite indices. */
  readonly isFamily: boolean;
  /** Built on demand, since a family can have millions. Throws an InputError for a member that is wrong. */
  members(): Iterable<Member>;
}

export interface Objective {
  readonly sense: "minimize" | "maximize";
  readonly expression: Node;
  readonly at: Location;
}

export interface OptionSetting {
  readonly name: string;
  readonly value: number | string | boolean;
  readonly at: Location;
}

/** The problem as written. */
export interface Model {
  /** Building a member that holds a `max` over a continuum adds a stand-in here. */
  readonly variables: readonly Variable[];
  readonly randoms: readonly RandomSymbol[];
  readonly objective?: Objective;
  readonly constraints: readonly Constraint[];
  readonly options: readonly OptionSetting[];
}

export function unknownCount(variables: readonly Variable[]): number {
  const last = variables.at(-1);
  return last ? last.offset + last.count : 0;
}
