import { commands, type Diagnostic, Uri } from "vscode";

export const EXPLAIN_COMMAND = "slater.explain";

/** VS Code opens a link to a file at its top, whatever section it names, so the link goes through a command. */
export function linkThroughCommand(diagnostic: Diagnostic): Diagnostic {
  const { code } = diagnostic;
  if (typeof code === "object") {
    code.target = Uri.from({ scheme: "command", path: EXPLAIN_COMMAND, query: JSON.stringify([code.target.fragment]) });
  }
  return diagnostic;
}

/** Shows a code's section of the manual that comes with the extension. */
export function explain(extension: Uri, code: string): Thenable<unknown> {
  const section = Uri.joinPath(extension, "docs", "diagnostics.md").with({ fragment: code });
  return commands.executeCommand("markdown.showPreviewToSide", section);
}
