import type { Measure, TwoStageResult } from "../base/result";
import { brief, counted } from "../base/wording";
import { formatInline } from "./numbers";

const MOST_SCENARIOS = 20;

function describeMeasure({ value, isInfinite, reason }: Measure): string {
  return value !== null ? brief(value) : `${isInfinite ? "infinite" : "not known"}, since ${reason}`;
}

export function twoStageLines(stages: TwoStageResult): string[] {
  const { scenarios, isSample, cost, outOfSample, stochasticSolution, perfectInformation } = stages;
  const lines = [`${counted(scenarios, "scenario")}, ${isSample ? "a sample" : "the whole distribution"}`];
  if (cost) {
    const [mean, deviation, least, most] = [cost.mean, cost.standardDeviation, cost.least, cost.most].map((value) =>
      brief(value),
    );
    lines.push(
      `objective: mean ${mean}, standard deviation ${deviation}, from ${least} to ${most}`,
      `quantiles: ${cost.quantiles.map(({ level, value }) => `${brief(100 * level)}% ${brief(value)}`).join(", ")}`,
    );
  }
  if (outOfSample?.interval)
    lines.push(`on ${outOfSample.draws} fresh draws: mean in ${formatInline(outOfSample.interval)} (95% confidence)`);
  if (outOfSample?.infeasible)
    lines.push(`no feasible recourse in ${outOfSample.infeasible} of ${counted(outOfSample.draws, "fresh draw")}`);
  if (stochasticSolution) lines.push(`value of the stochastic solution: ${describeMeasure(stochasticSolution)}`);
  if (perfectInformation) lines.push(`value of perfect information: ${describeMeasure(perfectInformation)}`);
  return lines;
}

export function scenarioLines({ table = [] }: TwoStageResult): string[] {
  const lines = table.slice(0, MOST_SCENARIOS).map(({ probability, cost, random, recourse }, k) => {
    const values = Object.entries({ ...random, ...recourse }).map(
      ([name, value]) => `${name} = ${formatInline(value)}`,
    );
    const figures = [`probability ${brief(probability)}`, ...(cost === null ? [] : [`objective ${brief(cost)}`])];
    return `${k + 1}: ${[...figures, ...values].join(", ")}`;
  });
  return table.length > lines.length ? [...lines, `… ${table.length - lines.length} more (see --json)`] : lines;
}
