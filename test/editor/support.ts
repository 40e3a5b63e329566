import assert from "node:assert/strict";
import { commands, languages, Range, type TextDocument, Uri, window, workspace, WorkspaceEdit } from "vscode";
import type { SolveResponse } from "../../server/protocol";
import { until } from "../server/until";

export async function openFile(name: string, text: string): Promise<TextDocument> {
  const uri = Uri.joinPath(workspace.workspaceFolders![0].uri, name);
  await workspace.fs.writeFile(uri, Buffer.from(text));
  return (await window.showTextDocument(uri, { preview: false })).document;
}

export async function replaceText(document: TextDocument, text: string): Promise<void> {
  const edit = new WorkspaceEdit();
  edit.replace(document.uri, new Range(0, 0, document.lineCount, 0), text);
  assert.ok(await workspace.applyEdit(edit));
}

export const diagnosticsOf = (document: TextDocument) => languages.getDiagnostics(document.uri);

/** An output channel that is shown is a document like any other. */
export function logShows(pattern: RegExp): Promise<TextDocument> {
  return until(`${pattern} in the log`, () =>
    workspace.textDocuments.find((document) => document.uri.scheme === "output" && pattern.test(document.getText())),
  );
}

export async function solve(command = "slater.solve", ...args: unknown[]) {
  const response = await commands.executeCommand<SolveResponse>(command, ...args);
  assert.ok(response.kind === "finished", JSON.stringify(response));
  return response.result;
}

export function assertNear(actual: number | null, expected: number): void {
  assert.ok(actual !== null && Math.abs(actual - expected) < 1e-6, `${actual} is not ${expected}`);
}
