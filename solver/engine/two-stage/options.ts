import type { OptionSpec } from "../../methods/method";

export const STOCHASTIC_SOLUTION: OptionSpec = {
  name: "vss",
  default: false,
  description: "Whether to report the value of the stochastic solution: the gain over planning for the mean.",
};

export const PERFECT_INFORMATION: OptionSpec = {
  name: "evpi",
  default: false,
  description: "Whether to report the value of perfect information: the gain from knowing the scenario beforehand.",
};

export const SCENARIO_TABLE: OptionSpec = {
  name: "scenario_table",
  default: false,
  description: "Whether to report each scenario's probability, cost, random values and recourse.",
};
