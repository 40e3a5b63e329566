import type { TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Result } from "../solver/base/result";
import type { Snapshot } from "./snapshot";

export interface LastResult {
  readonly result: Result;
  /** The text that was solved. */
  readonly text: string;
  /** Whether the document, or a table that it reads, has changed since. */
  readonly isStale: boolean;
}

/** Which documents are being solved, and the last result of each. */
export class LastResults {
  private readonly finished = new Map<string, LastResult>();
  private readonly running = new Map<string, number>();
  /** Documents whose tables changed after their solve began. */
  private readonly outdated = new Set<string>();

  constructor(
    private readonly documents: TextDocuments<TextDocument>,
    private readonly onChange: () => void,
  ) {
    documents.onDidClose(({ document }) => this.finished.delete(document.uri));
  }

  of(uri: string): LastResult | undefined {
    const last = this.finished.get(uri);
    // Comparing texts, not versions, makes a result current again after an undo.
    return last && { ...last, isStale: last.isStale || this.documents.get(uri)?.getText() !== last.text };
  }

  isRunning(uri: string): boolean {
    return this.running.has(uri);
  }

  begin(uri: string): void {
    this.outdated.delete(uri);
    this.running.set(uri, (this.running.get(uri) ?? 0) + 1);
    this.onChange();
  }

  end({ uri, text }: Snapshot, result: Result | undefined): void {
    const others = (this.running.get(uri) ?? 1) - 1;
    if (others > 0) this.running.set(uri, others);
    else this.running.delete(uri);
    if (result && text !== undefined && this.documents.get(uri))
      this.finished.set(uri, { result, text, isStale: this.outdated.delete(uri) });
    this.onChange();
  }

  markStale(uri: string): void {
    if (this.isRunning(uri)) this.outdated.add(uri);
    const last = this.finished.get(uri);
    if (!last) return;
    this.finished.set(uri, { ...last, isStale: true });
    this.onChange();
  }
}
