import type { PivotGuard, SparseLdl } from "../../linalg/ldl";
import { maxAbs } from "../../linalg/vector";
import type { ConeAlgebra } from "../interior-point/cones/cone";
import type { ConeBlock, ProductCone } from "../interior-point/cones/product";
import { Assembly } from "./assembly";
import type { ProgramFunctions } from "./functions";
import { Refiner } from "./refine";

/** A term of the Hessian with more entries gets rows of its own, so that one long sum does not fill the matrix. */
const MOST_TERM_ENTRIES = 900;
/** A larger second-order cone keeps its sparse rows. */
const MOST_SCALED_ENTRIES = 1e4;
/** Relative shifts that make any order of pivots safe. Refinement takes them out again. */
const SHIFT = { column: 1e-9, equality: 1e-8, inequality: 1e-11 };
/** This share of an equality's shift stays, since equalities may depend on each other. */
const LASTING_SHARE = 1e-6;

/** A curved cone whose rows enter as inverse(W') J: forming W'W would lose its small eigenvalues. */
interface ScaledBlock {
  readonly block: ConeBlock & ConeAlgebra;
  /** For each column that the cone reads, its entries in the Jacobian and their rows. */
  readonly columns: Map<number, { entries: number[]; rows: number[] }>;
}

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
  private readonly scaledBlocks = new Map<ConeBlock, ScaledBlock>();
  /** The sign that each pivot has when H is positive definite. */
  private readonly signs: number[] = [];
  /** For each column and row, how many rows and columns that it touches are eliminated after it. */
  private readonly laterNeighbours: Int32Array;
  private readonly shifts: Float64Array;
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
    for (const block of cones.blocks) this.considerScaling(block);
    this.matrix = new Assembly(n + m);
    for (let i = 0; i < n + m; i++) this.signs.push(i < n ? 1 : -1);
    this.fill(true);
    const size = this.signs.length;
    this.ldl = this.matrix.analyse(size);
    this.guard = { signs: new Int8Array(size), threshold: 1e-15, substitute: 1e-10, allowsEitherSign: true };
    this.laterNeighbours = this.countLaterNeighbours();
    this.shifts = new Float64Array(n + m);
    this.right = new Float64Array(size);
    this.solution = new Float64Array(size);
    const multiply = (out: Float64Array, v: Float64Array): void => {
      this.matrix.multiply(out, v);
      for (let i = 0; i < n + m; i++) out[i] -= this.shifts[i] * v[i];
    };
    this.refiner = new Refiner(size, multiply, (v) => this.ldl.solve(v));
  }

  /** Takes the derivatives and the cones' scaling as they are now. `columnSizes` are the terms of the dual residual. */
  assemble(x: Float64Array, z: Float64Array, columnSizes: Float64Array): void {
    const { n, metric, shifts, laterNeighbours, matrix } = this;
    const { start, column, value } = this.functions.jacobian;
    matrix.clear();
    this.fill(false);
    this.guard.signs.set(this.signs);
    this.delta = 0;
    for (let j = 0; j < n; j++) {
      const span = Math.max(1, Math.abs(x[j]));
      metric[j] = 1 / (span * span);
      shifts[j] = laterNeighbours[j] > 0 ? SHIFT.column * Math.max(1, columnSizes[j] * span) * metric[j] : 0;
      matrix.values[j] += shifts[j];
    }
    for (const { kind, first, end } of this.cones.blocks) {
      for (let i = first; i < end && (kind === "zero" || kind === "nonnegative"); i++) {
        let size = 0;
        for (let p = start[i]; p < start[i + 1]; p++) size = Math.max(size, value[p] ** 2 / metric[column[p]]);
        const unit = (size || 1) / Math.max(1, Math.abs(z[i]) * Math.sqrt(size));
        const share = kind === "zero" ? SHIFT.equality : SHIFT.inequality;
        shifts[n + i] = laterNeighbours[n + i] > (kind === "zero" ? 0 : 1) ? -share * unit : 0;
        matrix.values[n + i] += shifts[n + i] - (kind === "zero" ? LASTING_SHARE * share * unit : 0);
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
    for (const block of cones.blocks as readonly (ConeBlock & ConeAlgebra)[]) {
      const isScaled = this.scaledBlocks.has(block);
      if (isScaled) block.scalePrimal(work, g);
      else block.unscalePrimal(work, target);
      for (let i = block.first; i < block.end; i++) right[n + i] = work[i] + (isScaled ? target[i] : g[i]);
    }
    const size = maxAbs(right);
    this.refiner.solve(solution, right, Math.max(1e-15 * size, Math.min(1e-7 * size, accuracy)));
    for (let j = 0; j < n; j++) out.dx[j] = solution[j];
    for (let i = 0; i < work.length; i++) out.dz[i] = -solution[n + i];
    for (const block of cones.blocks) if (!this.scaledBlocks.has(block)) block.scaleDual(out.dz, out.dz);
    for (let i = 0; i < work.length; i++) out.ds[i] = target[i] - out.dz[i];
    cones.clearEqualities(out.ds);
  }

  private considerScaling(block: ConeBlock): void {
    if (block.kind === "zero" || block.kind === "nonnegative") return;
    const { start, column } = this.functions.jacobian;
    const columns: ScaledBlock["columns"] = new Map();
    for (let i = block.first; i < block.end; i++) {
      for (let p = start[i]; p < start[i + 1]; p++) {
        const found = columns.get(column[p]) ?? { entries: [], rows: [] };
        columns.set(column[p], found);
        found.entries.push(p);
        found.rows.push(i);
      }
    }
    if (block.kind === "semidefinite" || columns.size * (block.end - block.first) <= MOST_SCALED_ENTRIES)
      this.scaledBlocks.set(block, { block, columns });
  }

  private fill(isFirstPass: boolean): void {
    const { n, work, signs } = this;
    const { add } = this.matrix;
    const { start, column, value, rows: m } = this.functions.jacobian;
    let extra = n + m;
    const addToRows = (i: number, j: number, entry: number): void => add(n + i, n + j, entry);
    for (const block of this.cones.blocks) {
      const { first, end } = block;
      const scaled = this.scaledBlocks.get(block);
      if (!scaled) {
        for (let i = first; i < end; i++) for (let p = start[i]; p < start[i + 1]; p++) add(n + i, column[p], value[p]);
        (block as ConeAlgebra).emitHessian(addToRows, extra - n);
        for (const sign of block.extraSigns) signs[extra++] = sign;
        continue;
      }
      for (let i = first; i < end; i++) add(n + i, n + i, -1);
      for (const [j, { entries, rows }] of scaled.columns) {
        work.fill(0, first, end);
        for (let k = 0; k < rows.length; k++) work[rows[k]] = value[entries[k]];
        if (!isFirstPass) block.scalePrimal(work, work);
        for (let i = first; i < end; i++) add(n + i, j, work[i]);
      }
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
