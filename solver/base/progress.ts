/** Where a solve stands, in the user's own sense and scale. */
export interface IterationFigures {
  objective?: number;
  lower?: number;
  upper?: number;
  violation?: number;
}

/** `text` is always one line of the log, with its columns already aligned. */
export type ProgressEvent =
  | { kind: "message"; text: string }
  | { kind: "header"; text: string; method: string }
  | ({ kind: "iteration"; text: string; method: string; iteration: number; seconds: number } & IterationFigures);
