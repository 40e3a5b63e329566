import type { TwoStageResult } from "../../base/result";
import type { CurvePlot, Figure } from "../../base/view";
import { brief } from "../../base/wording";

/** The histogram of the objective over the scenarios. */
export function distributionFigures(stages: TwoStageResult | undefined): Figure[] {
  if (!stages?.cost) return [];
  const { mean, standardDeviation, quantiles, histogram } = stages.cost;
  const { edges, probabilities } = histogram;
  const plot: CurvePlot = {
    kind: "curves",
    label: "",
    xLabel: "objective",
    x: probabilities.map((_, k) => (edges[k] + edges[k + 1]) / 2),
    series: [{ label: "probability", style: "bars", y: probabilities }],
    marks: [],
  };
  const levels = quantiles.map(({ level, value }) => `${brief(100 * level)}% ${brief(value, 5)}`);
  const note = `Mean ${brief(mean)}, standard deviation ${brief(standardDeviation, 4)}. Quantiles: ${levels.join(", ")}.`;
  return [{ topic: "distribution", title: "objective over the scenarios", line: stages.line, note, plots: [plot] }];
}
