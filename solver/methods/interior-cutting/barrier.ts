import { dot, largestMagnitude } from "../../base/vectors";
import { sparseFromForms } from "../../forms/program/to-conic";
import { addSparseProduct, addSparseTransposedProduct, type SparseMatrix } from "../../linalg/sparse";
import { addScaled } from "../../linalg/vector";
import type { Box, Row } from "./reduced";
import { NewtonSystem } from "./system";

export interface WarmStart {
  /** Strictly inside the box, where that has a width. */
  readonly x: Float64Array;
  /** For each row; 0 for a new one. */
  readonly y: Float64Array;
  /** Rows with less slack than this at x start infeasible. */
  readonly leastSlack: number;
}

const TO_BOUNDARY = 0.995;
/** At a start, no product of a slack and its multiplier is under this share of their mean. */
const LEAST_PRODUCT = 0.1;
const REGULARIZATION = 1e-13;
const EQUALITY_REGULARIZATION = 1e-10;

/**
 * A primal-dual barrier method, one step at a time, for: minimize c'x over a finite box, subject to rows. The slacks
 * and multipliers of the lower bounds, the upper bounds and the rows lie end to end in `slack` and `dual`.
 */
export class Barrier {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly rowSlack: Float64Array;
  private readonly A: SparseMatrix;
  private readonly b: Float64Array;
  private readonly slack: Float64Array;
  private readonly dual: Float64Array;
  /** The places that have a barrier term: all but those of fixed columns and of equalities. */
  private readonly pairs: Int32Array;
  private readonly isEquality: Uint8Array;
  private readonly system: NewtonSystem;
  private readonly work: Record<
    "D" | "E" | "dx" | "dSlack" | "dDual" | "aim" | "reducedCost" | "residual",
    Float64Array
  >;

  constructor(
    private readonly c: Float64Array,
    private readonly box: Box,
    rows: readonly Row[],
    start: WarmStart,
  ) {
    const [n, m] = [c.length, rows.length];
    const vector = (size = 2 * n + m): Float64Array => new Float64Array(size);
    this.A = sparseFromForms(rows, n);
    this.b = Float64Array.from(rows, ({ constant }) => constant);
    this.isEquality = Uint8Array.from(rows, ({ isEquality }) => Number(isEquality));
    [this.x, this.slack, this.dual] = [start.x.slice(), vector(), vector()];
    [this.rowSlack, this.y] = [this.slack.subarray(2 * n), this.dual.subarray(2 * n)];
    const [D, dx, reducedCost, E, residual] = [n, n, n, m, m].map((size) => vector(size));
    this.work = { D, E, dx, reducedCost, residual, dSlack: vector(), dDual: vector(), aim: vector() };
    const isFixed = (j: number): boolean => box.lower[j] === box.upper[j];
    const pairs = new Int32Array(2 * n + m);
    let count = 0;
    for (let k = 0; k < pairs.length; k++)
      if (!(k < 2 * n ? isFixed(k % n) : this.isEquality[k - 2 * n])) pairs[count++] = k;
    this.pairs = pairs.subarray(0, count);
    this.system = new NewtonSystem(this.A, D, E, this.isEquality, isFixed);
    this.begin(start);
  }

  /** The sum of the complementary products: the duality gap, once the rows hold. */
  get gap(): number {
    return dot(this.slack, this.dual);
  }

  /** By how much the rows and their slacks differ. */
  get infeasibility(): number {
    return largestMagnitude(this.work.residual);
  }

  /**
   * A lower bound on `share` c'x over the rows and the box, from the row multipliers alone and less its rounding error.
   * With `share` 0, a positive bound proves that there is no such x.
   */
  safeBound(share = 1): number {
    const { A, b, c, y, box } = this;
    const slope = c.map((weight) => share * weight);
    addSparseTransposedProduct(slope, -1, A, y);
    let [bound, gross] = [0, 0];
    const reach = (j: number): number => Math.max(-box.lower[j], box.upper[j]);
    for (let i = 0; i < b.length; i++) {
      bound -= b[i] * y[i];
      let size = Math.abs(b[i]);
      for (let p = A.start[i]; p < A.start[i + 1]; p++) size += Math.abs(A.value[p]) * reach(A.column[p]);
      gross += size * Math.abs(y[i]);
    }
    for (let j = 0; j < c.length; j++) {
      bound += slope[j] * (slope[j] > 0 ? box.lower[j] : box.upper[j]);
      gross += share * Math.abs(c[j]) * reach(j);
    }
    return bound - gross * (share === 0 ? 1e-10 : Number.EPSILON * Math.sqrt(16 + this.slack.length));
  }

