import { describe, expect, it } from "vitest";
import { confidenceInterval, distributionOf } from "../../solver/engine/two-stage/statistics";
import { solve } from "../../solver/index";
import { vendor } from "../support/newsvendor";
import { closeTo } from "../support/problems";

describe("a sample", () => {
  it("has an interval that covers the decision's true cost about 19 times in 20", async () => {
    let covered = 0;
    for (let seed = 0; seed < 300; seed++) {
      const options = { seed, scenarios: 7, diagnose: "off" };
      const { variables, twoStage } = await solve(vendor("uniform(0, 10)"), { options });
      const order = variables.order as number;
      const truth = order - 2.5 * (order - order ** 2 / 20);
      const [low, high] = twoStage.outOfSample.interval;
      if (low <= truth && truth <= high) covered++;
    }
    // Three standard deviations of a binomial count.
    expect(Math.abs(covered - 0.95 * 300)).toBeLessThan(3 * Math.sqrt(300 * 0.95 * 0.05));
  }, 60_000);

  it("warns of fresh draws without a recourse", async () => {
    const { findings, twoStage } = await solve(vendor("uniform(0, 10)", "sold >= demand\noption scenarios = 3"));
    expect(twoStage.outOfSample.interval).toBeNull();
    const message = expect.stringContaining(`no feasible recourse in ${twoStage.outOfSample.infeasible} of 100`);
    expect(findings).toContainEqual(
      expect.objectContaining({ code: "sampled", severity: "warning", line: 1, message }),
    );
  });

  it("uses Student's t", () => {
    // Ten draws of variance 10 / 9, and the tabulated 2.2622 for nine degrees of freedom.
    expect(confidenceInterval([1, -1, 1, -1, 1, -1, 1, -1, 1, -1])).toEqual(closeTo([-2.2622 / 3, 2.2622 / 3], 3));
  });
});

it("weighs quantiles and bins by probability", () => {
  const outcomes = [10, 0, 99, 4, 1].map((cost, k) => ({ cost, probability: [0.06, 0.04, 0, 0.2, 0.7][k] }));
  const { quantiles, histogram, mean, most } = distributionOf(outcomes);
  expect(quantiles.map(({ value }) => value)).toEqual([1, 1, 1, 4, 10]);
  expect([mean, most]).toEqual(closeTo([2.1, 10]));
  expect(histogram.probabilities).toEqual([0.04, 0.7, 0, 0, 0.2, 0, 0, 0, 0, 0.06]);
});
