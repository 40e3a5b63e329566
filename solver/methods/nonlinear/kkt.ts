import { largestMagnitude } from "../../base/vectors";
import type { PivotGuard, SparseLdl } from "../../linalg/ldl";
import type { ConeAlgebra } from "../interior-point/cones/cone";
import type { ConeBlock, ProductCone } from "../interior-point/cones/product";
import { Assembly } from "./assembly";
import { CondensedCone } from "./condensed-cone";
import type { ProgramFunctions } from "../../forms/program/functions";
import { Refiner } from "./refine";

/** A term of the Hessian with more entries gets rows of its own, so that one long sum does not fill the matrix. */
const MOST_TERM_ENTRIES = 900;
/** Relative shifts that make any order of pivots safe. Refinement takes them out again. */
const SHIFT = { column: 1e-9, equality: 1e-8, inequality: 1e-11 };
/** This share of an equality's shift stays, since equalities may depend on each other. */
const LASTING_SHARE = 1e-6;

/**
 * The Newton equations, by sparse LDL of [H + delta D, J'; J, -W'W]. H is the Hessian of the Lagrangian, J the
 * Jacobian, and D = 1 / max(1, |x|)² measures each column against its own size.
 */
export class KktSystem {
  /** The diagonal of D. */
  readonly metric: Float64Array;
  private readonly matrix: Assembly;
  private readonly ldl: SparseLdl;
  private readonly guard: PivotGuard;
  private readonly refiner: Refiner;
  private readonly condensed = new Map<ConeBlock, CondensedCone>();
  /** The sign that each pivot has when H is positive definite. */
  private readonly signs: number[] = [];
  /** For each column and row, how many rows and columns that it touches are eliminated after it. */
  private readonly laterNeighbours: Int32Array;
  /** The entries without shifts, delta and condensed cones. Refinement aims at these. */
  private readonly exact: Float64Array;
  private readonly right: Float64Array;
  private readonly solution: Float64Array;
  private readonly work: Float64Array;
  private readonly n: number;
  private delta = 0;

  constructor(
    private readonly functions: ProgramFunctions,
    private readonly cones: ProductCone,
  ) {
    const { rows: m, cols: n } = functions.jacobian;
    this.n = n;
    this.metric = new Float64Array(n);
    this.work = new Float64Array(m);
    for (const block of cones.blocks) {
      const cone = CondensedCone.ifWorthwhile(block, functions.jacobian);
      if (cone) this.condensed.set(block, cone);
    }
    this.matrix = new Assembly(n + m);
    for (let i = 0; i < n + m; i++) this.signs.push(i < n ? 1 : -1);
    this.fill();
    for (const cone of this.condensed.values()) cone.emitGram(this.matrix.add);
    const size = this.signs.length;
    this.ldl = this.matrix.analyse(size);
    this.guard = { signs: new Int8Array(size), threshold: 1e-15, substitute: 1e-10, allowsEitherSign: true };
    this.laterNeighbours = this.countLaterNeighbours();
    this.exact = this.matrix.values.slice();
    this.right = new Float64Array(size);
    this.solution = new Float64Array(size);
    this.refiner = new Refiner(
      size,
      (out, v) => this.multiply(out, v),
      (v) => this.solveNearby(v),
    );
  }

  /** Takes the derivatives and the cones' scaling as they are now. `columnSizes` are the terms of the dual residual. */
  assemble(x: Float64Array, z: Float64Array, columnSizes: Float64Array): void {
    const { n, metric, exact, laterNeighbours, matrix } = this;
    const { start, column, value } = this.functions.jacobian;
    matrix.clear();
    this.fill();
    exact.set(matrix.values);
    for (const cone of this.condensed.values()) {
      cone.update(this.work);
      cone.emitGram(matrix.add);
    }
    this.guard.signs.set(this.signs);
    this.delta = 0;
    for (let j = 0; j < n; j++) {
      const span = Math.max(1, Math.abs(x[j]));
      metric[j] = 1 / (span * span);
      if (laterNeighbours[j] > 0) matrix.values[j] += SHIFT.column * Math.max(1, columnSizes[j] * span) * metric[j];
    }
    for (const { kind, first, end } of this.cones.blocks) {
      for (let i = first; i < end && (kind === "zero" || kind === "nonnegative"); i++) {
        let size = 0;
        for (let p = start[i]; p < start[i + 1]; p++) size = Math.max(size, value[p] ** 2 / metric[column[p]]);
        const unit = (size || 1) / Math.max(1, Math.abs(z[i]) * Math.sqrt(size));
        const shift = unit * (kind === "zero" ? SHIFT.equality : SHIFT.inequality);
        if (kind === "zero") matrix.values[n + i] = exact[n + i] = -LASTING_SHARE * shift;
        if (laterNeighbours[n + i] > (kind === "zero" ? 0 : 1)) matrix.values[n + i] -= shift;
      }
    }
  }

  /** Whether the inertia shows H + delta D to be positive definite along the constraints, barrier included. */
  factor(delta: number): boolean {
    for (let j = 0; j < this.n; j++) this.matrix.values[j] += (delta - this.delta) * this.metric[j];
    this.delta = delta;
    this.ldl.factor(this.guard);
    return this.ldl.negativePivots <= this.signs.reduce((count, sign) => count + (sign < 0 ? 1 : 0), 0);
  }

