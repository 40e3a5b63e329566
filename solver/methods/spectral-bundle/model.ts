import { dot } from "../../base/vectors";
import { combinations, descendingEigen, gramSpectrum, joinVectors, orthonormalize } from "../../linalg/orthonormal";
import type { Spectrum } from "../../linalg/orthonormal";
import { unpackSymmetric } from "../../linalg/packed";
import { addScaled, setScaled } from "../../linalg/vector";
import type { MatrixFamily } from "./block-diagonal";

/** A matrix X = aggregate · W + P S P' of the model. */
export interface ModelPoint {
  readonly aggregate: number;
  /** The eigenpairs of S. */
  readonly spectrum: Spectrum;
}

/** A matrix W of trace 1. */
export interface Aggregate {
  /** Its inner product with each matrix of the family. */
  readonly inner: Float64Array;
  /** Its leading part, as Σ v v'. */
  readonly factors: Float64Array;
}

export function modelPoint(aggregate: number, packed: Float64Array, order: number): ModelPoint {
  return { aggregate, spectrum: descendingEigen(unpackSymmetric(packed, order), order) };
}

/** The matrices γ W + P S P' over which the largest eigenvalue is modelled. */
export class SpectralModel {
  /** P: orthonormal vectors. */
  basis: Float64Array;
  aggregate?: Aggregate;
  /** The aggregate's factors are not cut below this rank. What is cut is lost when the family changes. */
  leastSketchRank = 0;

  constructor(
    public family: MatrixFamily,
    vectors: Float64Array,
  ) {
    this.basis = vectors;
  }

  get size(): number {
    return this.basis.length / this.family.order;
  }

  /** The family may change between steps. The aggregate is then replaced by its factors, whose products are known. */
  changeFamily(family: MatrixFamily): void {
    this.family = family;
    const factors = this.aggregate?.factors;
    if (!factors) return;
    setScaled(factors, 1 / Math.sqrt(dot(factors, factors)), factors);
    this.aggregate = { factors, inner: family.inner(factors, factors.length / family.order) };
  }

  /** X as Σ v v' over orthogonal vectors, without the directions below `share` of the largest. */
  factorsOf(point: ModelPoint, share: number): Float64Array {
    return compressed(this.withAggregate(point, this.scaledDirections(point, 0)), this.family.order, Infinity, share);
  }

  /** Keeps the leading directions of X, folds the others into W, and adds new vectors. X stays in the model. */
  update(point: ModelPoint, kept: number, added: Float64Array, sketchRank: number): void {
    const { order } = this.family;
    const { size } = this;
    const folded = this.scaledDirections(point, kept);
    const trace = dot(folded, folded) + point.aggregate;
    if (trace > 0) {
      const inner = this.family.inner(folded, size - kept);
      if (this.aggregate) addScaled(inner, point.aggregate, this.aggregate.inner);
      const factors = compressed(
        this.withAggregate(point, folded),
        order,
        Math.max(sketchRank, this.leastSketchRank),
        1e-14,
      );
      setScaled(inner, 1 / trace, inner);
      setScaled(factors, 1 / Math.sqrt(trace), factors);
      this.aggregate = { inner, factors };
    }
    const leading = combinations(point.spectrum.vectors.subarray(0, kept * size), this.basis, order);
    const fresh = added.slice();
    this.basis = joinVectors(leading, fresh.subarray(0, orthonormalize(fresh, order, leading) * order));
  }

  private scaledDirections({ spectrum }: ModelPoint, first: number): Float64Array {
    const { size } = this;
    const weights = spectrum.vectors.slice(first * size);
    for (let k = 0; k < weights.length; k++)
      weights[k] *= Math.sqrt(Math.max(0, spectrum.values[first + Math.floor(k / size)]));
    return combinations(weights, this.basis, this.family.order);
  }

  private withAggregate(point: ModelPoint, factors: Float64Array): Float64Array {
    if (!this.aggregate) return factors;
    const joined = joinVectors(this.aggregate.factors, factors);
    setScaled(joined.subarray(0, this.aggregate.factors.length), Math.sqrt(point.aggregate), joined);
    return joined;
  }
}

/** The best approximation of Σ v v' with at most this rank. */
function compressed(factors: Float64Array, order: number, maxRank: number, share: number): Float64Array {
  const { values, vectors } = gramSpectrum(factors, order);
  const rank = Math.min(maxRank, order, values.filter((value) => value > share * values[0]).length);
  return combinations(vectors.subarray(0, rank * values.length), factors, order);
}
