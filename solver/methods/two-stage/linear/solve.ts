import { counted } from "../../../base/wording";
import type { TwoStageOutcome, TwoStageProblem } from "../../../forms/two-stage/problem";
import { contains } from "../../../forms/oracle/region";
import { meanScenarioStart, solveRelaxation } from "../master";
import { ScenarioSweeper } from "../scenario/sweep";
import type { TwoStageRun } from "../two-stage-method";
import { BoxMaster } from "./box-master";
import { collinearOracle } from "./collinear";
import { COLLINEARITY, CUT_GROUPS, KEPT_SHARE, SCENARIO_ORACLE } from "./options";
import {
  evaluateReduced,
  exactOracle,
  subsample,
  type Answer,
  type OracleSetting,
  type ScenarioOracle,
} from "./oracle";
import { proximalDescent } from "./proximal";
import { firstValue, sizeOf, type Search } from "./search";
import { freshSelection, growingSelection } from "./selection";
import { trustRegion } from "./trust-region";

const DEFAULT_GROUPS = 200;
/** With more first-stage variables, one cut a pass takes too many passes. */
const MOST_FOR_ONE_CUT = 20;
const SUBSAMPLE = { share: 0.1, least: 10, tol: 1e-4 };
/** The paper's accuracy. The exact finish does the rest. */
const PROXIMAL_TOL = 1e-5;

/** Where the next phase begins, and the radius of its box. */
interface Start {
  readonly x: Float64Array;
  readonly radius: number;
}

export async function solveTwoStageLinear(problem: TwoStageProblem, run: TwoStageRun): Promise<TwoStageOutcome> {
  const began = performance.now();
  const isUsable = run.start && contains(problem.first.region, run.start, 1e-12);
  const x = isUsable ? run.start : await meanScenarioStart(problem);
  if (!x) return { kind: "infeasible", scenarios: [] };
  const groups = Math.min(Number(run.option(CUT_GROUPS)) || DEFAULT_GROUPS, problem.scenarios.count);
  const sweeper = await ScenarioSweeper.open(problem, run);
  const master = await BoxMaster.create(problem.first, groups);
  try {
    const phases = new Phases({ problem, sweeper, groups }, master, run);
    const isLarge = x.length > MOST_FOR_ONE_CUT && groups > 1 && run.option(SCENARIO_ORACLE) === "auto";
    const start = isLarge ? await phases.fromSubsample(x, problem.scenarios.count) : await phases.proximal(x);
    const outcome = await phases.finish(start);
    const share = Math.round((1e5 * sweeper.seconds) / (performance.now() - began));
    run.log(`Solved ${counted(sweeper.solved, "subproblem")}; scenario work took ${share}% of the time.`);
    return outcome;
  } finally {
    master.dispose();
    await sweeper.close();
  }
}

class Phases {
  constructor(
    private readonly setting: OracleSetting,
    private readonly master: BoxMaster,
    private readonly run: TwoStageRun,
  ) {}

  async proximal(x: Float64Array): Promise<Start> {
    const search = this.search(this.chosenOracle(), this.master, false);
    this.run.log(`Proximal steps with ${search.oracle.name}.`);
    const first = await firstValue(search, x);
    if (first.kind !== "value") return { x, radius: 0.1 * sizeOf(x) };
    const tol = Math.max(this.run.tol, PROXIMAL_TOL);
    const { centre, iterations, noiseSteps } = await proximalDescent(search, this.setting.problem.first, first, tol);
    const work = `${counted(iterations, "iteration")}, ${counted(noiseSteps, "noise step")}`;
    this.run.log(`The proximal phase took ${work} and ${counted(this.setting.sweeper.solved, "subproblem")}.`);
    return { x: centre, radius: 0.01 * sizeOf(centre) };
  }

