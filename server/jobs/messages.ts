// What the server and a solver process say to each other.
import type { ProgressEvent } from "../../solver/base/progress";
import type { Result } from "../../solver/base/result";

export interface SolveTask {
  text: string;
  options: { path?: string; method?: string };
}

export type ToChild = { kind: "solve"; task: SolveTask } | { kind: "cancel" };

export type FromChild = { kind: "progress"; event: ProgressEvent } | { kind: "result"; result: Result };
