import { CancellationToken, type Connection, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { ProgressEvent } from "../../solver/base/progress";
import { parse } from "../../solver/language/syntax/parse";
import { renderFindings } from "../../solver/report/findings";
import { renderHeadline, renderProgressHeadline } from "../../solver/report/headline";
import { renderResult } from "../../solver/report/result";
import { answer, notify } from "../custom-messages";
import { documentLabel, documentPath } from "../document-path";
import type { Jobs } from "../jobs/jobs";
import type { Task } from "../jobs/messages";
import type { Outcome } from "../jobs/solver-process";
import type { LastResults } from "../last-results";
import type { SolveParams, SolveResponse } from "../protocol";
import type { SolveSettings } from "../settings";
import { requestedSnapshot, type Snapshot } from "../snapshot";
import type { Diagnostics } from "./diagnostics";

function toResponse({ uri, version, text }: Snapshot, outcome: Outcome<"solve">): SolveResponse {
  if (outcome.kind === "lost") return { ...outcome, version };
  const { result } = outcome;
  const parts = [renderResult(result), renderFindings(result.findings, documentLabel(uri), text)];
  return { ...outcome, version, headline: renderHeadline(result), report: parts.filter(Boolean).join("\n") };
}

export interface SolveServices {
  connection: Connection;
  documents: TextDocuments<TextDocument>;
  jobs: Jobs;
  diagnostics: Diagnostics;
  results: LastResults;
  settings(): SolveSettings;
}

export type Solver = (params: SolveParams, token?: CancellationToken) => Promise<SolveResponse>;

/** The editor's settings are defaults: a file's own `option` lines win. */
function optionsFrom(
  { tolerance, timeLimit, threads }: SolveSettings,
  { text = "", format }: Snapshot,
): Task["options"] {
  const inFile = parse(format === "slater" ? text : "").statements.flatMap((own) =>
    own.kind === "option" ? [own.name.text.replaceAll("_", "").toLowerCase()] : [],
  );
  return Object.fromEntries(
    Object.entries({ tol: tolerance, timeLimit, threads }).filter(([name]) => !inFile.includes(name.toLowerCase())),
  );
}

function isLogged({ logDetail }: SolveSettings, { kind }: ProgressEvent): boolean {
  return logDetail === "iterations" || (logDetail === "messages" && kind === "message");
}

/** Answers `slater/solve` and `slater/cancel`, and streams `slater/progress` in between. */
export function serveSolve({ connection, documents, jobs, diagnostics, results, settings }: SolveServices): Solver {
  const solve: Solver = async ({ uri, method, view }, token = CancellationToken.None) => {
    const snapshot = requestedSnapshot(documents, uri);
    const { version, text, format } = snapshot;
    const options = {
      ...optionsFrom(settings(), snapshot),
      path: documentPath(uri),
      format,
      method: method ?? undefined,
    };
    results.begin(uri);
    const outcome = await jobs.run(
      uri,
      { kind: "solve", text, view, options },
      token,
      (event) =>
        notify(connection, "slater/progress", {
          uri,
          version,
          event,
          headline: renderProgressHeadline(event),
          isLogged: isLogged(settings(), event),
        }),
      (event) => notify(connection, "slater/view", { uri, version, event }),
    );
    const result = outcome.kind === "finished" ? outcome.result : undefined;
    results.end(snapshot, result);
    diagnostics.show("solve", snapshot, result?.findings ?? [], result?.status === "optimal");
    return toResponse(snapshot, outcome);
  };
  answer(connection, "slater/solve", solve);
  answer(connection, "slater/cancel", ({ uri }) => jobs.cancel(uri));
  return solve;
}
