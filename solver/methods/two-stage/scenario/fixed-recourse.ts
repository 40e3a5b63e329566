import { dot } from "../../../base/vectors";
import type { SecondStage } from "../../../forms/two-stage/problem";
import { rowProduct } from "../../../linalg/sparse";
import type { Resolver } from "../../simplex/resolver";
import { ScenarioStatus } from "../service";
import { cutValue, optimalityCut } from "./cut";
import type { RecourseSolution, RecourseSolver } from "./recourse";

/** What an answer may miss a limit by, and its cut may miss its cost by, each relative to 1 plus its size. */
const ACCEPTED = { violation: 2e-9, gap: 1e-10 };

/**
 * Linear second stages that share W. A scenario starts from its own last basis, or else from that of the scenario
 * before it. The resolver's answer stands if it is feasible and its cut is tight; any other scenario goes to `general`.
 */
export class FixedRecourse implements RecourseSolver {
  private previous?: Uint8Array;

  constructor(
    private readonly resolver: Resolver,
    private readonly general: RecourseSolver,
  ) {}

  solve(stage: SecondStage, x: Float64Array, warm?: Uint8Array): RecourseSolution {
    const start = warm ?? this.previous;
    const solution = this.resolve(stage, x, start) ?? this.general.solve(stage, x, start);
    this.previous = solution.warm;
    return solution;
  }

  dispose(): void {
    this.general.dispose?.();
  }

  private resolve(stage: SecondStage, x: Float64Array, start?: Uint8Array): RecourseSolution | undefined {
    const { resolver } = this;
    const { lower, upper, status, multipliers } = resolver;
    const { rows, cols } = stage.W;
    lower.set(stage.lower);
    upper.set(stage.upper);
    for (let i = 0; i < rows; i++) {
      const shift = rowProduct(stage.T, i, x);
      lower[cols + i] = stage.rowLower[i] - shift;
      upper[cols + i] = stage.rowUpper[i] - shift;
    }
    if (start) status.set(start);
    else resolver.startFromSlacks();
    if (!resolver.solve(stage.q)) return undefined;
    const y = resolver.point.subarray(0, cols);
    if (!this.isFeasible(stage, y)) return undefined;
    const cut = optimalityCut(stage, multipliers, y);
    const cost = dot(stage.q, y);
    if (!(Math.abs(cost + stage.constant - cutValue(cut, x)) <= ACCEPTED.gap * (1 + Math.abs(cost)))) return undefined;
    return { status: ScenarioStatus.solved, y, multipliers, cut, warm: status.slice() };
  }

  private isFeasible({ W }: SecondStage, y: Float64Array): boolean {
    const { lower, upper } = this.resolver;
    for (let j = 0; j < lower.length; j++) {
      const value = j < W.cols ? y[j] : rowProduct(W, j - W.cols, y);
      const slack = ACCEPTED.violation * (1 + Math.abs(value));
      if (!(value + slack >= lower[j] && value - slack <= upper[j])) return false;
    }
    return true;
  }
}
