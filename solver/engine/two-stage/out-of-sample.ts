// The optimum of a sample flatters its decision, so the decision is tried on draws that it has not seen.
import type { Finding } from "../../base/finding";
import { makeFinding } from "../../base/input-error";
import type { OutOfSample } from "../../base/result";
import { brief, counted } from "../../base/wording";
import { sampleOf } from "../../forms/two-stage/draws";
import { senseOf } from "../../model/instance";
import { GENERAL_OPTIONS } from "../options";
import type { TwoStageContext } from "./context";
import { isSolved, scenarioCosts } from "./scenario-costs";
import { confidenceInterval } from "./statistics";
import { tieAmongScenarios, withDecision } from "./variants";

/** With fewer, the mean of skewed costs is too far from normal for the interval. */
const LEAST_DRAWS = 100;

interface Trial {
  readonly outOfSample?: OutOfSample;
  readonly sentence: string;
}

async function trial(context: TwoStageContext): Promise<Trial> {
  const { problem, draws, verdict, settings } = context;
  const { instance } = problem;
  const untried = (reason: string): Trial => ({ sentence: `There is no confidence interval, since ${reason}.` });
  if (!verdict.point || !(isSolved(verdict) || verdict.feasibleCost !== undefined) || !verdict.scenarios)
    return untried("there is no feasible decision to try");
  const tie = tieAmongScenarios(instance);
  if (tie) return untried(tie);
  const fresh = sampleOf(instance.model, Math.max(LEAST_DRAWS, draws.count), ~settings.number(GENERAL_OPTIONS.seed));
  const costs = await scenarioCosts(withDecision(instance, verdict.point.x), fresh, context);
  if (!costs) return untried("the run was stopped");
  const infeasible = costs.filter((cost) => cost === Infinity).length;
  const counts = { draws: costs.length, infeasible, interval: null };
  if (infeasible > 0) {
    const advice = "Draw more scenarios, or add a recourse that is always possible, at a price.";
    const sentence = `The decision has no feasible recourse in ${infeasible} of ${costs.length} fresh draws. ${advice}`;
    return { outOfSample: counts, sentence };
  }
  if (!costs.every(Number.isFinite)) return untried("a fresh draw has no optimal recourse that could be found");
  if (!instance.model.objective)
    return {
      outOfSample: counts,
      sentence: `The decision has a feasible recourse in all of ${costs.length} fresh draws.`,
    };
  const interval = confidenceInterval(costs.map((cost) => senseOf(instance) * cost));
  const ends = interval.map((end) => brief(end)).join(", ");
  return {
    outOfSample: { ...counts, interval },
    sentence: `On ${costs.length} fresh draws, a 95% confidence interval for the decision's expected objective is [${ends}].`,
  };
}

export async function reviewSample(context: TwoStageContext): Promise<{ finding: Finding; outOfSample?: OutOfSample }> {
  const { outOfSample, sentence } = await trial(context);
  const { randoms } = context.problem.instance.model;
  const { at } = randoms.find(({ distribution }) => distribution.kind !== "discrete") ?? randoms[0];
  const message = `The result is for a sample of ${counted(context.draws.count, "scenario")}. ${sentence}`;
  const severity = outOfSample?.infeasible ? "warning" : "info";
  return { finding: makeFinding(severity, "sampled", message, at), outOfSample };
}
