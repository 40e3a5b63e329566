import type { ProgressParams } from "../server/protocol";

/** A search for whole values is told by its best point so far and its bound, any other solve as the server words it. */
export function runningHeadline({ event, headline }: Pick<ProgressParams, "event" | "headline">): string | undefined {
  if (event.kind !== "iteration" || !event.method.startsWith("branch-and-")) return headline;
  const { objective, lower, upper } = event;
  // One of the two bounds is the incumbent's value.
  const bound = lower === objective ? upper : lower;
  if (objective === undefined && bound === undefined) return headline;
  const short = (value: number): number => Number(value.toPrecision(6));
  const incumbent = objective === undefined ? "no incumbent" : `incumbent ${short(objective)}`;
  return bound === undefined ? incumbent : `${incumbent}, bound ${short(bound)}`;
}
