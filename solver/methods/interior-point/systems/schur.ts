import type { ConicProblem } from "../../../forms/conic/problem";
import { addGram, guardedCholesky, solveLower, solveLowerRows, solveLowerTransposed } from "../../../linalg/dense";
import { addSparseProduct, addSparseTransposedProduct } from "../../../linalg/sparse";
import { addScaled } from "../../../linalg/vector";
import type { ProductCone } from "../cones/product";
import { GramSum } from "./gram";
import { type SchurTerm, schurTerm } from "./schur-terms";
import type { LinearSystem } from "./system";

const ABSOLUTE_SHIFT = 1e-13;
const RELATIVE_SHIFT = 1e-15;
/** A pivot below this share of its diagonal entry is rounding noise, and gives way to a safely large one. */
const LOST_PIVOT = 2e-16;
const SUBSTITUTE_PIVOT = 1e-8;

/**
 * Cholesky of H = P + A' inverse(W'W) A + E'E, where E holds the equalities, and then of E inverse(H) E' for their
 * multipliers.
 */
export class SchurSystem implements LinearSystem {
  readonly eliminatesCones = true;
  private readonly terms: SchurTerm[];
  private readonly schur: GramSum;
  /** E inverse(L'), for H = LL'. */
  private readonly reduced: Float64Array;
  private readonly equalitySchur: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly floors: Float64Array;
  private readonly substitutes: Float64Array;
  private readonly work: Float64Array;

  constructor(
    private readonly problem: ConicProblem,
    private readonly cones: ProductCone,
  ) {
    const { A } = problem;
    const equalities = cones.equalityRows.length;
    this.terms = cones.blocks.map((cone) => schurTerm(A, cone));
    this.schur = new GramSum(A.cols);
    this.reduced = new Float64Array(equalities * A.cols);
    this.equalitySchur = new Float64Array(equalities * equalities);
    this.multipliers = new Float64Array(equalities);
    this.floors = new Float64Array(Math.max(A.cols, equalities));
    this.substitutes = new Float64Array(this.floors.length);
    this.work = new Float64Array(A.rows);
  }

  factor(): void {
    const { A, P } = this.problem;
    const { schur, reduced, equalitySchur } = this;
    const n = A.cols;
    schur.matrix.fill(0);
    for (let i = 0; P && i < n; i++) {
      for (let p = P.start[i]; p < P.start[i + 1]; p++) schur.matrix[i * n + P.column[p]] = P.value[p];
    }
    for (const term of this.terms) term.addTo(schur);
    schur.flush();
    this.factorShifted(schur.matrix, n);

    const rows = this.cones.equalityRows;
    if (rows.length === 0) return;
    reduced.fill(0);
    for (let k = 0; k < rows.length; k++) {
      for (let p = A.start[rows[k]]; p < A.start[rows[k] + 1]; p++) reduced[k * n + A.column[p]] = A.value[p];
    }
    solveLowerRows(schur.matrix, n, reduced, rows.length);
    addGram(equalitySchur.fill(0), reduced, rows.length, n, "rows");
    this.factorShifted(equalitySchur, rows.length);
  }

  solve(x: Float64Array, u: Float64Array): void {
    const { cones, work, multipliers } = this;
    const { A } = this.problem;
    const rows = cones.equalityRows;
    cones.unscaleDual(work, u);
    addSparseTransposedProduct(x, 1, A, work);
    solveLower(this.schur.matrix, A.cols, x);
    for (let k = 0; k < rows.length; k++) multipliers[k] = u[rows[k]];
    this.enforceEqualities(x);
    solveLowerTransposed(this.schur.matrix, A.cols, x);
    addSparseProduct(work.fill(0), 1, A, x);
    cones.scalePrimal(work, work);
    addScaled(u, -1, work);
    for (let k = 0; k < rows.length; k++) u[rows[k]] = multipliers[k];
  }

  /** Acts between the two triangular solves. `multipliers` holds the equalities' right-hand sides on entry. */
  private enforceEqualities(x: Float64Array): void {
    const { reduced, multipliers, equalitySchur } = this;
    const n = x.length;
    for (let k = 0; k < multipliers.length; k++) {
      let sum = 0;
      for (let j = 0; j < n; j++) sum += reduced[k * n + j] * x[j];
      multipliers[k] -= sum;
    }
    solveLower(equalitySchur, multipliers.length, multipliers);
    solveLowerTransposed(equalitySchur, multipliers.length, multipliers);
    for (let k = 0; k < multipliers.length; k++) {
      const factor = multipliers[k];
      for (let j = 0; j < n; j++) x[j] += reduced[k * n + j] * factor;
    }
  }

  private factorShifted(matrix: Float64Array, n: number): void {
    for (let i = 0; i < n; i++) {
      const diagonal = (matrix[i * n + i] = Math.abs(matrix[i * n + i]) * (1 + RELATIVE_SHIFT) + ABSOLUTE_SHIFT);
      this.floors[i] = LOST_PIVOT * diagonal;
      this.substitutes[i] = SUBSTITUTE_PIVOT * diagonal;
    }
    guardedCholesky(matrix, n, this.floors, this.substitutes);
  }
}
