import { addSparseProduct, addSparseTransposedProduct, type SparseMatrix } from "../../linalg/sparse";
import { BasisInverse } from "./basis-inverse";
import { Scattered } from "./scattered";

/** As in `LinearProgram.basis`. */
const [AT_LOWER, BASIC, AT_UPPER, FREE] = [0, 1, 2, 3];
const FEASIBILITY = 1e-9;
/** Reduced costs may cross zero by the first, for a larger pivot; a start may be wrong by the second. */
const [DUAL_SLACK, DUAL_START] = [1e-11, 1e-8];
const LEAST_PIVOT = 1e-7;
const NEGLIGIBLE = 1e-14;
const UPDATES = 40;

/**
 * A dual simplex method for many small programs with one matrix, where a call of HiGHS costs more than its pivots.
 * It minimizes cost'y with s = Wy, and bounds on (y, s). It has no first phase and no guard against cycling: it gives
 * up instead, and what it finds is for the caller to check.
 */
export class Resolver {
  /** Of y, then s. The caller fills the bounds and the statuses. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly status: Uint8Array;
  readonly point: Float64Array;
  /** Positive on a row at its lower bound. */
  readonly multipliers: Float64Array;
  private readonly A: SparseMatrix;
  private readonly inverse: BasisInverse;
  private readonly reduced: Float64Array;
  /** The row of the tableau, and the variables in it that may enter. */
  private readonly alpha: Scattered;
  private readonly candidates: Int32Array;
  private readonly rho: Float64Array;
  private readonly entering: Scattered;
  /** Estimates of the squared lengths of the inverse's rows (Devex). */
  private readonly weights: Float64Array;

  constructor(W: SparseMatrix) {
    const size = W.cols + W.rows;
    this.A = { ...W, value: W.value.map((entry) => -entry) };
    this.inverse = new BasisInverse(this.A, UPDATES);
    this.lower = new Float64Array(size);
    this.upper = new Float64Array(size);
    this.status = new Uint8Array(size);
    this.point = new Float64Array(size);
    this.reduced = new Float64Array(size);
    this.alpha = new Scattered(size);
    this.candidates = new Int32Array(size);
    this.multipliers = new Float64Array(W.rows);
    this.rho = new Float64Array(W.rows);
    this.entering = new Scattered(W.rows);
    this.weights = new Float64Array(W.rows);
  }

  startFromSlacks(): void {
    this.status.fill(AT_LOWER).fill(BASIC, this.A.cols);
  }

  /** True if it reaches a basis that looks optimal. */
  solve(cost: Float64Array): boolean {
    for (let pivots = 0; pivots <= UPDATES + 4 * this.A.rows; pivots += UPDATES) {
      if (!this.inverse.factor(this.status, BASIC) || !this.price(cost)) return false;
      this.locate();
      this.weights.fill(1);
      for (let update = 0; update < UPDATES; update++) {
        const row = this.leavingRow();
        if (row < 0) {
          if (update > 0) this.findMultipliers(cost);
          return true;
        }
        if (!this.pivotOn(row)) return false;
      }
    }
    return false;
  }

  private findMultipliers(cost: Float64Array): void {
    const { multipliers, inverse } = this;
    const { rows, cols } = this.A;
    for (let i = 0; i < rows; i++) multipliers[i] = inverse.basic[i] < cols ? -cost[inverse.basic[i]] : 0;
    inverse.solveTransposed(multipliers);
  }

  /** Puts each nonbasic variable at the bound that its reduced cost asks for. False if one lacks that bound. */
  private price(cost: Float64Array): boolean {
    const { reduced, status, lower, upper, point } = this;
    this.findMultipliers(cost);
    reduced.set(cost);
    reduced.set(this.multipliers, cost.length);
    addSparseTransposedProduct(reduced, 1, this.A, this.multipliers);
    for (let j = 0; j < status.length; j++) {
      point[j] = 0;
      if (status[j] === BASIC) continue;
      const d = reduced[j];
      const prefersUpper = d < -DUAL_START || (d <= DUAL_START && status[j] === AT_UPPER);
      if (upper[j] < Infinity && (prefersUpper || lower[j] === -Infinity)) {
        if (d > DUAL_START) return false;
        status[j] = AT_UPPER;
        point[j] = upper[j];
      } else if (lower[j] > -Infinity) {
        if (d < -DUAL_START) return false;
        status[j] = AT_LOWER;
        point[j] = lower[j];
      } else if (Math.abs(d) > DUAL_START) return false;
      else status[j] = FREE;
    }
    return true;
  }

