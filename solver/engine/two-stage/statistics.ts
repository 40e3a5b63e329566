import type { CostDistribution } from "../../base/result";

const LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95];
const BINS = { least: 10, most: 40 };
/** A sum of probabilities that falls short of a level by rounding error still reaches it. */
const ROUNDING = 1e-10;
/** Student's t at 0.975, for 1 to 4 degrees of freedom, where the series below is too coarse. */
const FIRST_FACTORS = [12.7062, 4.3027, 3.1824, 2.7764];
const NORMAL_FACTOR = 1.959964;

export interface Outcome {
  readonly probability: number;
  readonly cost: number;
}

function expectation(outcomes: readonly Outcome[], of: (cost: number) => number): number {
  return outcomes.reduce((sum, { probability, cost }) => sum + probability * of(cost), 0);
}

function histogramOf(outcomes: readonly Outcome[], least: number, most: number): CostDistribution["histogram"] {
  // Costs that differ only by the solver's error share a bin.
  const isFlat = most - least <= 1e-7 * Math.max(Math.abs(least), Math.abs(most));
  const bins = isFlat ? 1 : Math.min(BINS.most, Math.max(BINS.least, Math.ceil(2 * Math.cbrt(outcomes.length))));
  const probabilities = new Array<number>(bins).fill(0);
  for (const { probability, cost } of outcomes)
    probabilities[isFlat ? 0 : Math.min(bins - 1, Math.floor((bins * (cost - least)) / (most - least)))] += probability;
  const edges = [...probabilities.map((_, k) => least + (k * (most - least)) / bins), most];
  return { edges, probabilities };
}

/** An outcome of probability zero has no part in it. */
export function distributionOf(outcomes: readonly Outcome[]): CostDistribution {
  const sorted = outcomes.filter(({ probability }) => probability > 0).sort((a, b) => a.cost - b.cost);
  const [least, most] = [sorted[0].cost, sorted[sorted.length - 1].cost];
  const mean = expectation(sorted, (cost) => cost);
  const quantile = (level: number): number => {
    let reached = 0;
    return sorted.find(({ probability }) => (reached += probability) >= level - ROUNDING)?.cost ?? most;
  };
  return {
    mean,
    standardDeviation: Math.sqrt(expectation(sorted, (cost) => (cost - mean) ** 2)),
    least,
    most,
    quantiles: LEVELS.map((level) => ({ level, value: quantile(level) })),
    histogram: histogramOf(sorted, least, most),
  };
}

/** The 0.975 quantile of Student's t, by Fisher's series in 1 / freedom. */
function studentFactor(freedom: number): number {
  if (freedom <= FIRST_FACTORS.length) return FIRST_FACTORS[freedom - 1];
  const z = NORMAL_FACTOR;
  const terms = [z, (z ** 3 + z) / 4, (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96];
  terms.push((3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384);
  return terms.reduce((sum, term, k) => sum + term / freedom ** k, 0);
}

/** A 95% confidence interval for the mean, from at least two independent draws. */
export function confidenceInterval(draws: readonly number[]): [number, number] {
  const count = draws.length;
  const mean = draws.reduce((sum, draw) => sum + draw, 0) / count;
  const variance = draws.reduce((sum, draw) => sum + (draw - mean) ** 2, 0) / (count - 1);
  const radius = studentFactor(count - 1) * Math.sqrt(variance / count);
  return [mean - radius, mean + radius];
}
