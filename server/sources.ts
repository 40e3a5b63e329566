import { Emitter, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { companionsOf } from "../solver/formats/smps/triple";
import { isAllowed } from "../solver/formats/workspace";
import { tokenize } from "../solver/language/syntax/tokens";
import { dataFilesIn, stampOf } from "../solver/service/data-files";
import { overviewOfExchange, overviewOfSource, type Overview } from "../solver/service/overview";
import { Source } from "../solver/service/source";
import { documentPath } from "./document-path";
import { formatOf } from "./problem-format";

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
  const stamps = files.filter((file) => isAllowed(file.path)).map((file) => [file.path, stampOf(file.path)] as const);
  return { stamps, source: new Source(text, path) };
}

/** Changes when one of the other files of an SMPS triple does, or comes or goes. */
function stampOfCompanions(path: string): string {
  return companionsOf(path).map(stampOf).join();
}

/** The analysis of each open document. It is made on first use, and kept until the text or a data file changes. */
export class Sources {
  private readonly entries = new Map<string, Entry>();
  private readonly overviews = new Map<string, { overview: Overview; stamp?: string }>();
  private readonly dataChanged = new Emitter<TextDocument>();
  /** Fires for each reader of a data file that has changed. */
  readonly onDidChangeData = this.dataChanged.event;

  constructor(private readonly documents: TextDocuments<TextDocument>) {
    documents.onDidChangeContent(({ document }) => this.forget(document.uri));
    documents.onDidClose(({ document }) => this.forget(document.uri));
  }

  of(document: TextDocument): Source {
    const entry = this.entries.get(document.uri) ?? entryFor(document);
    this.entries.set(document.uri, entry);
    return entry.source;
  }

  overviewOf(document: TextDocument): Overview {
    const format = formatOf(document);
    if (format === "slater") return overviewOfSource(this.of(document));
    const known = this.overviews.get(document.uri);
    if (known) return known.overview;
    const path = documentPath(document.uri);
    const stamp = format === "smps" && path !== undefined ? stampOfCompanions(path) : undefined;
    const overview = overviewOfExchange(document.getText(), format, path);
    this.overviews.set(document.uri, { overview, stamp });
    return overview;
  }

  reviewDataFiles(): void {
    const stale = [
      ...[...this.entries].filter(([, { stamps }]) => stamps.some(([path, stamp]) => stampOf(path) !== stamp)),
      ...[...this.overviews].filter(
        ([uri, { stamp }]) => stamp !== undefined && stamp !== stampOfCompanions(documentPath(uri) ?? ""),
      ),
    ];
    for (const [uri] of stale) {
      const document = this.documents.get(uri);
      if (!document) continue;
      this.forget(uri);
      this.dataChanged.fire(document);
    }
  }

  private forget(uri: string): void {
    this.entries.delete(uri);
    this.overviews.delete(uri);
  }
}
