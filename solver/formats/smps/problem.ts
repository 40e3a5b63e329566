import type { Location } from "../../base/finding";
import { firstSlotFrom, type AffineRows } from "../../linalg/affine-rows";
import type { Column, Row } from "../exchange/mps-tables";
import type { MpsProblem } from "../exchange/read-mps";

/** What a time file states. */
export interface Stages {
  readonly periods: readonly string[];
  /** By index, 1 for each row or column of the second stage. */
  readonly laterRows: Uint8Array;
  readonly laterColumns: Uint8Array;
}

/** A number of the core that the stoch file makes random. A cost is a coefficient of the objective row. */
export type Target =
  | { readonly kind: "coefficient"; readonly row: Row; readonly column: Column }
  | { readonly kind: "rhs" | "range"; readonly row: Row }
  | { readonly kind: "UP" | "LO" | "FX"; readonly column: Column };

/** Numbers that are drawn together. A draw takes the place of the core's values, whatever the section's mode. */
export interface RandomElement {
  readonly name: string;
  readonly at: Location;
  readonly targets: readonly Target[];
  readonly distribution:
    | { readonly kind: "discrete"; readonly outcomes: Float64Array; readonly probabilities: Float64Array }
    | { readonly kind: "normal" | "uniform"; readonly first: Float64Array; readonly second: Float64Array };
}

export interface SmpsProblem {
  readonly core: MpsProblem;
  readonly stages: Stages;
  readonly elements: readonly RandomElement[];
}

/** The positions of the terms of a row run from the first number up to the second. */
export function termsOf(rows: AffineRows, row: number): [number, number] {
  const slot = firstSlotFrom(rows, row);
  return rows.row[slot] === row ? [rows.start[slot], rows.start[slot + 1]] : [0, 0];
}

/** The position of a coefficient among the terms, or -1. */
export function termOf(rows: AffineRows, row: number, column: number): number {
  const [from, to] = termsOf(rows, row);
  const place = rows.column.subarray(from, to).indexOf(column);
  return place < 0 ? -1 : from + place;
}
