import type { CostDistribution, Result, ScenarioRow, TwoStageResult } from "../../base/result";
import { FILE_START, makeFinding } from "../../base/input-error";
import { variableValue } from "../../model/evaluate";
import { sizeOf } from "../../model/graph";
import { senseOf, type Instance } from "../../model/instance";
import type { ScenarioResults } from "../../verify/two-stage";
import { asNumbers } from "../constraint-results";
import type { TwoStageContext } from "./context";
import { valueOfPerfectInformation, valueOfStochasticSolution } from "./measures";
import { PERFECT_INFORMATION, SCENARIO_TABLE, STOCHASTIC_SOLUTION } from "./options";
import { reviewSample } from "./out-of-sample";
import { distributionOf } from "./statistics";

/** A longer table would not fit in the text of one JSON document. */
const MOST_TABLE_ENTRIES = 5e6;

/** Undefined unless the objective is the mean of the costs, as it is not under a function of an `expect`. */
function costOf(
  instance: Instance,
  { draws, costs }: ScenarioResults,
  objective: number,
): CostDistribution | undefined {
  if (!costs.every(Number.isFinite)) return undefined;
  const cost = distributionOf(
    Array.from(costs, (own, s) => ({ probability: draws.probability(s), cost: senseOf(instance) * own + 0 })),
  );
  return Math.abs(cost.mean - objective) <= 1e-7 * Math.max(1, -cost.least, cost.most) ? cost : undefined;
}

function tableOf(instance: Instance, scenarios: ScenarioResults, hasCosts: boolean): ScenarioRow[] {
  const { draws, costs } = scenarios;
  const { variables, randoms } = instance.model;
  const recourse = variables.filter(({ role }) => role === "recourse");
  const width = [...recourse, ...randoms].reduce((sum, shape) => sum + sizeOf(shape), 2);
  return Array.from({ length: Math.min(draws.count, Math.ceil(MOST_TABLE_ENTRIES / width)) }, (_, s) => {
    const [x, bindings] = [scenarios.unknownsIn(s), draws.bindings(s)];
    return {
      probability: draws.probability(s),
      cost: hasCosts ? senseOf(instance) * costs[s] + 0 : null,
      random: Object.fromEntries(randoms.map((own) => [own.name, asNumbers(bindings.get(own)!, own)])),
      recourse: Object.fromEntries(
        recourse.map((own) => [own.name, asNumbers(variableValue(own, x), own, own.dimensions)]),
      ),
    };
  });
}

/** Adds the field `twoStage`, and the finding `sampled`. A stop on the way leaves the status as it is. */
export async function withTwoStageReport(result: Result, context: TwoStageContext): Promise<Result> {
  const started = performance.now();
  const { problem, draws, verdict, settings } = context;
  const { instance } = problem;
  const { scenarios } = verdict;
  const at = instance.model.randoms[0]?.at ?? FILE_START;
  const findings = [...result.findings];
  const twoStage: TwoStageResult = { line: at.line, scenarios: draws.count, isSample: draws.isSample };
  const cost = scenarios && result.objective !== null && costOf(instance, scenarios, result.objective);
  if (cost) twoStage.cost = cost;
  if (draws.isSample) {
    const { finding, outOfSample } = await reviewSample(context);
    findings.push(finding);
    if (outOfSample) twoStage.outOfSample = outOfSample;
  }
  if (settings.value(STOCHASTIC_SOLUTION)) twoStage.stochasticSolution = await valueOfStochasticSolution(context);
  if (settings.value(PERFECT_INFORMATION)) twoStage.perfectInformation = await valueOfPerfectInformation(context);
  if (settings.value(SCENARIO_TABLE) && scenarios) {
    twoStage.table = tableOf(instance, scenarios, Boolean(cost));
    const message = `The table holds only the first ${twoStage.table.length} of ${draws.count} scenarios.`;
    if (twoStage.table.length < draws.count) findings.push(makeFinding("warning", "limit", message, at));
  }
  return { ...result, twoStage, findings, seconds: result.seconds + (performance.now() - started) / 1000 };
}
