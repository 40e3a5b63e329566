import { dot } from "../base/vectors";
import { betterBasis, slackLength, slopeAcrossRows } from "../forms/basis";
import { multiplySparseTransposed } from "../linalg/sparse";
import type { Instance } from "../model/instance";
import { dualBound } from "./bound";
import type { Evidence, Relaxed } from "./candidate";

/** In an ill-conditioned basis, a slope that passes as zero column by column may still be worth this much. */
export function gainHiddenByBasis(instance: Instance, evidence: Evidence | undefined, x: Float64Array): number {
  const basis = evidence?.kind === "multipliers" && betterBasis(instance, evidence.program);
  return basis ? slopeAcrossRows(basis, dualBound(evidence.conic, evidence).slope) * slackLength(basis, x) : 0;
}

/** Whether huge coefficients that nearly cancel could get round what looks like a contradiction. */
export function isHiddenByBasis(instance: Instance, { program, conic }: Relaxed, z: Float64Array): boolean {
  const basis = betterBasis(instance, program);
  return (
    basis !== undefined &&
    slopeAcrossRows(basis, multiplySparseTransposed(conic.A, z)) * Math.sqrt(basis.rows.length) > -dot(conic.b, z) / 10
  );
}
