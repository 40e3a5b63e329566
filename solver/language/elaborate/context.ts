import type { Location } from "../../base/finding";
import type { Table } from "../../formats/table";
import type { Condition, IndexSymbol, Variable } from "../../model/graph";
import type { Quadrature } from "../../model/quadrature/quadrature";
import type { CompiledScalar } from "../compile/scalar";
import type { Expression, Name } from "../syntax/tree";
import type { Family } from "./family";
import type { SetValue } from "./sets";
import type { Value } from "./value";
import type { WorkMeter } from "./work-meter";

export type Truth = boolean | Condition;

export type VariableSpec = Omit<Variable, "offset" | "count">;

/** What a `diff` differentiates in, and how often. */
export interface Step {
  readonly symbol: IndexSymbol;
  readonly order: number;
}

/** What the parts of the elaborator, and the built-ins, may ask of it. */
export interface Context {
  readonly meter: WorkMeter;
  readonly quadrature: Quadrature;
  readonly variables: readonly Variable[];
  /** Of the `diff`s around the expression at hand. */
  readonly steps: Step[];
  /** Each `max` or `min` of data over a continuum whose value was found by a scan and could not be proved. */
  readonly unprovedExtrema: Set<Location>;
  value(expression: Expression): Value;
  /** `withVariables` is for the `where` of a continuum, the one place where a condition may hold variables. */
  test(expression: Expression, withVariables?: boolean): Truth;
  set(expression: Expression): SetValue;
  /** The parameter with three indices that the expression names, if it names one. */
  family(expression: Expression): Family | undefined;
  /** A fast way to the values of a scalar expression at many values of the indices, if there is one. */
  compiled(expression: Expression, indices: readonly Name[], width: number): CompiledScalar | undefined;
  /** Call after an error, before going on. */
  reset(): void;
  bind(name: Name, meaning: Value | SetValue): void;
  /** Throws an InputError. */
  readTable(path: string, at: Location): Table;
  addVariable(spec: VariableSpec): Variable;
}
