import { homedir } from "node:os";
import { join, posix } from "node:path";
import { type OutputChannel, ProgressLocation, Uri, window, workspace } from "vscode";
import type { ExportResponse } from "../server/protocol";
import type { ProblemDocument } from "./problem-document";
import { lostResponse, type ServerConnection } from "./server-connection";

const CHOICES = [
  { label: "CBF", description: ".cbf", detail: "Linear, second-order and semidefinite cones; integer variables" },
  { label: "SDPA sparse", description: ".dat-s", detail: "The same cones as one matrix inequality, for CSDP and SDPA" },
  { label: "MPS", description: ".mps", detail: "Linear constraints; integer variables" },
  { label: "QPS", description: ".qps", detail: "MPS with a quadratic cost" },
];

async function pickTarget({ uri }: ProblemDocument): Promise<Uri | undefined> {
  const choice = await window.showQuickPick(CHOICES, { placeHolder: "The format to write" });
  if (!choice) return undefined;
  const stem = posix.basename(uri.path).replace(/\.[\w-]+(\.gz)?$/i, "");
  const folder = uri.scheme === "file" ? Uri.joinPath(uri, "..") : workspace.workspaceFolders?.[0].uri;
  const defaultUri = Uri.file(join(folder?.fsPath ?? homedir(), stem + choice.description));
  return window.showSaveDialog({ defaultUri, saveLabel: "Export" });
}

/** Writes a problem in an exchange format, to `given` or to a file that the user picks. */
export async function exportProblem(
  document: ProblemDocument,
  server: ServerConnection,
  log: OutputChannel,
  given?: Uri,
): Promise<ExportResponse | undefined> {
  const target = given ?? (await pickTarget(document));
  if (!target) return undefined;
  const response = await window.withProgress({ location: ProgressLocation.Window, title: "Exporting" }, () =>
    server
      .request("slater/export", { uri: document.uri.toString(), target: target.fsPath })
      .catch((error: unknown) => lostResponse(error, document.version)),
  );
  if (response.kind === "lost") {
    void window.showErrorMessage(`Exporting failed. ${response.message}`);
  } else {
    log.appendLine(`${response.report}${response.headline}`);
    // A notification turns [text](address) into a link, and the message may quote names from the file.
    const message = response.headline.replaceAll("](", "] (");
    void (response.result.isWritten ? window.showInformationMessage(message) : window.showErrorMessage(message));
  }
  return response;
}
