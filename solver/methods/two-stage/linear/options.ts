import type { OptionSpec } from "../../method";

export const SCENARIO_ORACLE: OptionSpec = {
  name: "scenario_oracle",
  default: "auto",
  choices: ["auto", "exact", "collinear", "selection-growing", "selection-fresh"],
  description:
    "How the proximal phase estimates the expected cost. `auto` is `collinear`, or for a large first stage a subsample in place of that phase.",
};

export const CUT_GROUPS: OptionSpec = {
  name: "cut_groups",
  default: 0,
  range: [0, 100_000],
  whole: true,
  description: "Groups of scenarios with cuts of their own. 1 aggregates them all, and 0 lets the method choose.",
};

export const COLLINEARITY: OptionSpec = {
  name: "collinearity",
  default: 2e-3,
  range: [0, 1],
  description: "Scenarios count as parallel when their cosine is within this of 1.",
};

export const KEPT_SHARE: OptionSpec = {
  name: "kept_share",
  default: 0.4,
  range: [0, 1],
  description: "The share of the scenarios that a selection keeps at first.",
};
