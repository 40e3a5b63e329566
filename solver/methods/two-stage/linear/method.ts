import type { Method } from "../../method";
import { methodOnTwoStage } from "../on-model";
import { COLLINEARITY, CUT_GROUPS, KEPT_SHARE, SCENARIO_ORACLE } from "./options";
import { solveTwoStageLinear } from "./solve";

export const TWO_STAGE_BUNDLE: Method = methodOnTwoStage({
  id: "two-stage-bundle",
  summary: "An inexact proximal bundle method over the scenarios, with an exact finish",
  accepts: "two-stage linear programs",
  options: [SCENARIO_ORACLE, CUT_GROUPS, COLLINEARITY, KEPT_SHARE],
  columns: [
    { title: "estimate", style: "value" },
    { title: "predicted", style: "size" },
    { title: "feas. cuts", style: "count" },
    { title: "subproblems", style: "count" },
  ],
  refuse: ({ first, core }) => ((first.P ?? core.Q) ? "the objective is quadratic" : undefined),
  solve: solveTwoStageLinear,
});
