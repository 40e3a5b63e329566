// What it is worth to plan for uncertainty, and to be rid of it.
import type { Measure } from "../../base/result";
import { GRACE } from "../../verify/verify";
import type { TwoStageContext } from "./context";
import { isSolved, optimumOf, scenarioCosts } from "./scenario-costs";
import { meanScenario, tieAmongScenarios, withDecision, withForesight } from "./variants";

const unknown = (reason: string): Measure => ({ value: null, isInfinite: false, reason });
const infinite = (reason: string): Measure => ({ value: null, isInfinite: true, reason });

const STOPPED = unknown("the run was stopped");
const UNSOLVED = unknown("the problem has no optimum to compare with");

function gain(worse: number, better: number, { run }: TwoStageContext): Measure {
  const value = worse - better;
  if (!Number.isFinite(value)) return unknown("a scenario could not be solved to the tolerance");
  const error = GRACE * run.tol * Math.max(1, Math.abs(worse), Math.abs(better));
  if (value < -error) return unknown("a local optimum was found that is not the best");
  return { value: value <= error ? 0 : value, isInfinite: false };
}

function meanOf(costs: readonly number[], { draws }: TwoStageContext): number {
  return costs.reduce((sum, cost, s) => sum + draws.probability(s) * cost, 0);
}

/** How much more it costs to take the decision that is best when each random name has its mean. */
export async function valueOfStochasticSolution(context: TwoStageContext): Promise<Measure> {
  const { problem, draws, verdict, run } = context;
  if (!isSolved(verdict)) return UNSOLVED;
  if (!(await run.proceed())) return STOPPED;
  const plan = await context.solve(problem.instance, meanScenario(draws));
  if (!(await run.proceed())) return STOPPED;
  if (!plan?.point || !isSolved(plan)) {
    const isSettled = plan?.status === "infeasible" || plan?.status === "unbounded";
    return unknown(`the mean-value problem ${isSettled ? `is ${plan.status}` : "could not be solved"}`);
  }
  const held = withDecision(problem.instance, plan.point.x);
  if (tieAmongScenarios(problem.instance)) {
    const cost = optimumOf(await context.solve(held, draws));
    if (cost === Infinity) return infinite("the mean-value decision has no feasible recourse");
    return Number.isNaN(cost) && !(await run.proceed()) ? STOPPED : gain(cost, optimumOf(verdict), context);
  }
  const costs = await scenarioCosts(held, draws, context);
  if (!costs) return STOPPED;
  const failing = costs.indexOf(Infinity);
  if (failing >= 0) return infinite(`the mean-value decision has no feasible recourse in scenario ${failing + 1}`);
  return gain(meanOf(costs, context), optimumOf(verdict), context);
}

/** How much less it costs to decide everything once the scenario is known. */
export async function valueOfPerfectInformation(context: TwoStageContext): Promise<Measure> {
  const { problem, draws, verdict } = context;
  if (!isSolved(verdict)) return UNSOLVED;
  const tie = tieAmongScenarios(problem.instance);
  if (tie) return unknown(tie);
  const costs = await scenarioCosts(withForesight(problem.instance), draws, context);
  if (!costs) return STOPPED;
  const endless = costs.indexOf(-Infinity);
  if (endless >= 0) return infinite(`scenario ${endless + 1} is unbounded when it is known beforehand`);
  return gain(optimumOf(verdict), meanOf(costs, context), context);
}
