import { multiplyInto } from "../../../linalg/dense";
import type { SparseMatrix } from "../../../linalg/sparse";
import type { SemidefiniteCone } from "../cones/semidefinite";
import { type GramSum, KERNEL_SPEEDUP } from "./gram";

const LEAST_PRODUCT_ORDER = 16;

/** A variable's coefficient matrix F: the entries `from` up to `to`, and the rows in which it is not zero. */
interface Coefficient {
  readonly variable: number;
  readonly from: number;
  readonly to: number;
  readonly support: Int32Array;
}

/**
 * The entries trace(F_i T F_j T) of the Schur complement. As Fujisawa, Kojima and Nakata propose, the matrices are
 * taken densest first, and each meets the sparser ones by the cheapest of three formulas for the entries of TFT.
 */
export class SemidefiniteTerm {
  private readonly coefficients: Coefficient[] = [];
  /** An entry stands for value (E_rc + E_cr), so one on the diagonal is halved. */
  private readonly row: Int32Array;
  private readonly col: Int32Array;
  private readonly value: Float64Array;
  /** TFT at the position of each entry. */
  private readonly sampled: Float64Array;
  /** The rows of T and of FT on the support of F, and the place of each row of the support in them. */
  private readonly tRows: Float64Array;
  private readonly ftRows: Float64Array;
  private readonly place: Int32Array;
  private readonly whole: Float64Array;

  constructor(
    A: SparseMatrix,
    private readonly cone: SemidefiniteCone,
  ) {
    const n = cone.order;
    const byVariable = new Map<number, number[]>();
    for (let r = 0, i = cone.first; r < n; r++) {
      for (let c = 0; c <= r; c++, i++) {
        for (let p = A.start[i]; p < A.start[i + 1]; p++) {
          if (!byVariable.has(A.column[p])) byVariable.set(A.column[p], []);
          byVariable.get(A.column[p])!.push(r, c, A.value[p] * (r === c ? 0.5 : Math.SQRT1_2));
        }
      }
    }
    const count = A.start[cone.end] - A.start[cone.first];
    this.row = new Int32Array(count);
    this.col = new Int32Array(count);
    this.value = new Float64Array(count);
    this.sampled = new Float64Array(count);
    let next = 0;
    let widest = 0;
    for (const [variable, triples] of [...byVariable].sort((a, b) => b[1].length - a[1].length)) {
      const from = next;
      const support = new Set<number>();
      for (let t = 0; t < triples.length; t += 3, next++) {
        support.add((this.row[next] = triples[t])).add((this.col[next] = triples[t + 1]));
        this.value[next] = triples[t + 2];
      }
      this.coefficients.push({ variable, from, to: next, support: Int32Array.from(support) });
      widest = Math.max(widest, support.size);
    }
    this.tRows = new Float64Array(widest * n);
    this.ftRows = new Float64Array(widest * n);
    this.place = new Int32Array(n);
    this.whole = new Float64Array(n * n);
  }

  addTo({ matrix, order }: GramSum): void {
    const { coefficients, value, sampled } = this;
    const t = this.cone.inverseScalingPoint();
    for (let k = 0; k < coefficients.length; k++) {
      this.sample(coefficients[k], t);
      const i = coefficients[k].variable;
      for (let l = k; l < coefficients.length; l++) {
        const { variable: j, from, to } = coefficients[l];
        let sum = 0;
        for (let q = from; q < to; q++) sum += value[q] * sampled[q];
        matrix[i > j ? i * order + j : j * order + i] += 2 * sum;
      }
    }
  }

  /** Evaluates TFT wherever F or a later matrix has an entry. */
  private sample(f: Coefficient, t: Float64Array): void {
    const n = this.cone.order;
    const entries = f.to - f.from;
    const wanted = this.value.length - f.from;
    const byRows = wanted * f.support.length;
    const byProduct = n * n * (1 + f.support.length / KERNEL_SPEEDUP) + wanted + 200;
    if (2 * entries * wanted <= (2 * entries + f.support.length) * n + Math.min(byRows, byProduct)) {
      this.sampleByEntries(f, t);
      return;
    }
    this.formRows(f, t);
    if (byRows <= byProduct) this.sampleByRows(f);
    else this.sampleByProduct(f);
  }

  private sampleByEntries({ from, to }: Coefficient, t: Float64Array): void {
    const { row, col, value, sampled } = this;
    const n = this.cone.order;
    sampled.fill(0, from);
    for (let p = from; p < to; p++) {
      const r = row[p] * n;
      const c = col[p] * n;
      const factor = value[p];
      for (let q = from; q < sampled.length; q++) {
        sampled[q] += factor * (t[r + row[q]] * t[c + col[q]] + t[c + row[q]] * t[r + col[q]]);
      }
    }
  }

  private formRows({ from, to, support }: Coefficient, t: Float64Array): void {
    const { row, col, value, tRows, ftRows, place } = this;
    const n = this.cone.order;
    for (let k = 0; k < support.length; k++) {
      place[support[k]] = k * n;
      for (let j = 0, source = support[k] * n; j < n; j++) tRows[k * n + j] = t[source + j];
    }
    const size = support.length;
    if (2 * (to - from) * KERNEL_SPEEDUP > size * size && size >= LEAST_PRODUCT_ORDER) {
      const dense = this.whole.subarray(0, size * size).fill(0);
      for (let p = from; p < to; p++) {
        const [r, c] = [place[row[p]] / n, place[col[p]] / n];
        dense[r * size + c] += value[p];
        dense[c * size + r] += value[p];
      }
      return multiplyInto(ftRows.subarray(0, size * n), dense, tRows.subarray(0, size * n), size, size, n);
    }
    ftRows.fill(0, 0, size * n);

    for (let p = from; p < to; p++) {
      const r = place[row[p]];
      const c = place[col[p]];
      const factor = value[p];
      for (let j = 0; j < n; j++) {
        ftRows[r + j] += factor * tRows[c + j];
        ftRows[c + j] += factor * tRows[r + j];
      }
    }
  }

  private sampleByRows({ from, support }: Coefficient): void {
    const { row, col, sampled, tRows, ftRows } = this;
    const n = this.cone.order;
    sampled.fill(0, from);
    for (let k = 0; k < support.length * n; k += n) {
      for (let q = from; q < sampled.length; q++) sampled[q] += tRows[k + row[q]] * ftRows[k + col[q]];
    }
  }

  private sampleByProduct({ from, support }: Coefficient): void {
    const { row, col, sampled, whole } = this;
    const n = this.cone.order;
    multiplyInto(whole, this.tRows, this.ftRows, n, support.length, n, "left");
    for (let q = from; q < sampled.length; q++) sampled[q] = whole[row[q] * n + col[q]];
  }
}
