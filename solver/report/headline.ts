import type { ProgressEvent } from "../base/progress";
import type { Result } from "../base/result";
import { brief } from "../base/wording";

/** Whether the text had no variable, objective or constraint. */
export function isEmptyProblem({ status, objective, variables, constraints }: Result): boolean {
  return status === "optimal" && objective === null && Object.keys(variables).length + constraints.length === 0;
}

/** The status and the objective in a few words, for a status bar. */
export function renderHeadline(result: Result): string {
  if (isEmptyProblem(result)) return "nothing to solve";
  const { status, objective } = result;
  const words = status.replace("_", " ");
  return objective === null ? words : `${words}, objective ${brief(objective)}`;
}

/** The same for an iteration; other events have no figures to show. */
export function renderProgressHeadline(event: ProgressEvent): string | undefined {
  if (event.kind !== "iteration") return undefined;
  const words = `iteration ${event.iteration}`;
  return event.objective === undefined ? words : `${words}, objective ${brief(event.objective)}`;
}