  /** The basic variables, which are zero before. */
  private locate(): void {
    const { point, rho, inverse, A } = this;
    for (let i = 0; i < A.rows; i++) rho[i] = -point[A.cols + i];
    addSparseProduct(rho, -1, A, point);
    inverse.solve(rho);
    for (let i = 0; i < A.rows; i++) point[inverse.basic[i]] = rho[i];
  }

  private leavingRow(): number {
    const { point, lower, upper, weights } = this;
    const { basic } = this.inverse;
    let row = -1;
    let best = 0;
    for (let i = 0; i < basic.length; i++) {
      const j = basic[i];
      const excess = point[j] < lower[j] ? lower[j] - point[j] : point[j] - upper[j];
      if (excess <= FEASIBILITY || excess * excess <= best * weights[i]) continue;
      best = (excess * excess) / weights[i];
      row = i;
    }
    return row;
  }

  private pivotOn(row: number): boolean {
    const { point, lower, upper, status, inverse, entering, weights } = this;
    const leaving = inverse.basic[row];
    const isBelow = point[leaving] < lower[leaving];
    this.findTableauRow(row, isBelow ? -1 : 1);
    const variable = this.stepDuals(leaving);
    if (variable < 0) return false;
    inverse.solveColumn(variable, entering);
    const { value, written, count } = entering;
    const pivot = value[row];
    if (!(Math.abs(pivot) > LEAST_PIVOT / 2)) return false;
    const bound = isBelow ? lower[leaving] : upper[leaving];
    const step = (point[leaving] - bound) / pivot;
    const weight = weights[row] / (pivot * pivot);
    for (let k = 0; k < count; k++) {
      const i = written[k];
      point[inverse.basic[i]] -= step * value[i];
      weights[i] = Math.max(weights[i], value[i] * value[i] * weight);
    }
    weights[row] = Math.max(weight, 1);
    point[variable] += step;
    point[leaving] = bound;
    status[variable] = BASIC;
    status[leaving] = isBelow ? AT_LOWER : AT_UPPER;
    inverse.replace(row, variable, entering);
    return true;
  }

  private findTableauRow(row: number, sign: number): void {
    const { rho, alpha, A } = this;
    rho.fill(0)[row] = sign;
    this.inverse.solveTransposed(rho);
    alpha.clear();
    for (let i = 0; i < A.rows; i++) {
      if (Math.abs(rho[i]) <= NEGLIGIBLE) continue;
      alpha.add(A.cols + i, rho[i]);
      alpha.addRow(rho[i], A, i);
    }
  }

  /** The ratio test of Harris, and the step of the reduced costs. Returns the entering variable, or -1. */
  private stepDuals(leaving: number): number {
    const { reduced, status, lower, upper, candidates } = this;
    const { value: alpha, written, count: size } = this.alpha;
    let count = 0;
    let reach = Infinity;
    for (let k = 0; k < size; k++) {
      const j = written[k];
      const a = alpha[j];
      if (Math.abs(a) <= LEAST_PIVOT || status[j] === BASIC) continue;
      if (status[j] === (a > 0 ? AT_UPPER : AT_LOWER) || lower[j] === upper[j]) continue;
      const ratio = reduced[j] / a;
      if (ratio > reach) continue;
      candidates[count++] = j;
      reach = Math.min(reach, Math.max(0, ratio) + DUAL_SLACK / Math.abs(a));
    }
    let variable = -1;
    let largest = 0;
    for (let k = 0; k < count; k++) {
      const j = candidates[k];
      if (Math.abs(alpha[j]) <= largest || reduced[j] / alpha[j] > reach) continue;
      variable = j;
      largest = Math.abs(alpha[j]);
    }
    if (variable < 0) return -1;
    const step = Math.max(0, reduced[variable] / alpha[variable]);
    if (step > 0) for (let k = 0; k < size; k++) reduced[written[k]] -= step * alpha[written[k]];
    reduced[leaving] = -step * alpha[leaving];
    return variable;
  }
}
