import { seededRandom } from "../../../base/random";
import type { TwoStageOutcome, TwoStageProblem } from "../../../forms/two-stage/problem";
import type { Method, OptionSpec } from "../../method";
import { meanScenarioStart } from "../master";
import { methodOnTwoStage } from "../on-model";
import { ScenarioSweeper } from "../scenario/sweep";
import type { TwoStageMethod, TwoStageRun } from "../two-stage-method";
import { DualStore, PartitionStore, REPAIR_RULES, type Estimator, type RepairRule } from "./estimators";
import { Minorants } from "./minorants";
import { QuadraticModel } from "./model";
import { BundleSearch } from "./search";

const OPTIONS = {
  cuts: {
    name: "recourse_cuts",
    default: "partitions",
    choices: ["exact", "duals", "partitions"],
    description: "Solves every scenario for a cut, or bounds most from stored dual points or stored partitions.",
  },
  share: {
    name: "solved_share",
    default: 0.1,
    range: [1e-6, 1],
    description: "The share of the scenarios that are solved for an inexact cut.",
  },
  rule: {
    name: "partition_repair",
    default: "aggressive-dual",
    choices: REPAIR_RULES,
    description: "Whether a repair step frees one or all wrong-signed bounds, and holds one or all violated ones.",
  },
  tries: {
    name: "partitions_tried",
    default: 4,
    range: [1, 1e6],
    whole: true,
    description: "How many stored partitions a scenario tries, unless one proves optimal sooner.",
  },
  weight: {
    name: "fixed_weight",
    default: 0,
    range: [0, 1e12],
    description:
      "Holds the weight of the proximal term at this value until the exact passes. With 0, the weight adapts.",
  },
  descent: {
    name: "centre_descent",
    default: 0.1,
    range: [1e-6, 0.999],
    description: "The share of the predicted decrease that the model must keep after the new cut to move the centre.",
  },
} as const satisfies Record<string, OptionSpec>;

function estimatorFor(
  { core, randomEntries }: TwoStageProblem,
  run: TwoStageRun,
  random: () => number,
): Estimator | undefined {
  const cuts = run.option(OPTIONS.cuts);
  if (cuts === "exact") return undefined;
  if (randomEntries.some(({ of }) => of === "Q" || of === "W")) {
    run.log("Coefficients of recourse variables are random, so scenarios share no dual points and every cut is exact.");
    return undefined;
  }
  if (cuts === "duals") return new DualStore();
  const rule = run.option(OPTIONS.rule) as RepairRule;
  return new PartitionStore(core, { rule, tries: Number(run.option(OPTIONS.tries)), random });
}

async function startOf(problem: TwoStageProblem, { start }: TwoStageRun): Promise<Float64Array | undefined> {
  const nearest = start && (await new QuadraticModel(problem.first).proximalPoint(start, 1));
  return nearest instanceof Float64Array ? nearest : meanScenarioStart(problem);
}

export const QUADRATIC_BUNDLE: TwoStageMethod = {
  id: "two-stage-quadratic-bundle",
  summary: "A proximal bundle that bounds most scenarios from stored active sets (Fadavi and Gangammanavar 2024)",
  accepts: "two-stage programs with linear constraints and convex quadratic costs in either stage",
  options: Object.values(OPTIONS),
  columns: [
    { title: "predicted", style: "size" },
    { title: "weight", style: "size" },
    { title: "solved", style: "count" },
    { title: "stored", style: "count" },
  ],
  async solve(problem, run): Promise<TwoStageOutcome> {
    const start = await startOf(problem, run);
    if (!start) return { kind: "infeasible", scenarios: [] };
    const random = seededRandom(run.seed);
    const estimator = estimatorFor(problem, run, random);
    const proceed = (): boolean | Promise<boolean> => run.proceed();
    const sweeper = await ScenarioSweeper.open(problem, { threads: run.threads, proceed });
    try {
      const share = Number(run.option(OPTIONS.share));
      const minorants = new Minorants(problem, sweeper, { estimator, share, random, proceed });
      const settings = {
        weight: Number(run.option(OPTIONS.weight)),
        descent: Number(run.option(OPTIONS.descent)),
        counts: (): (number | undefined)[] => [sweeper.solved, estimator?.stored],
      };
      return await new BundleSearch(problem, minorants, run, settings, start).solve();
    } finally {
      await sweeper.close();
    }
  },
};

export const TWO_STAGE_QUADRATIC_BUNDLE: Method = methodOnTwoStage(QUADRATIC_BUNDLE);
