import { sizeOf } from "../../model/graph";
import type { Block } from "../../model/instance";
import { formCount, type Part } from "../parts";
import type { Program } from "./program";
import { rowScales } from "./to-conic";

/** The multiplier of a block, at one index point if it has a domain. `values` has the shape of its expression. */
export interface Multiplier {
  readonly block: Block;
  readonly point?: Float64Array;
  readonly values: Float64Array;
}

function inBlockShape({ block, entry }: Part, perForm: Float64Array): Float64Array {
  const { cone, expression } = block;
  if (cone !== "semidefinite" && entry === undefined) return perForm;
  const values = new Float64Array(sizeOf(expression));
  if (entry !== undefined) return values.fill(perForm[0], entry, entry + 1);
  const order = expression.rows;
  // A form off the diagonal stands for two entries.
  for (let i = 0, k = 0; i < order; i++) {
    for (let j = 0; j <= i; j++, k++)
      values[i * order + j] = values[j * order + i] = i === j ? perForm[k] : perForm[k] / 2;
  }
  return values;
}

/** The way back from the multipliers of a program's rows to those of its parts, in the order of the parts. */
export function multipliersOf({ parts, cones, origins }: Program, z: Float64Array): Multiplier[] {
  const scales = rowScales(cones);
  const perForm = parts.map((part) => new Float64Array(formCount(part)));
  for (let row = 0; row < z.length; row++) {
    const part = origins.part[row];
    if (part >= 0) perForm[part][origins.form[row]] += z[row] * scales[row] * origins.lift[row];
  }
  return parts.map((part, k) => ({ block: part.block, point: part.point, values: inBlockShape(part, perForm[k]) }));
}
