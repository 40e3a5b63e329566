import { largestMagnitude } from "../../../base/vectors";
import type { TwoStageRun } from "../two-stage-method";
import type { BoxMaster } from "./box-master";
import type { Answer, ScenarioOracle } from "./oracle";

/** What every phase works with. */
export interface Search {
  readonly master: BoxMaster;
  readonly oracle: ScenarioOracle;
  /** Logs an iteration. False once the run must stop. */
  step(report: StepReport): ReturnType<TwoStageRun["step"]>;
}

export interface StepReport {
  /** An exact value, and a bound from valid cuts. */
  readonly upper?: number;
  readonly lower?: number;
  readonly estimate?: number;
  readonly predicted?: number;
}

export function sizeOf(x: Float64Array): number {
  return Math.max(1, largestMagnitude(x));
}

/** Adds feasibility cuts until the oracle has a value near the start. It stays `infeasible` if the cuts leave no point. */
export async function firstValue(search: Search, start: Float64Array): Promise<Answer> {
  const { master, oracle } = search;
  let radius = 0.01 * sizeOf(start);
  for (let x = start; ;) {
    const answer = await oracle.evaluate(x);
    if (answer.kind !== "infeasible") return answer;
    // The start need not meet the cuts that an earlier phase has left.
    if (!master.addFeasibility(answer.cuts) && x !== start)
      return { kind: "failed", scenario: answer.cuts[0].scenario };
    if (!(await search.step({}))) return { kind: "stopped" };
    let next = master.solve(start, radius);
    if (next.status !== "optimal" && master.solve(start, Infinity).status === "infeasible") return answer;
    while (next.status !== "optimal" && radius < 1e30) next = master.solve(start, (radius *= 4));
    if (next.status !== "optimal") return answer;
    x = next.x;
  }
}
