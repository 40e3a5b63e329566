import { dot } from "../../base/vectors";
import { addGram, mirrorLower, multiplyInto, transposed } from "../dense";
import { packedIndex } from "../packed";
import { SharedPattern } from "./pattern";
import type { Pencil, StructuredMatrix, SymmetricOperator } from "./pencil";
import {
  addDenseParts,
  addLowRank,
  addLowRankProduct,
  addPackedPair,
  factorProducts,
  forFactorEntries,
  lowerInner,
  multiplyFull,
  sparseInner,
  termProducts,
} from "./terms";

/** Σ v v' in full. */
export function gramOf(vectors: Float64Array, count: number, n: number): Float64Array {
  const full = new Float64Array(n * n);
  if (count > 0) addGram(full, vectors.subarray(0, count * n), n, count, "columns");
  mirrorLower(full, n);
  return full;
}

class StructuredPencil implements Pencil {
  readonly count: number;
  private readonly hasDense: boolean;
  private readonly withLowRank: number[] = [];
  private pattern?: SharedPattern;
  private full?: Float64Array;

  constructor(
    readonly order: number,
    readonly matrices: readonly StructuredMatrix[],
  ) {
    this.count = matrices.length - 1;
    this.hasDense = matrices.some(({ dense }) => dense);
    matrices.forEach(({ lowRank }, k) => lowRank?.length && this.withLowRank.push(k));
  }

  at(y: Float64Array, constantWeight = 1): SymmetricOperator {
    const { order } = this;
    const weightOf = (k: number): number => (k < this.count ? y[k] : constantWeight);
    const terms = this.withLowRank.flatMap((k) =>
      weightOf(k) === 0 ? [] : (this.matrices[k].lowRank ?? []).map((term) => ({ term, weight: weightOf(k) })),
    );
    const full = this.hasDense ? (this.full ??= new Float64Array(order * order)) : undefined;
    const pattern = full ? undefined : (this.pattern ??= new SharedPattern(order, this.matrices));
    if (full) this.sumUnfactored(full, y, constantWeight);
    pattern?.fill(weightOf);
    const ownWork = pattern ? 2 * pattern.lower.value.length : order * order;
    return {
      order,
      work: terms.reduce((sum, { term }) => sum + term.left.value.length + term.right.value.length, ownWork),
      multiply(out, vectors, count): void {
        if (full) multiplyFull(out, full, order, vectors, count);
        pattern?.multiply(out, vectors, count);
        for (const { term, weight } of terms) addLowRankProduct(out, order, weight, term, vectors, count);
      },
    };
  }

  denseAt(out: Float64Array, y: Float64Array, constantWeight = 1): void {
    this.sumUnfactored(out, y, constantWeight);
    for (const k of this.withLowRank) {
      const weight = k < this.count ? y[k] : constantWeight;
      if (weight !== 0) for (const term of this.matrices[k].lowRank ?? []) addLowRank(out, this.order, weight, term);
    }
  }

  private sumUnfactored(out: Float64Array, y: Float64Array, constantWeight: number): void {
    const { order: n, count } = this;
    out.fill(0, 0, n * n);
    const denseParts: { weight: number; entries: Float64Array }[] = [];
    this.matrices.forEach(({ sparse, dense }, k) => {
      const weight = k < count ? y[k] : constantWeight;
      if (weight === 0) return;
      if (dense) denseParts.push({ weight: weight * dense.weight, entries: dense.entries });
      if (!sparse) return;
      const { row, col, value } = sparse;
      for (let p = 0; p < value.length; p++) out[row[p] * n + col[p]] += weight * value[p];
    });
    addDenseParts(out, n, denseParts);
    mirrorLower(out, n);
  }

  inner(vectors: Float64Array, vectorCount: number): Float64Array {
    const n = this.order;
    const byEntry = transposed(vectors, vectorCount, n);
    const gram = this.hasDense ? gramOf(vectors, vectorCount, n) : undefined;
    const sums = new Float64Array(this.count + 1);
    this.matrices.forEach(({ sparse, dense, lowRank }, k) => {
      if (sparse) sums[k] += sparseInner(sparse, byEntry, vectorCount);
      if (dense && gram) sums[k] += dense.weight * lowerInner(dense.entries, gram, n);
      if (lowRank)
        for (const term of lowRank) sums[k] += term.weight * dot(...termProducts(term, n, vectors, vectorCount));
    });
    return sums;
  }

  innerDense(matrix: Float64Array): Float64Array {
    const n = this.order;
    const sums = new Float64Array(this.count + 1);
    this.matrices.forEach(({ sparse, dense, lowRank }, k) => {
      let sum = dense ? dense.weight * lowerInner(dense.entries, matrix, n) : 0;
      if (sparse) {
        const { row, col, value } = sparse;
        for (let p = 0; p < value.length; p++)
          sum += (row[p] === col[p] ? 1 : 2) * value[p] * matrix[row[p] * n + col[p]];
      }
      for (const { weight, left, right } of lowRank ?? []) {
        const images = factorProducts(right, n, matrix, n);
        for (let r = 0; r < left.rank; r++)
          forFactorEntries(left, n, r, (i, value) => (sum += weight * value * images[r * n + i]));
      }
      sums[k] = sum;
    });
    return sums;
  }

  project(vectors: Float64Array, count: number): Float64Array {
    const n = this.order;
    const size = packedIndex(count, 0);
    const out = new Float64Array((this.count + 1) * size);
    const byEntry = transposed(vectors, count, n);
    const [images, small] = [new Float64Array(count * n), new Float64Array(count * count)];
    const addSmall = (at: number, weight: number): void => {
      for (let a = 0; a < count; a++)
        for (let b = 0; b <= a; b++)
          out[at++] += weight * (a === b ? 0.5 : Math.SQRT1_2) * (small[a * count + b] + small[b * count + a]);
    };
    this.matrices.forEach(({ sparse, dense, lowRank }, k) => {
      const at = k * size;
      if (sparse && sparse.value.length > n && count > 2) {
        // With half the diagonal, the lower triangle L gives V'MV as V'LV and its transpose.
        const { row, col, value } = sparse;
        images.fill(0);
        for (let p = 0; p < value.length; p++) {
          const weight = row[p] === col[p] ? value[p] : 2 * value[p];
          for (let v = 0, i = row[p] * count, j = col[p] * count; v < count; v++)
            images[i + v] += weight * byEntry[j + v];
        }
        multiplyInto(small, vectors.subarray(0, count * n), images, count, n, count);
        addSmall(at, 1);
      } else if (sparse) {
        const { row, col, value } = sparse;
        for (let p = 0; p < value.length; p++) {
          const weight = row[p] === col[p] ? value[p] : 2 * value[p];
          addPackedPair(out, at, count, weight, byEntry, row[p] * count, byEntry, col[p] * count);
        }
      }
      if (dense && count > 0) {
        multiplyFull(images, dense.entries, n, vectors, count);
        multiplyInto(small, images, byEntry.subarray(0, count * n), count, n, count);
        addSmall(at, dense.weight);
      }
      for (const term of lowRank ?? []) {
        const [left, right] = termProducts(term, n, vectors, count);
        for (let r = 0; r < term.left.rank; r++)
          addPackedPair(out, at, count, term.weight, left, r * count, right, r * count);
      }
    });
    return out;
  }
}

/** The last of the matrices is the constant. Nothing is copied, and nothing is built before it is needed. */
export function pencilOf(order: number, matrices: readonly StructuredMatrix[]): Pencil {
  return new StructuredPencil(order, matrices);
}
