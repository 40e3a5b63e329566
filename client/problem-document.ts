import { type TextDocument, type Uri, window, workspace } from "vscode";
import { PROBLEM_LANGUAGES } from "../server/protocol";

/** An open document, or a stand-in for a file that the editor cannot show and the server reads from disk. */
export type ProblemDocument = Pick<TextDocument, "uri" | "version" | "getText">;

export function isProblem(document: TextDocument | undefined): document is TextDocument {
  return document !== undefined && PROBLEM_LANGUAGES.includes(document.languageId);
}

/** Without a Uri, as from the palette, the focus may be in the log while the problem is in sight. */
export async function problemDocument(uri: Uri | undefined): Promise<ProblemDocument | undefined> {
  if (!uri)
    return [window.activeTextEditor, ...window.visibleTextEditors].map((editor) => editor?.document).find(isProblem);
  const onDisk = { uri, version: 0, getText: (): string => "" };
  if (/\.gz$/i.test(uri.path)) return onDisk;
  // The editor keeps a very large file from extensions, and another extension may have claimed the file's language.
  const document = await workspace.openTextDocument(uri).then(undefined, () => undefined);
  return isProblem(document) ? document : uri.scheme === "file" ? onDisk : undefined;
}
