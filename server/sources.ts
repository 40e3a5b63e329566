import { Emitter, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { tokenize } from "../solver/language/syntax/tokens";
import { dataFilesIn, stampOf } from "../solver/service/data-files";
import { Source } from "../solver/service/source";
import { documentPath } from "./document-path";

interface Entry {
  readonly source: Source;
  /** Of each file that the text reads. */
  readonly stamps: readonly (readonly [path: string, stamp: string])[];
}

function entryFor(document: TextDocument): Entry {
  const text = document.getText();
  const path = documentPath(document.uri);
  // Stamped before they are read, so that a write during the check is not missed.
  const files = /\bread\s*\(/.test(text) ? dataFilesIn(tokenize(text), path) : [];
  const stamps = files.map((file) => [file.path, stampOf(file.path)] as const);
  return { stamps, source: new Source(text, path) };
}

/** The analysis of each open document. It is made on first use, and kept until the text or a data file changes. */
export class Sources {
  private readonly entries = new Map<string, Entry>();
  private readonly dataChanged = new Emitter<TextDocument>();
  /** Fires for each reader of a data file that has changed. */
  readonly onDidChangeData = this.dataChanged.event;

  constructor(private readonly documents: TextDocuments<TextDocument>) {
    documents.onDidChangeContent(({ document }) => this.entries.delete(document.uri));
    documents.onDidClose(({ document }) => this.entries.delete(document.uri));
  }

  of(document: TextDocument): Source {
    const entry = this.entries.get(document.uri) ?? entryFor(document);
    this.entries.set(document.uri, entry);
    return entry.source;
  }

  reviewDataFiles(): void {
    for (const [uri, { stamps }] of [...this.entries]) {
      const document = this.documents.get(uri);
      if (!document || stamps.every(([path, stamp]) => stampOf(path) === stamp)) continue;
      this.entries.delete(uri);
      this.dataChanged.fire(document);
    }
  }
}
