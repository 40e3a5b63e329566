import { type CodeLens, type Command, type Connection, Range, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { hasError } from "../../solver/engine/load";
import { problemClass } from "../../solver/forms/structure";
import { renderHeadline } from "../../solver/report/headline";
import { kypLabel } from "../../solver/service/kyp-label";

import type { LastResults } from "../last-results";
import type { Sources } from "../sources";

/** The ids that the lenses run, with the document's URI as their argument. An empty one makes a plain label. */
export interface LensCommands {
  solve: string;
  cancel: string;
  showResults: string;
}

/** Over the objective, or the first constraint: the class of the problem, Solve or Cancel, and the last result. */
export function serveCodeLenses(
  connection: Connection,
  documents: TextDocuments<TextDocument>,
  sources: Sources,
  results: LastResults,
  commands: () => LensCommands,
): void {
  connection.onCodeLens(({ textDocument: { uri } }): CodeLens[] => {
    const document = documents.get(uri);
    if (!document) return [];
    const { findings, problem, headLine } = sources.overviewOf(document);
    if (headLine === undefined) return [];

    const { solve, cancel, showResults } = commands();
    const last = results.of(uri);
    const shown: Command[] = [
      results.isRunning(uri) ? { title: "Cancel", command: cancel } : { title: "Solve", command: solve },
    ];
    // With an error, part of the problem is missing and its class would be a guess.
    if (problem && !hasError(findings) && !problem.structure.isPartial) {
      for (const title of [problemClass(problem.instance, problem.structure), kypLabel(problem.instance)])
        if (title) shown.push({ title, command: "" });
    }
    if (last)
      shown.push({ title: `${renderHeadline(last.result)}${last.isStale ? " (stale)" : ""}`, command: showResults });
    const range = Range.create(headLine - 1, 0, headLine - 1, 0);
    return shown.map((command) => ({ range, command: { ...command, arguments: [uri] } }));
  });
}