  /** A predictor-corrector step, or one towards the centre at the present gap. False if none can be taken. */
  step(isCentring = false): boolean {
    const { slack, dual, pairs, x } = this;
    const { aim, dx, dSlack, dDual } = this.work;
    const mean = this.gap / Math.max(1, pairs.length);
    this.factor();
    aim.fill(isCentring ? mean : 0);
    let [primalStep, dualStep] = this.direction();
    if (!isCentring) {
      let predicted = 0;
      for (let p = 0; p < pairs.length; p++) {
        const k = pairs[p];
        predicted += (slack[k] + primalStep * dSlack[k]) * (dual[k] + dualStep * dDual[k]);
      }
      const target = mean * Math.min(1, Math.max(1e-3, (predicted / this.gap) ** 2));
      for (let k = 0; k < aim.length; k++) aim[k] = target - dSlack[k] * dDual[k];
      [primalStep, dualStep] = this.direction();
    }
    if (!Number.isFinite(largestMagnitude(dx) + largestMagnitude(dDual)) || Math.max(primalStep, dualStep) < 1e-8)
      return false;
    addScaled(x, primalStep, dx);
    addScaled(slack, primalStep, dSlack);
    addScaled(dual, dualStep, dDual);
    this.measure();
    return true;
  }

  release(): void {
    this.system.release();
  }

  /** The multipliers of the bounds take up what new and dropped rows leave over, so every start is dual feasible. */
  private begin({ y: given, leastSlack }: WarmStart): void {
    const { x, y, slack, dual, rowSlack, box, pairs, isEquality } = this;
    const n = x.length;
    for (let j = 0; j < n; j++) [slack[j], slack[n + j]] = [x[j] - box.lower[j], box.upper[j] - x[j]];
    rowSlack.set(this.b);
    addSparseProduct(rowSlack, 1, this.A, x);
    for (let i = 0; i < y.length; i++)
      rowSlack[i] = isEquality[i] ? 0 : Math.max(rowSlack[i], leastSlack, -rowSlack[i]);
    y.set(given);
    const balance = (least: number): void => {
      this.measure();
      const { reducedCost } = this.work;
      for (let j = 0; j < n; j++) {
        if (slack[j] === 0) continue;
        dual[j] = Math.max(least / slack[j], reducedCost[j] + least / slack[n + j]);
        dual[n + j] = Math.max(least / slack[n + j], dual[j] - reducedCost[j]);
      }
    };
    balance(0);
    const least =
      LEAST_PRODUCT * (Math.max(this.gap / Math.max(1, pairs.length), this.infeasibility * leastSlack) || 1);
    for (let i = 0; i < y.length; i++) if (!isEquality[i]) y[i] = Math.max(y[i], least / rowSlack[i]);
    balance(least);
  }

  private measure(): void {
    const { reducedCost, residual } = this.work;
    reducedCost.set(this.c);
    addSparseTransposedProduct(reducedCost, -1, this.A, this.y);
    for (let i = 0; i < residual.length; i++) residual[i] = this.rowSlack[i] - this.b[i];
    addSparseProduct(residual, -1, this.A, this.x);
  }

  private factor(): void {
    const { slack, dual, rowSlack, y, isEquality } = this;
    const { D, E } = this.work;
    const n = D.length;
    for (let j = 0; j < n; j++)
      D[j] = slack[j] === 0 ? Infinity : dual[j] / slack[j] + dual[n + j] / slack[n + j] + REGULARIZATION;
    for (let i = 0; i < E.length; i++)
      E[i] = isEquality[i] ? EQUALITY_REGULARIZATION : rowSlack[i] / y[i] + REGULARIZATION;
    this.system.factor();
  }

  /** The Newton direction towards the products in `aim`, and how far the primal and the dual side may follow it. */
  private direction(): [primal: number, dual: number] {
    const { slack, dual, pairs, isEquality, y } = this;
    const { aim, dx, dSlack, dDual, reducedCost, residual } = this.work;
    const n = dx.length;
    const dy = dDual.subarray(2 * n);
    for (let j = 0; j < n; j++)
      dx[j] = slack[j] === 0 ? 0 : reducedCost[j] - aim[j] / slack[j] + aim[n + j] / slack[n + j];
    for (let i = 0, k = 2 * n; i < y.length; i++, k++)
      dy[i] = residual[i] + (isEquality[i] ? 0 : aim[k] / y[i] - slack[k]);
    this.system.solve(dx, dy);
    let primalRate = TO_BOUNDARY;
    let dualRate = TO_BOUNDARY;
    for (let p = 0; p < pairs.length; p++) {
      const k = pairs[p];
      if (k < 2 * n) {
        dSlack[k] = k < n ? dx[k] : -dx[k - n];
        dDual[k] = (aim[k] - dual[k] * dSlack[k]) / slack[k] - dual[k];
      } else dSlack[k] = (aim[k] - slack[k] * dDual[k]) / dual[k] - slack[k];
      if (-dSlack[k] > primalRate * slack[k]) primalRate = -dSlack[k] / slack[k];
      if (-dDual[k] > dualRate * dual[k]) dualRate = -dDual[k] / dual[k];
    }
    return [TO_BOUNDARY / primalRate, TO_BOUNDARY / dualRate];
  }
}
