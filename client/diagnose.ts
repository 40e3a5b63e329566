import { posix } from "node:path";
import { type OutputChannel, ProgressLocation, window } from "vscode";
import type { DiagnoseResponse } from "../server/protocol";
import type { ProblemDocument } from "./problem-document";
import { lostResponse, type ServerConnection } from "./server-connection";

function showResponse(document: ProblemDocument, label: string, response: DiagnoseResponse, log: OutputChannel): void {
  if (response.kind === "lost") {
    if (!response.cancelled) void window.showErrorMessage(`Diagnosing ${label} failed. ${response.message}`);
    return;
  }
  const note = document.version === response.version ? "" : " The file has changed since the checks began.";
  const message = `${label}: ${response.headline}.${note}`;
  log.appendLine(`${response.report}${message}`);
  if (response.result.findings.length === 0) {
    void window.showInformationMessage(message);
  } else {
    void window.showWarningMessage(message, "Show Log").then((choice) => choice && log.show(true));
  }
}

/** Runs every check on a document, under a notification that has a Cancel button. */
export async function diagnose(
  document: ProblemDocument,
  server: ServerConnection,
  log: OutputChannel,
): Promise<DiagnoseResponse> {
  const { version } = document;
  const label = posix.basename(document.uri.path);
  const response = await window.withProgress(
    { location: ProgressLocation.Notification, title: `Diagnosing ${label}`, cancellable: true },
    (progress, token) =>
      server
        .diagnose(document.uri.toString(), token, (message) => progress.report({ message }))
        .catch((error: unknown) => lostResponse(error, version, token.isCancellationRequested)),
  );
  showResponse(document, label, response, log);
  return response;
}
