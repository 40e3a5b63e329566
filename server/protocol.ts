// Slater's additions to the language server protocol. Both ends import this module and nothing else of each other.
import type { Conversion } from "../solver/base/conversion";
import type { Diagnosis } from "../solver/base/diagnosis";
import type { ProgressEvent } from "../solver/base/progress";
import type { Result } from "../solver/base/result";
import type { ViewEvent } from "../solver/base/view";

export type * from "../solver/base/result";
export type * from "../solver/base/view";

export const LANGUAGE_ID = "slater";
/** The language ids of the formats in which solvers exchange problems. */
export const EXCHANGE_LANGUAGES: ReadonlyMap<string, "sdpa" | "cbf" | "mps" | "sb" | "smps"> = new Map([
  ["sdpa", "sdpa"],
  ["cbf", "cbf"],
  ["mps", "mps"],
  ["sb", "sb"],
  ["smps", "smps"],
]);
export const PROBLEM_LANGUAGES = [LANGUAGE_ID, ...EXCHANGE_LANGUAGES.keys()];

export { UNTRUSTED_FOLDERS } from "../solver/base/limits";

export interface InitializationOptions {
  /** The client has the commands that the code lenses name, and solves on save itself. */
  hasSolveCommands?: boolean;
}

export interface DocumentParams {
  uri: string;
}

export interface SolveParams extends DocumentParams {
  /** Overrides the document's `option method`. */
  method?: string;
  /** Asks for `slater/view` notifications. */
  view?: boolean;
}

export interface DiagnoseParams extends DocumentParams {
  /** Asks for `$/progress` under this token. */
  workDoneToken?: string | number;
}

export interface ExportParams extends DocumentParams {
  /** The path of the file to write, whose ending chooses the format. */
  target: string;
}

/** The solver process ended without a result. */
export interface LostResponse {
  kind: "lost";
  version: number;
  /** True when it was ended because it did not stop on request. */
  cancelled: boolean;
  message: string;
}

interface FinishedResponse<Outcome> {
  kind: "finished";
  /** The version of the document that the result belongs to. */
  version: number;
  result: Outcome;
  /** The result in a few words. */
  headline: string;
  /** The result and its findings as plain text. */
  report: string;
}

export type SolveResponse = FinishedResponse<Result> | LostResponse;

export type DiagnoseResponse = FinishedResponse<Diagnosis> | LostResponse;

export type ExportResponse = FinishedResponse<Conversion> | LostResponse;

export interface ProgressParams extends DocumentParams {
  version: number;
  event: ProgressEvent;
  /** Where an iteration stands, in a few words. */
  headline?: string;
  /** Whether the setting `slater.solve.logDetail` wants the event's text in the log. */
  isLogged: boolean;
}

export interface ViewParams extends DocumentParams {
  version: number;
  event: ViewEvent;
}

export interface MethodChoice {
  id: string;
  summary: string;
  accepts: string;
}

/** Requests from the editor to the server. */
export interface Requests {
  /** Solves the text that the server holds. A solve of the same document that still runs is cancelled first. */
  "slater/solve": { params: SolveParams; response: SolveResponse };
  /** Makes the document's solve answer with its best point. The response says whether one was running. */
  "slater/cancel": { params: DocumentParams; response: boolean };
  /** Runs every check with no budget, and publishes the findings. `$/cancelRequest` stops it. */
  "slater/diagnose": { params: DiagnoseParams; response: DiagnoseResponse };
  /** Writes the problem as SDPA, CBF or MPS, or publishes why it does not fit. */
  "slater/export": { params: ExportParams; response: ExportResponse };
  "slater/methods": { params: object; response: MethodChoice[] };
}

/** Notifications from the server to the editor. */
export interface Notifications {
  "slater/progress": ProgressParams;
  /** The typeset problem, then plots as the solve goes and just before its response. */
  "slater/view": ViewParams;
}
