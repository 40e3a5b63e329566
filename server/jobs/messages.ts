// What the server and a solver process say to each other.
import type { Conversion } from "../../solver/base/conversion";
import type { Diagnosis } from "../../solver/base/diagnosis";
import type { ProgressEvent } from "../../solver/base/progress";
import type { Result } from "../../solver/base/result";
import type { ViewEvent } from "../../solver/base/view";
import type { Format } from "../../solver/index";

/** What each kind of task ends with. */
export interface Results {
  solve: Result;
  diagnose: Diagnosis;
  convert: Conversion;
}

export type TaskKind = keyof Results;

export interface Task<Kind extends TaskKind = TaskKind> {
  kind: Kind;
  /** Without it, the file at `options.path` is read. */
  text?: string;
  /** The file that `convert` writes. */
  target?: string;
  /** Whether someone watches the plots. */
  view?: boolean;
  options: { path?: string; format?: Format; method?: string; tol?: number; timeLimit?: number; threads?: number };
}

export type ToChild = Task | { kind: "cancel" };

export type FromChild =
  | { kind: "started" }
  | { kind: "progress"; event: ProgressEvent }
  | { kind: "view"; event: ViewEvent }
  | { kind: "result"; result: Results[TaskKind] };
