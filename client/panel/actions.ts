// What the panel's buttons do outside the panel.
import { env, Range, Uri, ViewColumn, window, workspace } from "vscode";
import { saveFile } from "../save-file";
import { exportSolution, exportTable, EXTENSIONS } from "./export";
import type { FromPage } from "./messages";
import type { SolveRecord } from "./record";
import { within } from "./tables";

const NOTICE_MILLISECONDS = 4000;

export async function revealLine(uri: Uri, line: number): Promise<void> {
  if (/\.gz$/i.test(uri.path))
    return void window.showInformationMessage(`The editor cannot show a gzipped file. Unpack it to see line ${line}.`);
  const document = await workspace.openTextDocument(uri);
  const { lineNumber, firstNonWhitespaceCharacterIndex: column } = document.lineAt(
    within(line - 1, document.lineCount),
  );
  const viewColumn =
    window.visibleTextEditors.find((editor) => editor.document === document)?.viewColumn ?? ViewColumn.One;
  await window.showTextDocument(document, { viewColumn, selection: new Range(lineNumber, column, lineNumber, column) });
}

export async function exportNumbers(
  record: SolveRecord,
  request: Extract<FromPage, { kind: "copy" | "save" }>,
): Promise<void> {
  const { kind, format } = request;
  const table = request.table && record.tables[request.table.group].at(request.table.index);
  const solution = request.table ? undefined : record.result;
  const text = table
    ? exportTable(table, format)
    : solution && exportSolution(solution, record.tables.variables, format);
  if (text === undefined) return;
  const what = table?.name ?? "solution";
  if (kind === "copy") {
    await env.clipboard.writeText(text);
    window.setStatusBarMessage(`Copied ${what} as ${format}`, NOTICE_MILLISECONDS);
    return;
  }
  // A MATLAB script needs a name that is an identifier.
  const stem = `${record.label.replace(/\.(slater|dat-s|cbf|[mq]ps|sb)(\.gz)?$/i, "")}_${what}`.replace(
    /[^\p{L}\p{N}]/gu,
    "_",
  );
  const folder =
    record.uri.scheme === "untitled" ? workspace.workspaceFolders?.[0].uri : Uri.joinPath(record.uri, "..");
  const target = await window.showSaveDialog({
    defaultUri: folder && Uri.joinPath(folder, `${stem}.${EXTENSIONS[format]}`),
  });
  if (!target) return;
  await saveFile(target, text);
  window.setStatusBarMessage(`Saved ${what} as ${format}`, NOTICE_MILLISECONDS);
}
