import type { Connection, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Finding } from "../../solver/base/finding";
import { hasError } from "../../solver/engine/load";
import { mergeFindings, type RunFindings, type RunKind } from "../merge-findings";
import type { Snapshot } from "../snapshot";
import type { Sources } from "../sources";
import { toDiagnostic } from "../to-diagnostic";

/** Long enough to take in the edits that arrived during the last check, so that a burst is checked once. */
const SETTLE_MILLISECONDS = 5;

/** What is known of a document's current text and data. */
interface Known {
  pendingCheck?: NodeJS.Timeout;
  runs: RunFindings;
}

/** Publishes the findings of each open document: those of a quick check after an edit, and those of each run since. */
export class Diagnostics {
  private readonly known = new Map<string, Known>();

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
    private readonly sources: Sources,
  ) {
    documents.onDidChangeContent(({ document }) => this.checkAgain(document));
    sources.onDidChangeData((document) => this.checkAgain(document));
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
    // A run that the user asks for may follow a change to a data file more closely than the next poll.
    if (run !== "live") this.sources.reviewDataFiles();
    const document = this.documents.get(uri);
    const known = this.known.get(uri);
    if (!known || document?.version !== version || document.getText() !== text) return;
    known.runs = { ...(isConclusive ? {} : known.runs), [run]: findings };
    this.publish(document);
  }

  hasStaticError({ uri }: Snapshot): boolean {
    const document = this.documents.get(uri);
    return document !== undefined && hasError(this.sources.overviewOf(document).findings);
  }

  findingsOf(document: TextDocument): Finding[] {
    return mergeFindings(this.sources.overviewOf(document).findings, this.known.get(document.uri)?.runs ?? {});
  }

  private checkAgain(document: TextDocument): void {
    this.forget(document.uri);
    const pendingCheck = setTimeout(() => this.publish(document), SETTLE_MILLISECONDS);
    this.known.set(document.uri, { runs: {}, pendingCheck });
  }

  private forget(uri: string): void {
    clearTimeout(this.known.get(uri)?.pendingCheck);
    this.known.delete(uri);
  }

  private publish(document: TextDocument): void {
    const { uri, version } = document;
    clearTimeout(this.known.get(uri)?.pendingCheck);
    const diagnostics = this.findingsOf(document).map((finding) => toDiagnostic(finding, uri));
    void this.connection.sendDiagnostics({ uri, version, diagnostics });
  }
}
