import type { ConicProblem } from "../../../forms/conic/problem";
import { addSparseProduct, addSparseTransposedProduct } from "../../../linalg/sparse";
import { addScaled, combine, maxAbs } from "../../../linalg/vector";
import type { ProductCone } from "../cones/product";
import { chooseSystems } from "./choose";
import type { LinearSystem, SystemKind } from "./system";

const MAX_REFINEMENTS = 8;

export class NewtonSolution {
  readonly x: Float64Array;
  readonly z: Float64Array;
  /** W z */
  readonly scaledZ: Float64Array;

  constructor({ A }: ConicProblem) {
    this.x = new Float64Array(A.cols);
    this.z = new Float64Array(A.rows);
    this.scaledZ = new Float64Array(A.rows);
  }
}

/** Solves the equations of `LinearSystem`, with iterative refinement against the unregularised operator. */
export class NewtonSolver {
  private system: LinearSystem;
  private readonly reserves: (() => LinearSystem)[];
  private readonly trial: NewtonSolution;
  private readonly dualError: Float64Array;
  private readonly primalError: Float64Array;

  constructor(
    private readonly problem: ConicProblem,
    private readonly cones: ProductCone,
    forced?: SystemKind,
  ) {
    const [first, ...reserves] = chooseSystems(problem, cones, forced);
    this.system = first();
    this.reserves = reserves;
    this.trial = new NewtonSolution(problem);
    this.dualError = new Float64Array(problem.A.cols);
    this.primalError = new Float64Array(problem.A.rows);
  }

  factor(): void {
    this.system.factor();
  }

  /** Changes for good to a more accurate factorization, if one is affordable. It is still to be factored. */
  escalate(): boolean {
    const next = this.reserves.shift();
    if (next) this.system = next();
    return next !== undefined;
  }

  /** Refines until the error is at most `goal` or stops falling, and returns it. */
  solve(out: NewtonSolution, f: Float64Array, g: Float64Array, goal: number): number {
    const { cones, trial } = this;
    this.solveOnce(out, f, g);
    let error = this.measure(out, f, g);
    for (let round = 0; round < MAX_REFINEMENTS && error > goal; round++) {
      cones.scalePrimal(this.primalError, this.primalError);
      this.solveOnce(trial, this.dualError, this.primalError);
      addScaled(trial.x, 1, out.x);
      addScaled(trial.z, 1, out.z);
      addScaled(trial.scaledZ, 1, out.scaledZ);
      const refined = this.measure(trial, f, g);
      // On a singular system a round only multiplies the null component, which must match between right-hand sides.
      if (!(refined < 0.9 * error)) break;
      out.x.set(trial.x);
      out.z.set(trial.z);
      out.scaledZ.set(trial.scaledZ);
      error = refined;
    }
    return error;
  }

  private solveOnce(out: NewtonSolution, f: Float64Array, g: Float64Array): void {
    out.x.set(f);
    out.scaledZ.set(g);
    this.system.solve(out.x, out.scaledZ);
    this.cones.unscaleDual(out.z, out.scaledZ);
  }

  /** The errors are unscaled, since that is how a step passes them on to the residuals. */
  private measure(solution: NewtonSolution, f: Float64Array, g: Float64Array): number {
    const { cones, dualError, primalError } = this;
    const { A, P } = this.problem;
    const rows = cones.equalityRows;
    dualError.set(f);
    if (P) addSparseProduct(dualError, -1, P, solution.x);
    addSparseTransposedProduct(dualError, 1, A, solution.z);
    if (this.system.eliminatesCones) {
      primalError.fill(0);
      for (let k = 0; k < rows.length; k++) {
        let error = g[rows[k]];
        for (let p = A.start[rows[k]]; p < A.start[rows[k] + 1]; p++) error -= A.value[p] * solution.x[A.column[p]];
        primalError[rows[k]] = error;
      }
    } else {
      combine(primalError, 1, g, -1, solution.scaledZ);
      cones.unscalePrimal(primalError, primalError);
      for (let k = 0; k < rows.length; k++) primalError[rows[k]] = g[rows[k]];
      addSparseProduct(primalError, -1, A, solution.x);
    }
    return Math.max(maxAbs(dualError), maxAbs(primalError));
  }
}
