import { type Connection, ErrorCodes, ResponseError, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { renderFindings } from "../../solver/report/findings";
import { renderHeadline, renderProgressHeadline } from "../../solver/report/headline";
import { renderResult } from "../../solver/report/result";
import { answer, notify } from "../custom-messages";
import { documentLabel, documentPath } from "../document-path";
import type { Jobs } from "../jobs/jobs";
import type { Outcome } from "../jobs/solver-process";
import type { SolveResponse } from "../protocol";
import type { Diagnostics, Snapshot } from "./diagnostics";

function toResponse({ uri, version, text }: Snapshot, outcome: Outcome): SolveResponse {
  if (outcome.kind === "lost") return { ...outcome, version };
  const { result } = outcome;
  const parts = [renderResult(result), renderFindings(result.findings, documentLabel(uri), text)];
  return { ...outcome, version, headline: renderHeadline(result), report: parts.filter(Boolean).join("\n") };
}

/** Answers `slater/solve` and `slater/cancel`, and streams `slater/progress` in between. */
export function serveSolve(
  connection: Connection,
  documents: TextDocuments<TextDocument>,
  jobs: Jobs,
  diagnostics: Diagnostics,
): void {
  answer(connection, "slater/solve", async ({ uri, method }, token) => {
    const document = documents.get(uri);
    if (!document) throw new ResponseError(ErrorCodes.InvalidParams, `The document ${uri} is not open.`);
    const { version } = document;
    const text = document.getText();

    const job = jobs.start(uri, { text, options: { path: documentPath(uri), method: method ?? undefined } }, (event) =>
      notify(connection, "slater/progress", { uri, version, event, headline: renderProgressHeadline(event) }),
    );
    if (token.isCancellationRequested) job.cancel();
    else token.onCancellationRequested(() => job.cancel());

    const outcome = await job.outcome;
    const snapshot = { uri, version, text };
    diagnostics.showSolveFindings(snapshot, outcome.kind === "finished" ? outcome.result.findings : []);
    return toResponse(snapshot, outcome);
  });

  answer(connection, "slater/cancel", ({ uri }) => jobs.cancel(uri));
}
