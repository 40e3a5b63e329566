import { dot, largestMagnitude } from "../../base/vectors";
import type { ConicPoint } from "../../forms/conic/problem";
import { linearize } from "../../forms/program/linearize";
import type { Program } from "../../forms/program/program";
import { releaseKernelMemory } from "../../linalg/kernels/runtime";
import { checkedContradiction } from "../../verify/contradiction";
import { solveConic } from "../interior-point/solve";
import type { ProgramOutcome, ProgramSettings } from "../solve-program";
import { descend, type Descent, type DescentSettings } from "./descent";
import { ProgramFunctions } from "../../forms/program/functions";
import { NEARLY_SOLVED } from "./progress";
import { leastViolationProgram } from "./restoration";
import { ColumnBounds, startingPoint } from "./start";
import { State } from "./state";

const DEFAULT_MAX_ITERATIONS = 1000;
const MOST_RESTARTS = 8;
const FIRST_MU = 0.1;
/** Each restoration must bring the violation down to this share of what the one before reached. */
const RESTORED_SHARE = 0.01;

function stateAt(program: Program, bounds: ColumnBounds, x: Float64Array, margin: number): State {
  const functions = new ProgramFunctions(program);
  functions.evaluate(x);
  functions.differentiate();
  return new State(program, functions, bounds, x, margin);
}

/** One solve: descents on the program, with restorations of feasibility between them. */
class NonlinearRun {
  private readonly bounds: ColumnBounds;
  private iterations = -1;
  private isInterrupted = false;

  constructor(
    private readonly program: Program,
    private readonly settings: ProgramSettings,
  ) {
    this.bounds = new ColumnBounds(program);
  }

  async solve(): Promise<ProgramOutcome> {
    const { program, settings, bounds } = this;
    const accept = (point: ConicPoint): boolean => settings.accept?.(point, linearize(program, point.x)) ?? true;
    const functions = new ProgramFunctions(program);
    let state = new State(
      program,
      functions,
      bounds,
      startingPoint(program, functions, bounds, settings.start),
      FIRST_MU,
    );
    let [mu, violation] = [FIRST_MU, Infinity];

    for (let restart = 0; ; restart++) {
      const descent = await descend(state, { tol: settings.tol, mu, accept, report: this.report });
      if (descent.kind === "converged") return this.outcome("converged", descent);
      if (descent.kind === "runaway") return this.ray(descent);
      if (descent.kind === "stopped" || descent.error < NEARLY_SOLVED || restart === MOST_RESTARTS)
        return this.outcome("stalled", descent);

      state = this.restartFrom(descent.x, mu);
      if (descent.kind === "badly-scaled" || !(state.violation() > NEARLY_SOLVED)) {
        if (descent.kind === "stalled" && restart > 0) return this.outcome("stalled", descent);
        continue;
      }
      violation = RESTORED_SHARE * Math.min(1, violation, state.violation());
      const restored = await this.restore(state, violation);
      if (restored.violation > Math.max(violation, NEARLY_SOLVED) || this.isSpent) return this.conclude(restored);
      mu = Math.min(FIRST_MU, Math.max(10 * violation, 1e-6));
      state = this.restartFrom(restored.x, mu);
    }
  }

  /** With fresh scaling, slacks and multipliers, and as far inside the bounds as suits mu. */
  private restartFrom(x: Float64Array, mu: number): State {
    const inside = x.map((value, j) => this.bounds.inside(j, value, 0.01 * mu));
    return stateAt(this.program, this.bounds, inside, mu);
  }

  private get isSpent(): boolean {
    return this.isInterrupted || this.iterations >= (this.settings.maxIterations ?? DEFAULT_MAX_ITERATIONS);
  }

  private readonly report: DescentSettings["report"] = (figures) => {
    const answer = this.settings.onIteration?.({ ...figures, iteration: this.iterations + 1 }) ?? true;
    this.iterations++;
    const proceeds = (goOn: boolean): boolean => ((this.isInterrupted = !goOn), !this.isSpent);
    return typeof answer === "boolean" ? proceeds(answer) : answer.then(proceeds);
  };

  /** Minimizes the violation until it is at most `goal`, or as far as it goes. */
  private async restore(from: State, goal: number): Promise<ConicPoint & { violation: number }> {
    const { columns } = this.program;
    const relaxed = leastViolationProgram(this.program, this.bounds, from.scaling.rows);
    const x = new Float64Array(relaxed.columns);
    x.set(from.point.x);
    const mu = Math.min(FIRST_MU, from.violation() ** 2);
    const state = stateAt(relaxed, this.bounds, x, Math.sqrt(mu));
    const violationAt = (point: Float64Array): number => (from.functions.evaluate(point) ? from.violation() : Infinity);
    const descent = await descend(state, {
      tol: 1e-14,
      mu,
      accept: () => true,
      report: (figures) => {
        const primalResidual = violationAt(state.point.x.subarray(0, columns));
        const primal = from.functions.objective / from.scaling.objective;
        return primalResidual > goal && this.report({ ...figures, primal, dual: NaN, primalResidual });
      },
    });
    const reached = (descent.kind === "stopped" ? state.point.x : descent.x).slice(0, columns);
    return {
      x: reached,
      z: descent.z.map((entry, i) => entry * from.scaling.rows[i]),
      violation: violationAt(reached),
    };
  }

  /** At a point of least violation, the tangents of a convex program contradict each other. */
  private async conclude({ x, z }: ConicPoint): Promise<ProgramOutcome> {
    const { program, iterations } = this;
    for (const level of program.convex && !this.isInterrupted ? [false, true] : []) {
      const conic = linearize(program, x, level);
      let proof = checkedContradiction(conic, z);
      if (!proof) {
        const found = await solveConic({ ...conic, P: undefined, c: conic.c.map(() => 0) }, { tol: this.settings.tol });
        proof = found.kind === "infeasible" ? checkedContradiction(conic, found.z) : undefined;
      }
      const deficit = proof ? -dot(conic.b, proof) : 0;
      if (proof) return { kind: "infeasible", z: proof.map((entry) => entry / deficit), iterations, conic };
    }
    return this.outcome("stalled", { x, z: z.map(() => 0) });
  }

  /** So far out, the point is its own direction. */
  private ray({ x }: Descent): ProgramOutcome {
    const size = largestMagnitude(x);
    const conic = linearize(this.program, x);
    return { kind: "improving-ray", x: x.map((entry) => entry / size), iterations: this.iterations, conic };
  }

  private outcome(kind: "converged" | "stalled", { x, z }: ConicPoint): ProgramOutcome {
    const [conic, iterations] = [linearize(this.program, x), Math.max(0, this.iterations)];
    return { kind: this.isInterrupted ? "interrupted" : kind, x, z, iterations, conic };
  }
}

/** A primal-dual interior-point method for a program with smooth atoms and cones. */
export async function solveNonlinear(program: Program, settings: ProgramSettings): Promise<ProgramOutcome> {
  try {
    return await new NonlinearRun(program, settings).solve();
  } finally {
    releaseKernelMemory();
  }
}
