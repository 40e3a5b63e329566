// The optimal cost of each scenario, in a model whose first stage has nothing left to decide.
import { someDraws, type Draws } from "../../forms/two-stage/draws";
import { twoStageOf } from "../../forms/two-stage/pose";
import type { TwoStageProblem } from "../../forms/two-stage/problem";
import { ScenarioSweeper } from "../../methods/two-stage/scenario/sweep";
import { ScenarioStatus } from "../../methods/two-stage/service";
import type { Instance } from "../../model/instance";
import type { Verdict } from "../../verify/verify";
import { GENERAL_OPTIONS } from "../options";
import type { TwoStageContext } from "./context";

/** Scenarios that are written out together, which shares the fixed cost of a solve. */
const GROUP = 50;

export function isSolved({ status }: Pick<Verdict, "status">): boolean {
  return status === "optimal" || status === "locally_optimal";
}

/** Infinity for an infeasible problem, -Infinity for an unbounded one, and NaN for one that is not settled. */
export function optimumOf(verdict: Verdict | undefined): number {
  if (verdict?.point && isSolved(verdict)) return verdict.point.cost;
  return verdict?.status === "infeasible" ? Infinity : verdict?.status === "unbounded" ? -Infinity : NaN;
}

async function sweepInto(costs: Float64Array, problem: TwoStageProblem, context: TwoStageContext): Promise<void> {
  const sweeper = await ScenarioSweeper.open(problem, {
    threads: context.settings.number(GENERAL_OPTIONS.threads),
    proceed: () => context.run.proceed(),
  });
  try {
    await sweeper.sweep(new Float64Array(problem.first.c.length), {}, (scenario, { status, value }) => {
      if (status === ScenarioStatus.solved) costs[scenario] = problem.first.constant + value;
      else if (status !== ScenarioStatus.failed)
        costs[scenario] = status === ScenarioStatus.infeasible ? Infinity : -Infinity;
    });
  } finally {
    await sweeper.close();
  }
}

/**
 * As `optimumOf` gives them. Where each takes a solve of its own, the list ends with the first group that has a cost
 * that is not finite, since that settles the mean. Undefined if the run was stopped.
 */
export async function scenarioCosts(
  instance: Instance,
  draws: Draws,
  context: TwoStageContext,
): Promise<number[] | undefined> {
  if (!(await context.run.proceed())) return undefined;
  const costs = new Float64Array(draws.count).fill(NaN);
  const form = twoStageOf(instance, draws);
  if ("problem" in form && form.problem.core.q.length > 0) await sweepInto(costs, form.problem, context);
  const left = [...costs.keys()].filter((s) => Number.isNaN(costs[s]));
  // A search for whole values grows exponentially with the group, and an index set's conditions are not copied.
  const isGrouped =
    !instance.model.variables.some(({ integer }) => integer) && !instance.blocks.some(({ domain }) => domain?.where);
  for (let first = 0; first < left.length; first += GROUP) {
    const group = left.slice(first, first + GROUP);
    const together = isGrouped ? await context.solve(instance, someDraws(draws, group)) : undefined;
    const known = together && isSolved(together) ? together.scenarios?.costs : undefined;
    for (const [k, s] of group.entries()) {
      if (!(await context.run.proceed())) return undefined;
      costs[s] = known ? known[k] : optimumOf(await context.solve(instance, someDraws(draws, [s])));
    }
    if (group.some((s) => !Number.isFinite(costs[s]))) return [...costs.subarray(0, group[group.length - 1] + 1)];
  }
  return [...costs];
}