  /** Solves a tenth of `count` scenarios, from the solution for a tenth of those. */
  async fromSubsample(x: Float64Array, count: number): Promise<Start> {
    const size = Math.floor(SUBSAMPLE.share * count);
    if (size < SUBSAMPLE.least) return { x, radius: 0.01 * sizeOf(x) };
    const start = await this.fromSubsample(x, size);
    const weights = subsample(this.setting.problem, size);
    const setting = { ...this.setting, groups: Math.min(this.setting.groups, weights.size) };
    const name = `a subsample of ${counted(weights.size, "scenario")}`;
    const master = await BoxMaster.create(setting.problem.first, setting.groups);
    try {
      this.run.log(`Trust-region steps with ${name}.`);
      const search = this.search(
        { name, mayCross: true, evaluate: (at) => evaluateReduced(setting, weights, at) },
        master,
        false,
      );
      const first = await firstValue(search, start.x);
      if (first.kind !== "value") return start;
      const { best, end } = await trustRegion(search, first, start.radius, Math.max(this.run.tol, SUBSAMPLE.tol));
      return end === "converged" ? { x: best.x, radius: 0.01 * sizeOf(best.x) } : start;
    } finally {
      this.master.addFeasibility(master.feasibility);
      master.dispose();
    }
  }

  async finish({ x, radius }: Start): Promise<TwoStageOutcome> {
    const { master, run, setting } = this;
    run.log(`Exact steps, with cuts for ${counted(setting.groups, "group")} of scenarios.`);
    const search = this.search(exactOracle(setting, true), master, true);
    const first = await firstValue(search, x);
    if (first.kind !== "value") return this.withoutValue(first, x);
    const { best, end } = await trustRegion(search, first, radius, run.tol);
    const point = { kind: "point", x: best.x, recourse: best.recourse } as const;
    if (typeof end !== "string" && end.kind !== "stopped") {
      const outcome = await this.withoutValue(end, best.x);
      if (outcome.kind !== "point") return outcome;
    }
    const relaxed = await solveRelaxation(master.relaxation(end === "converged" ? 1 : Infinity), 1e-8);
    if (relaxed.kind === "unbounded" && end === "endless") return { kind: "unbounded", x: best.x, ray: relaxed.ray };
    return relaxed.kind === "solved" ? { ...point, master: relaxed.master } : point;
  }

  private async withoutValue(answer: Answer, x: Float64Array): Promise<TwoStageOutcome> {
    if (answer.kind === "unbounded") return answer;
    if (answer.kind === "failed") this.run.log(`Scenario ${answer.scenario + 1} gave no cut that passes the check.`);
    if (answer.kind === "infeasible") {
      const relaxed = await solveRelaxation({ ...this.master.relaxation(), groups: 0, optimality: [] }, 1e-8);
      if (relaxed.kind === "infeasible") return relaxed;
    }
    return { kind: "point", x };
  }

  private chosenOracle(): ScenarioOracle {
    const { run, setting } = this;
    const choice = run.option(SCENARIO_ORACLE);
    if (choice === "exact") return exactOracle(setting);
    if (choice === "selection-growing") return growingSelection(setting, Number(run.option(KEPT_SHARE)));
    if (choice === "selection-fresh") return freshSelection(setting, Number(run.option(KEPT_SHARE)));
    if (!setting.problem.randomEntries.some(({ of }) => of === "W"))
      return collinearOracle(setting, Number(run.option(COLLINEARITY)));
    run.log("Recourse variables have random coefficients, so scenarios cannot share multipliers by collinearity.");
    return exactOracle(setting);
  }

  /** Only the values of an exact search are logged as bounds. */
  private search(oracle: ScenarioOracle, master: BoxMaster, isExact: boolean): Search {
    return {
      oracle,
      master,
      step: ({ upper, lower, estimate, predicted }) => {
        const cells = [
          isExact ? undefined : (estimate ?? upper),
          predicted,
          master.feasibility.length,
          this.setting.sweeper.solved,
        ];
        return this.run.step(isExact ? { upper, lower, cells } : { cells });
      },
    };
  }
}