  /**
   * Solves (H + delta D) dx - J'dz = f, J dx - ds = g and inverse(W') ds + W dz = target. The cones' steps come out
   * scaled, as `ds` := inverse(W') ds and `dz` := W dz.
   */
  solve(out: ScaledStep, f: Float64Array, g: Float64Array, target: Float64Array, accuracy: number): void {
    const { n, cones, right, solution, work } = this;
    right.fill(0).set(f);
    for (const block of cones.blocks) {
      const isScaled = this.condensed.has(block);
      if (isScaled) block.scalePrimal(work, g);
      else block.unscalePrimal(work, target);
      for (let i = block.first; i < block.end; i++) right[n + i] = work[i] + (isScaled ? target[i] : g[i]);
    }
    const size = largestMagnitude(right);
    this.refiner.solve(solution, right, Math.max(1e-15 * size, Math.min(1e-7 * size, accuracy)));
    for (let j = 0; j < n; j++) out.dx[j] = solution[j];
    for (let i = 0; i < work.length; i++) out.dz[i] = -solution[n + i];
    for (const block of cones.blocks) if (!this.condensed.has(block)) block.scaleDual(out.dz, out.dz);
    for (let i = 0; i < work.length; i++) out.ds[i] = target[i] - out.dz[i];
    cones.clearEqualities(out.ds);
  }

  private multiply(out: Float64Array, v: Float64Array): void {
    this.matrix.multiply(out, this.exact, v);
    for (let j = 0; j < this.n; j++) out[j] += this.delta * this.metric[j] * v[j];
    for (const cone of this.condensed.values()) {
      cone.addToColumns(out, v);
      cone.addToRows(out, v);
    }
  }

  private solveNearby(v: Float64Array): void {
    for (const cone of this.condensed.values()) cone.addToColumns(v, v);
    this.ldl.solve(v);
    for (const cone of this.condensed.values()) cone.addToRows(v, v);
  }

  private fill(): void {
    const { n, signs } = this;
    const { add } = this.matrix;
    const { start, column, value, rows: m } = this.functions.jacobian;
    let extra = n + m;
    const addToRows = (i: number, j: number, entry: number): void => add(n + i, n + j, entry);
    for (const block of this.cones.blocks) {
      const { first, end } = block;
      if (this.condensed.has(block)) {
        for (let i = first; i < end; i++) addToRows(i, i, -1);
        continue;
      }
      for (let i = first; i < end; i++) for (let p = start[i]; p < start[i + 1]; p++) add(n + i, column[p], value[p]);
      (block as ConeAlgebra).emitHessian(addToRows, extra - n);
      for (const sign of block.extraSigns) signs[extra++] = sign;
    }
    this.fillHessian(extra);
  }

  private fillHessian(extra: number): void {
    const { add } = this.matrix;
    const { P, terms, gradients } = this.functions;
    const { start, column, value } = gradients;
    for (let i = 0; P && i < P.rows; i++)
      for (let p = P.start[i]; p < P.start[i + 1] && P.column[p] <= i; p++) add(i, P.column[p], P.value[p]);
    /** Eliminating the new row adds weight (a + share b)(a + share b)' to H. */
    const addRow = (weight: number, a: number, b: number, share: number): void => {
      const root = Math.sqrt(Math.abs(weight));
      for (let p = start[a]; p < start[a + 1]; p++) add(extra, column[p], root && root * value[p]);
      for (let p = start[b]; share !== 0 && p < start[b + 1]; p++)
        add(extra, column[p], root && root * share * value[p]);
      add(extra, extra, (this.signs[extra++] = weight < 0 ? 1 : -1));
    };
    for (let k = 0; k < terms.weight.length; k++) {
      const a = terms.first[k];
      const b = terms.second[k];
      const weight = terms.weight[k];
      const lengthA = start[a + 1] - start[a];
      const lengthB = start[b + 1] - start[b];
      if (lengthA * lengthB <= MOST_TERM_ENTRIES || Math.min(lengthA, lengthB) <= 2) {
        for (let p = start[a]; p < start[a + 1]; p++) {
          for (let q = start[b], end = a === b ? p + 1 : start[b + 1]; q < end; q++) {
            const twice = a !== b && column[p] === column[q] ? 2 : 1;
            add(column[p], column[q], weight && twice * weight * value[p] * value[q]);
          }
        }
      } else if (a === b) addRow(weight, a, a, 0);
      else for (const share of [1, -1]) addRow((share * weight) / 2, a, b, share);
    }
  }

  private countLaterNeighbours(): Int32Array {
    const { first, second } = this.matrix;
    const position = new Int32Array(this.ldl.size);
    this.ldl.order.forEach((row, k) => (position[row] = k));
    const counts = new Int32Array(this.ldl.size);
    for (let k = 0; k < first.length; k++)
      if (first[k] < this.n !== second[k] < this.n)
        counts[position[first[k]] < position[second[k]] ? first[k] : second[k]]++;
    return counts;
  }
}

export class ScaledStep {
  readonly dx: Float64Array;
  readonly ds: Float64Array;
  readonly dz: Float64Array;

  constructor(columns: number, rows: number) {
    this.dx = new Float64Array(columns);
    this.ds = new Float64Array(rows);
    this.dz = new Float64Array(rows);
  }
}
