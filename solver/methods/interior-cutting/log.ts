import { counted } from "../../base/wording";
import { senseOf, type Instance } from "../../model/instance";
import { relativeGap } from "../../verify/verify";
import type { LogColumn, Run } from "../method";
import type { Stages } from "./stages";

export const COLUMNS: readonly LogColumn[] = [
  { title: "stage", style: "count" },
  { title: "rows", style: "count" },
  { title: "incumbent", style: "value" },
  { title: "bound", style: "value" },
  { title: "gap", style: "size" },
];

/** A line of the log, from the cost of the best feasible point and a bound on the cost. */
export function logStage(run: Run, instance: Instance, stages: Stages, cost = Infinity, least = -Infinity): void {
  const sense = senseOf(instance);
  const [objective, bound] = [cost, least].map((value) => (Number.isFinite(value) ? sense * value : undefined));
  const [upper, lower] = sense > 0 ? [objective, bound] : [bound, objective];
  const gap = Number.isFinite(cost - least) ? relativeGap(cost, least) : undefined;
  const cells = [stages.stages, stages.working.rows.length, objective, bound, gap];
  run.iteration(stages.iterations, cells, { objective, lower, upper });
}

export function logTotals(run: Run, { stages, iterations, working }: Stages): void {
  const rows = `${counted(working.rows.length, "row")} stayed and ${working.dropped} left`;
  run.log(`In ${counted(stages, "stage")} and ${counted(iterations, "iteration")}, ${rows}.`);
}
