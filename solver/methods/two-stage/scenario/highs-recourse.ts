import type { Highs } from "highs";
import type { SecondStage } from "../../../forms/two-stage/problem";
import { multiplySparse } from "../../../linalg/sparse";
import { LinearProgram } from "../../simplex/linear-program";
import { ScenarioStatus } from "../service";
import type { RecourseSolution, RecourseSolver } from "./recourse";

/** Pivots for each row and column, after which a scenario has failed. */
const PATIENCE = 200;

/** Linear second stages by HiGHS. The warm data is a basis. */
export class HighsRecourse implements RecourseSolver {
  private program?: LinearProgram;

  constructor(
    private readonly highs: Highs,
    private readonly hasRandomMatrix: boolean,
  ) {}

  solve(stage: SecondStage, x: Float64Array, warm?: Uint8Array): RecourseSolution {
    const isCold = !warm && !this.program;
    const solution = this.attempt(stage, x, warm);
    if (solution.status !== ScenarioStatus.failed || isCold) return solution;
    this.dispose();
    return this.attempt(stage, x);
  }

  dispose(): void {
    this.program?.dispose();
    this.program = undefined;
  }

  private attempt(stage: SecondStage, x: Float64Array, warm?: Uint8Array): RecourseSolution {
    const { rows, cols } = stage.W;
    const program = this.load(stage, x);
    if (warm) program.setBasis(warm);
    const status = program.solve(PATIENCE * (1 + rows + cols));
    if (status === "optimal") {
      const { x: y, rowMultipliers } = program.solution();
      return { status: ScenarioStatus.solved, y, multipliers: rowMultipliers, warm: program.basis() };
    }
    const ray = status === "infeasible" ? program.farkasMultipliers() : undefined;
    const name = status === "infeasible" || status === "unbounded" ? status : "failed";
    return {
      status: ScenarioStatus[name],
      y: new Float64Array(cols),
      multipliers: ray ?? new Float64Array(rows),
      warm,
    };
  }

  private load({ q, T, W, rowLower, rowUpper, lower, upper }: SecondStage, x: Float64Array): LinearProgram {
    const shift = multiplySparse(T, x);
    const columns = { cost: q, lower, upper };
    const limits = { lower: rowLower.map((b, i) => b - shift[i]), upper: rowUpper.map((b, i) => b - shift[i]) };
    if (this.hasRandomMatrix) this.dispose();
    if (this.program) this.program.replace(columns, limits);
    else {
      this.program = LinearProgram.within(this.highs, columns);
      this.program.addRows({ matrix: W, ...limits });
    }
    return this.program;
  }
}
