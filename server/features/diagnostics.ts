import type { Connection, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Finding } from "../../solver/base/finding";
import { check } from "../../solver/index";
import { documentPath } from "../document-path";
import { mergeFindings, type RunFindings, type RunKind } from "../merge-findings";
import type { Snapshot } from "../snapshot";
import { toDiagnostic } from "../to-diagnostic";

/** Long enough to check a burst of edits once, too short to notice. */
const SETTLE_MILLISECONDS = 15;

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

/** What is known of a document's current text. */
interface Known {
  pendingCheck?: NodeJS.Timeout;
  checked?: Finding[];
  runs: RunFindings;
}

/** Publishes the findings of each open document: those of a quick check after an edit, and those of each run since. */
export class Diagnostics {
  private readonly known = new Map<string, Known>();

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
  ) {
    documents.onDidChangeContent(({ document }) => {
      this.forget(document.uri);
      const known: Known = { runs: {} };
      known.pendingCheck = setTimeout(() => this.publish(document, known), SETTLE_MILLISECONDS);
      this.known.set(document.uri, known);
    });
    documents.onDidClose(({ document: { uri } }) => {
      this.forget(uri);
      void connection.sendDiagnostics({ uri, diagnostics: [] });
    });
  }

  /**
   * Shows a run's findings until the next edit, unless the document has changed already. Those of a conclusive run
   * replace the earlier runs', which may have read other data.
   */
  show(run: RunKind, { uri, version, text }: Snapshot, findings: Finding[], isConclusive = false): void {
    const document = this.documents.get(uri);
    const known = this.known.get(uri);
    if (!known || document?.version !== version || document.getText() !== text) return;
    // A run that the user asks for may follow a change to a data file.
    if (run !== "live") known.checked = undefined;
    known.runs = { ...(isConclusive ? {} : known.runs), [run]: findings };
    this.publish(document, known);
  }

  hasStaticError({ uri }: Snapshot): boolean {
    const document = this.documents.get(uri);
    const known = this.known.get(uri);
    if (!document || !known) return false;
    known.checked ??= checkSafely(document);
    return known.checked.some(({ severity }) => severity === "error");
  }

  private forget(uri: string): void {
    clearTimeout(this.known.get(uri)?.pendingCheck);
    this.known.delete(uri);
  }

  private publish(document: TextDocument, known: Known): void {
    const { uri, version } = document;
    clearTimeout(known.pendingCheck);
    known.checked ??= checkSafely(document);
    const diagnostics = mergeFindings(known.checked, known.runs).map((finding) => toDiagnostic(finding, uri));
    void this.connection.sendDiagnostics({ uri, version, diagnostics });
  }
}
