import type { Connection, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Finding } from "../../solver/base/finding";
import { check } from "../../solver/index";
import { documentPath } from "../document-path";
import { toDiagnostic } from "../to-diagnostic";

/** Long enough to check a burst of edits once, too short to notice. */
const SETTLE_MILLISECONDS = 15;

/** A document at one moment. The text is kept because a reopened document counts its versions anew. */
export interface Snapshot {
  uri: string;
  version: number;
  text: string;
}

function checkSafely(document: TextDocument): Finding[] {
  try {
    return check(document.getText(), { path: documentPath(document.uri), quick: true }).findings;
  } catch (error) {
    // A bug that one text brings out must not take the server from the other documents.
    const message = `Slater failed to check this file: ${error instanceof Error ? error.message : String(error)}`;
    const start = { line: 1, column: 1, endLine: 1, endColumn: 1 };
    return [{ ...start, code: "internal", severity: "error", message, constraints: [] }];
  }
}

/** Publishes the findings of each open document: those of a quick check after an edit, those of a solve after it. */
export class Diagnostics {
  private readonly pendingChecks = new Map<string, NodeJS.Timeout>();

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
  ) {
    documents.onDidChangeContent(({ document }) => this.scheduleCheck(document));
    documents.onDidClose(({ document: { uri } }) => {
      this.dropPendingCheck(uri);
      void connection.sendDiagnostics({ uri, diagnostics: [] });
    });
  }

  /** Shows a solve's findings beside the check's until the next edit, unless the document has changed already. */
  showSolveFindings(solved: Snapshot, findings: Finding[]): void {
    const document = this.documents.get(solved.uri);
    if (document?.version === solved.version && document.getText() === solved.text) this.publish(document, findings);
  }

  private scheduleCheck(document: TextDocument): void {
    this.dropPendingCheck(document.uri);
    const timer = setTimeout(() => this.publish(document, []), SETTLE_MILLISECONDS);
    this.pendingChecks.set(document.uri, timer);
  }

  private dropPendingCheck(uri: string): void {
    clearTimeout(this.pendingChecks.get(uri));
    this.pendingChecks.delete(uri);
  }

  private publish(document: TextDocument, solveFindings: Finding[]): void {
    const { uri, version } = document;
    this.dropPendingCheck(uri);
    // A solve checks the text too, so it repeats what the check finds.
    const distinct = new Map(
      [...checkSafely(document), ...solveFindings].map((finding) => [
        `${finding.line}:${finding.column}:${finding.code}:${finding.message}`,
        finding,
      ]),
    );
    const diagnostics = [...distinct.values()].map((finding) => toDiagnostic(finding, uri));
    void this.connection.sendDiagnostics({ uri, version, diagnostics });
  }
}
