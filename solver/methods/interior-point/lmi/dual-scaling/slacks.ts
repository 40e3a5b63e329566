import { inParallel, threadCount, type Arena } from "../../../../linalg/kernels/arena";
import { addSparseProduct, addSparseTransposedProduct, multiplySparse } from "../../../../linalg/sparse";
import type { AffineRows, LmiBlock } from "../problem";
import { SlackFactor } from "./factor";
import { placed } from "./kernels";
import type { BlockPlan } from "./plan";

/** A diagonal block of S = F0 + Σ x_i F_i. The methods build on each other, in the order given here. */
export interface Slack {
  /** Factors S at x, and returns log det S, or -Infinity outside the cone. */
  moveTo(x: Float64Array): number;
  /** out_i += <F_i, W>, where W is the inverse of S. */
  addGradient(out: Float64Array): void;
  /** The lower triangle of the arena's array `schur` += <F_i, W F_j W>. */
  addSchur(schur: Float64Array, size: number): void;
  /** X = mu (W - W dS W) for the change dS that `step` makes; subtracts <F_i, X> from `residual`. */
  multiplier(step: Float64Array, mu: number, residual: Float64Array): Float64Array;
}

export class MatrixSlack implements Slack {
  private readonly factor: SlackFactor;
  /** For each entry of the data, its place among the factor's values and in the inverse. */
  private readonly slots: Int32Array;
  private readonly cells: Int32Array;
  /** The data, doubled off the diagonal. */
  private readonly weights: Float64Array;
  private readonly places: Int32Array;
  private readonly change: Float64Array;
  private readonly termArguments: readonly number[];
  private readonly parts: number;
  private result?: Float64Array;

  constructor(
    private readonly block: LmiBlock,
    private readonly plan: BlockPlan,
    arena: Arena,
  ) {
    const { order, variables, matrices } = block;
    const { start, row, col, value } = matrices;
    const { position } = plan.pattern;
    this.factor = new SlackFactor(plan.pattern, arena);
    this.slots = new Int32Array(row.length);
    this.cells = new Int32Array(row.length);
    this.weights = value.map((entry, e) => (row[e] === col[e] ? entry : 2 * entry));
    this.change = arena.floats(start[variables.length]);
    this.places = arena.ints(2 * this.change.length);
    for (let e = 0; e < row.length; e++) {
      const i = Math.max(position[row[e]], position[col[e]]);
      const j = Math.min(position[row[e]], position[col[e]]);
      this.slots[e] = this.factor.slotOf(i, j);
      this.cells[e] = j * order + i;
      if (e >= this.change.length) continue;
      this.places[2 * e] = i;
      this.places[2 * e + 1] = j;
    }
    const { triples, weights, vectors } = plan.terms;
    this.parts = weights.length < 300 ? 1 : threadCount();
    this.termArguments = [
      ...[order, this.factor.inverse.byteOffset, weights.length, placed(arena, triples), placed(arena, weights)],
      ...[vectors.rows, ...[vectors.start, vectors.column, vectors.value].map((list) => placed(arena, list))],
      arena.floats(2 * (order + vectors.rows) * this.parts).byteOffset,
    ];
  }

  moveTo(x: Float64Array): number {
    const { slots } = this;
    const { values } = this.factor;
    const { variables, matrices } = this.block;
    const { start, value } = matrices;
    values.fill(0);
    for (let k = 0; k <= variables.length; k++) {
      const weight = k < variables.length ? x[variables[k]] : 1;
      for (let e = start[k], end = start[k + 1]; e < end; e++) values[slots[e]] += weight * value[e];
    }
    return this.factor.factor();
  }

  addGradient(out: Float64Array): void {
    this.factor.invertOnPattern();
    this.addProducts(out, 1);
  }

  addSchur(schur: Float64Array, size: number): void {
    this.factor.invertEverywhere();
    inParallel("addSchurOfTerms", this.parts, schur.byteOffset, size, ...this.termArguments);
  }

  multiplier(step: Float64Array, mu: number, residual: Float64Array): Float64Array {
    const { order: n, variables, matrices } = this.block;
    const { factor, change } = this;
    variables.forEach((variable, k) => {
      for (let e = matrices.start[k]; e < matrices.start[k + 1]; e++) change[e] = step[variable] * matrices.value[e];
    });
    factor.invertEverywhere();
    factor.correctInverse(this.places, change);
    const { inverse } = factor;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++)
        inverse[i * n + j] = inverse[j * n + i] = (mu / 2) * (inverse[i * n + j] + inverse[j * n + i]);
    }
    this.addProducts(residual, -1);
    const { position } = this.plan.pattern;
    const result = (this.result ??= new Float64Array(n * n));
    for (let i = 0; i < n; i++) {
      for (let j = 0, line = position[i] * n; j < n; j++) result[i * n + j] = inverse[line + position[j]];
    }
    return result;
  }

  /** out_i += scale <F_i, what the factor's inverse holds> */
  private addProducts(out: Float64Array, scale: number): void {
    const { cells, weights } = this;
    const { inverse } = this.factor;
    const { variables, matrices } = this.block;
    for (let k = 0; k < variables.length; k++) {
      let sum = 0;
      for (let e = matrices.start[k], end = matrices.start[k + 1]; e < end; e++) sum += weights[e] * inverse[cells[e]];
      out[variables[k]] += scale * sum;
    }
  }
}

export class LinearSlack implements Slack {
  private readonly inverse: Float64Array;

  constructor(private readonly rows: AffineRows) {
    this.inverse = new Float64Array(rows.b.length);
  }

  moveTo(x: Float64Array): number {
    const { inverse } = this;
    inverse.set(this.rows.b);
    addSparseProduct(inverse, 1, this.rows.A, x);
    let sum = 0;
    for (let i = 0; i < inverse.length; i++) {
      if (!(inverse[i] > 0 && inverse[i] < Infinity)) return -Infinity;
      sum += Math.log(inverse[i]);
      inverse[i] = 1 / inverse[i];
    }
    return sum;
  }

  addGradient(out: Float64Array): void {
    addSparseTransposedProduct(out, 1, this.rows.A, this.inverse);
  }

  addSchur(schur: Float64Array, size: number): void {
    const { start, column, value } = this.rows.A;
    this.inverse.forEach((inverse, i) => {
      for (let p = start[i]; p < start[i + 1]; p++) {
        const factor = inverse * inverse * value[p];
        for (let q = start[i]; q <= p; q++) schur[column[p] * size + column[q]] += factor * value[q];
      }
    });
  }

  multiplier(step: Float64Array, mu: number, residual: Float64Array): Float64Array {
    const change = multiplySparse(this.rows.A, step);
    const multiplier = this.inverse.map((inverse, i) => mu * inverse * (1 - inverse * change[i]));
    addSparseTransposedProduct(residual, -1, this.rows.A, multiplier);
    return multiplier;
  }
}
