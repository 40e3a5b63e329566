import type { Connection, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { renderConversionHeadline } from "../../solver/report/conversion";
import { renderFindings } from "../../solver/report/findings";
import { answer } from "../custom-messages";
import { documentLabel, documentPath } from "../document-path";
import type { Jobs } from "../jobs/jobs";
import { requestedSnapshot } from "../snapshot";
import type { Diagnostics } from "./diagnostics";

/** Answers `slater/export`. */
export function serveExport(
  connection: Connection,
  documents: TextDocuments<TextDocument>,
  jobs: Jobs,
  diagnostics: Diagnostics,
): void {
  answer(connection, "slater/export", async ({ uri, target }, token) => {
    const snapshot = requestedSnapshot(documents, uri);
    const { version, text, format } = snapshot;
    const task = { kind: "convert", text, target, options: { path: documentPath(uri), format } } as const;
    const outcome = await jobs.run(uri, task, token, () => undefined);
    if (outcome.kind === "lost") return { ...outcome, version };
    const { result } = outcome;
    diagnostics.show(
      "export",
      snapshot,
      result.findings.filter(({ code }) => code !== "usage" && code !== "file"),
    );
    const report = renderFindings(result.findings, documentLabel(uri), text);
    return { ...outcome, version, headline: renderConversionHeadline(result, documentLabel(target)), report };
  });
}
