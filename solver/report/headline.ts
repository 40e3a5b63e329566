import type { ProgressEvent } from "../base/progress";
import type { Result } from "../base/result";
import { formatNumber } from "./numbers";

/** The status and the objective in a few words, for a status bar. */
export function renderHeadline({ status, objective }: Result): string {
  const words = status.replace("_", " ");
  return objective === null ? words : `${words}, objective ${formatNumber(objective, 6)}`;
}

/** The same for an iteration; other events have no figures to show. */
export function renderProgressHeadline(event: ProgressEvent): string | undefined {
  if (event.kind !== "iteration") return undefined;
  const words = `iteration ${event.iteration}`;
  return event.objective === undefined ? words : `${words}, objective ${formatNumber(event.objective, 6)}`;
}
