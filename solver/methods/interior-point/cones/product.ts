import { type Cone, coneRows } from "../../../forms/conic/problem";
import type { ConeAlgebra, EntrySink } from "./cone";
import { NonnegativeCone } from "./nonnegative";
import { SecondOrderCone } from "./second-order";
import { SemidefiniteCone } from "./semidefinite";
import { ZeroCone } from "./zero";

export type ConeBlock = ZeroCone | NonnegativeCone | SecondOrderCone | SemidefiniteCone;

/** All the cones of a problem as one. */
export class ProductCone implements ConeAlgebra {
  readonly blocks: readonly ConeBlock[];
  readonly degree: number;
  readonly extraSigns: readonly number[];
  readonly equalityRows: Int32Array;
  private readonly parts: readonly ConeAlgebra[];

  constructor(cones: readonly Cone[]) {
    this.parts = this.blocks = createBlocks(cones);
    this.degree = this.parts.reduce((sum, part) => sum + part.degree, 0);
    this.extraSigns = this.parts.flatMap((part) => part.extraSigns);
    const equalityRows: number[] = [];
    for (const { kind, first, end } of this.blocks) {
      if (kind === "zero") for (let i = first; i < end; i++) equalityRows.push(i);
    }
    this.equalityRows = new Int32Array(equalityRows);
  }

  /** Zeroes the rows of the equalities, which have no slack. */
  clearEqualities(v: Float64Array): void {
    for (let k = 0; k < this.equalityRows.length; k++) v[this.equalityRows[k]] = 0;
  }

  addIdentity(v: Float64Array, alpha: number): void {
    for (const part of this.parts) part.addIdentity(v, alpha);
  }

  minEigenvalue(v: Float64Array): number {
    let least = Infinity;
    for (const part of this.parts) least = Math.min(least, part.minEigenvalue(v));
    return least;
  }

  updateScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    for (const part of this.parts) if (!part.updateScaling(s, z, lambda)) return false;
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.scalePrimal(out, v);
  }

  unscalePrimal(out: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.unscalePrimal(out, v);
  }

  scaleDual(out: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.scaleDual(out, v);
  }

  unscaleDual(out: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.unscaleDual(out, v);
  }

  multiply(out: Float64Array, u: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.multiply(out, u, v);
  }

  divide(out: Float64Array, lambda: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.divide(out, lambda, v);
  }

  maxStep(lambda: Float64Array, direction: Float64Array): number {
    let step = Infinity;
    for (const part of this.parts) step = Math.min(step, part.maxStep(lambda, direction));
    return step;
  }

  emitHessian(emit: EntrySink, firstExtra: number): void {
    for (const part of this.parts) {
      part.emitHessian(emit, firstExtra);
      firstExtra += part.extraSigns.length;
    }
  }
}

/** Neighbouring linear cones become one block, so that a problem given row by row costs no more than one given whole. */
function createBlocks(cones: readonly Cone[]): ConeBlock[] {
  const merged: { kind: Cone["kind"]; size: number }[] = [];
  for (const cone of cones) {
    if (cone.size === 0) continue;
    const kind = cone.size === 1 && cone.kind !== "zero" ? "nonnegative" : cone.kind;
    const last = merged.at(-1);
    if (last?.kind === kind && (kind === "zero" || kind === "nonnegative")) last.size += cone.size;
    else merged.push({ kind, size: cone.size });
  }
  let end = 0;
  return merged.map((cone) => {
    const first = end;
    end += coneRows(cone);
    switch (cone.kind) {
      case "zero":
        return new ZeroCone(first, end);
      case "nonnegative":
        return new NonnegativeCone(first, end);
      case "second-order":
        return new SecondOrderCone(first, end);
      case "semidefinite":
        return new SemidefiniteCone(first, cone.size);
    }
  });
}
