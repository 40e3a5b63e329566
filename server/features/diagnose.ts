import { type Connection, type TextDocuments, WorkDoneProgress } from "vscode-languageserver/node";
import type { WorkDoneProgressBegin, WorkDoneProgressEnd, WorkDoneProgressReport } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { renderDiagnosisHeadline } from "../../solver/report/diagnosis";
import { renderFindings } from "../../solver/report/findings";
import { renderProgressHeadline } from "../../solver/report/headline";
import { answer } from "../custom-messages";
import { documentLabel, documentPath } from "../document-path";
import type { Jobs } from "../jobs/jobs";
import { requestedSnapshot } from "../snapshot";
import type { Diagnostics } from "./diagnostics";

/** Answers `slater/diagnose`: every check, with no budget. */
export function serveDiagnose(
  connection: Connection,
  documents: TextDocuments<TextDocument>,
  jobs: Jobs,
  diagnostics: Diagnostics,
): void {
  answer(connection, "slater/diagnose", async ({ uri, workDoneToken }, token) => {
    const snapshot = requestedSnapshot(documents, uri);
    const { version, text, format } = snapshot;
    const tell = (value: WorkDoneProgressBegin | WorkDoneProgressReport | WorkDoneProgressEnd): void => {
      if (workDoneToken !== undefined) void connection.sendProgress(WorkDoneProgress.type, workDoneToken, value);
    };

    tell({ kind: "begin", title: `Diagnosing ${documentLabel(uri)}` });
    const task = { kind: "diagnose", text, options: { path: documentPath(uri), format } } as const;
    const outcome = await jobs.run(uri, task, token, (event) => {
      const message = event.kind === "message" ? event.text : renderProgressHeadline(event);
      if (message) tell({ kind: "report", message });
    });
    tell({ kind: "end" });

    if (outcome.kind === "lost") return { ...outcome, version };
    const { result } = outcome;
    diagnostics.show("diagnose", snapshot, result.findings, !result.unfinished);
    const report = renderFindings(result.findings, documentLabel(uri), text);
    return { ...outcome, version, headline: renderDiagnosisHeadline(result), report };
  });
}
