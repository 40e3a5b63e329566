import { addGram, congruenceInto, mirrorLower, multiplyInto, symmetricEigenInto } from "../../linalg/dense";
import { packedIndex, packInto, unpackSymmetric } from "../../linalg/packed";
import type { SparseMatrix } from "../../linalg/sparse";
import { columnsOf, scatterLower, type Block } from "./block";
import { dividedSlope, type Penalty } from "./penalties";

/** The most numbers that the Hessian's assembly holds at once. */
const MOST_IMAGE_ENTRIES = 4e6;

/** The matrix of one unknown: its entries, and the rows that they lie in. */
interface Coefficient {
  readonly support: number[];
  /** A row, a column and a place in the Jacobian for each entry. */
  readonly entries: number[];
}

/** A semidefinite cone. Its multiplier is W'W, so no square root is ever taken. */
export class MatrixBlock implements Block {
  readonly share = 1;
  readonly rows: number;
  readonly eigenvalues: Float64Array;
  private readonly W: Float64Array;
  /** The eigenvectors of W S W', as rows, times W. */
  private readonly B: Float64Array;
  private readonly keptB: Float64Array;
  private readonly keptDifferences: Float64Array;
  private readonly columns: Int32Array;
  private readonly coefficients: Coefficient[];

  constructor(
    readonly first: number,
    private readonly order: number,
    pattern: SparseMatrix,
  ) {
    this.rows = packedIndex(order, 0);
    this.eigenvalues = new Float64Array(order);
    [this.W, this.B, this.keptB, this.keptDifferences] = [0, 1, 2, 3].map(() => new Float64Array(order * order));
    this.columns = columnsOf(pattern, first, this.rows);
    const entries = new Map(Array.from(this.columns, (j): [number, number[]] => [j, []]));
    for (let i = 0, row = first; i < order; i++)
      for (let j = 0; j <= i; j++, row++)
        for (let q = pattern.start[row]; q < pattern.start[row + 1]; q++) entries.get(pattern.column[q])?.push(i, j, q);
    this.coefficients = [...entries.values()].map((own) => ({
      entries: own,
      support: [...new Set(own.filter((_, k) => k % 3 < 2))],
    }));
  }

  reset(sizeFor: (first: number, rows: number) => number): void {
    const size = sizeFor(this.first, this.rows);
    this.W.fill(0);
    for (let i = 0; i < this.order; i++) this.W[i * this.order + i] = Math.sqrt(size);
  }

  decompose(slack: Float64Array): void {
    const { order: m, W, B } = this;
    const scaled = unpackSymmetric(slack, m);
    congruenceInto(scaled, W, scaled, m, false);
    symmetricEigenInto(this.eigenvalues, B, scaled, m);
    multiplyInto(B, B, W, m, m, m);
  }

  stretched(out: Float64Array, factors: Float64Array): void {
    packGram(out, this.B, factors);
  }

  stretch(factors: Float64Array): void {
    this.W.set(withRowsScaled(this.B, factors));
  }

  /**
   * Entry (i, j) is the sum of D ∘ (B A_i B') ∘ (B A_j B') for the divided differences D. Only the r rows that A_i
   * touches take part, so its image costs r m² and not m³.
   */
  addHessian(H: Float64Array, jacobian: SparseMatrix, penalty: Penalty, p: number): void {
    const { order: m, B, eigenvalues, keptDifferences, coefficients } = this;
    const count = coefficients.length;
    this.keptB.set(B);
    const roots = new Float64Array(this.rows);
    for (let k = 0, next = 0; k < m; k++) {
      for (let l = 0; l <= k; l++) {
        const difference = Math.max(0, dividedSlope(penalty, eigenvalues[k] / p, eigenvalues[l] / p)) / p;
        keptDifferences[k * m + l] = difference;
        roots[next++] = Math.sqrt(k === l ? difference : 2 * difference);
      }
    }
    if (count === 0) return;
    const local = new Float64Array(count * count);
    const band = Math.max(1, Math.min(m, Math.floor(MOST_IMAGE_ENTRIES / (count * m))));
    const [images, product] = [new Float64Array(count * Math.min(band * m, this.rows)), new Float64Array(band * m)];
    for (let from = 0; from < m; from += band) {
      const to = Math.min(m, from + band);
      const width = packedIndex(to, 0) - packedIndex(from, 0);
      coefficients.forEach((coefficient, c) => {
        this.imageRows(product, coefficient, jacobian.value, from, to);
        for (let k = from, next = c * width, root = packedIndex(from, 0); k < to; k++)
          for (let l = 0, at = (k - from) * to; l <= k; l++) images[next++] = roots[root++] * product[at + l];
      });
      addGram(local, images.subarray(0, count * width), count, width, "rows");
    }
    scatterLower(H, jacobian.cols, local, this.columns);
  }

  /** Rows `from` up to `to` of B A B', each as far as column `to`. */
  private imageRows(
    out: Float64Array,
    { support, entries }: Coefficient,
    values: Float64Array,
    from: number,
    to: number,
  ): void {
    const { order: m, B } = this;
    const r = support.length;
    const place = new Int32Array(m);
    support.forEach((i, k) => (place[i] = k));
    const [small, picked, half] = [r * r, to * r, (to - from) * r].map((size) => new Float64Array(size));
    for (let e = 0; e < entries.length; e += 3) {
      const i = place[entries[e]];
      const j = place[entries[e + 1]];
      small[i * r + j] = small[j * r + i] = values[entries[e + 2]] * (i === j ? 1 : Math.SQRT1_2);
    }
    for (let k = 0; k < to; k++) for (let i = 0; i < r; i++) picked[k * r + i] = B[k * m + support[i]];
    multiplyInto(half, picked.subarray(from * r), small, to - from, r, r);
    multiplyInto(out, half, picked, to - from, r, to, "right");
  }

  bend(change: Float64Array): void {
    const { order: m, keptB, keptDifferences } = this;
    const full = unpackSymmetric(change, m);
    congruenceInto(full, keptB, full, m, false);
    for (let k = 0; k < full.length; k++) full[k] *= keptDifferences[k];
    mirrorLower(full, m);
    congruenceInto(full, keptB, full, m, true);
    packInto(change, 0, full, m);
  }

  leastEigenvalue(vector: Float64Array): number {
    const values = new Float64Array(this.order);
    symmetricEigenInto(values, undefined, unpackSymmetric(vector, this.order), this.order);
    return Math.min(...values);
  }

  project(vector: Float64Array): void {
    const m = this.order;
    const [values, vectors] = [new Float64Array(m), new Float64Array(m * m)];
    symmetricEigenInto(values, vectors, unpackSymmetric(vector, m), m);
    // Adding the negative part keeps the small entries that building it anew would drown in rounding.
    const lift = new Float64Array(vector.length);
    packGram(
      lift,
      vectors,
      values.map((value) => Math.max(0, -value)),
    );
    for (let k = 0; k < lift.length; k++) vector[k] += lift[k];
  }
}

function withRowsScaled(rows: Float64Array, squares: Float64Array): Float64Array {
  const m = squares.length;
  const scaled = new Float64Array(m * m);
  for (let k = 0; k < m; k++)
    for (let j = k * m, root = Math.sqrt(squares[k]); j < (k + 1) * m; j++) scaled[j] = root * rows[j];
  return scaled;
}

/** out := Σ weight v v' over the rows v. */
function packGram(out: Float64Array, rows: Float64Array, weights: Float64Array): void {
  const m = weights.length;
  const gram = new Float64Array(m * m);
  addGram(gram, withRowsScaled(rows, weights), m, m, "columns");
  packInto(out, 0, gram, m);
}
