import type { Connection, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { renderFindings } from "../../solver/report/findings";
import { renderHeadline, renderProgressHeadline } from "../../solver/report/headline";
import { renderResult } from "../../solver/report/result";
import { answer, notify } from "../custom-messages";
import { documentLabel, documentPath } from "../document-path";
import type { Jobs } from "../jobs/jobs";
import type { Outcome } from "../jobs/solver-process";
import type { SolveResponse } from "../protocol";
import { requestedSnapshot, type Snapshot } from "../snapshot";
import type { Diagnostics } from "./diagnostics";

function toResponse({ uri, version, text }: Snapshot, outcome: Outcome<"solve">): SolveResponse {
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
    const snapshot = requestedSnapshot(documents, uri);
    const { version, text } = snapshot;
    const task = { kind: "solve", text, options: { path: documentPath(uri), method: method ?? undefined } } as const;
    const outcome = await jobs.run(uri, task, token, (event) =>
      notify(connection, "slater/progress", { uri, version, event, headline: renderProgressHeadline(event) }),
    );
    const result = outcome.kind === "finished" ? outcome.result : undefined;
    diagnostics.show("solve", snapshot, result?.findings ?? [], result?.status === "optimal");
    return toResponse(snapshot, outcome);
  });

  answer(connection, "slater/cancel", ({ uri }) => jobs.cancel(uri));
}
