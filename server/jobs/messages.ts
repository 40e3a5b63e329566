// What the server and a solver process say to each other.
import type { Diagnosis } from "../../solver/base/diagnosis";
import type { ProgressEvent } from "../../solver/base/progress";
import type { Result } from "../../solver/base/result";
import type { ViewEvent } from "../../solver/base/view";

/** What each kind of task ends with. */
export interface Results {
  solve: Result;
  diagnose: Diagnosis;
}

export type TaskKind = keyof Results;

export interface Task<Kind extends TaskKind = TaskKind> {
  kind: Kind;
  text: string;
  /** Whether someone watches the plots. */
  view?: boolean;
  options: { path?: string; method?: string; tol?: number; timeLimit?: number; threads?: number };
}

export type ToChild = Task | { kind: "cancel" };

export type FromChild =
  | { kind: "started" }
  | { kind: "progress"; event: ProgressEvent }
  | { kind: "view"; event: ViewEvent }
  | { kind: "result"; result: Results[TaskKind] };
