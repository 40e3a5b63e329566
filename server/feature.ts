import {
  type ClientCapabilities,
  type Connection,
  type MarkupContent,
  MarkupKind,
  type Position,
  Range,
  type ServerCapabilities,
  type TextDocumentIdentifier,
} from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Finding } from "../solver/base/finding";
import type { Extent, Source } from "../solver/service/source";

export interface Request {
  readonly document: TextDocument;
  readonly source: Source;
}

/** What the features for writing share. */
export interface Host {
  readonly connection: Connection;
  readonly client: ClientCapabilities;
  /** A handler that answers from the document's analysis, or with null if the document is not open. */
  answering<Params extends { textDocument: TextDocumentIdentifier }, Answer>(
    answer: (request: Request, params: Params) => Answer | undefined,
  ): (params: Params) => Answer | null;
  /** Those that the editor shows. */
  findingsOf(document: TextDocument): Finding[];
  /** Markdown about the last result. */
  resultAt(uri: string, position: Position): string | undefined;
}

/** Registers its handlers, and returns the capabilities that announce them. */
export type Feature = (host: Host) => ServerCapabilities;

export function rangeIn(document: TextDocument, { start, end }: Extent): Range {
  return Range.create(document.positionAt(start), document.positionAt(end));
}

export function markup(value: string | undefined): MarkupContent | undefined {
  return value ? { kind: MarkupKind.Markdown, value } : undefined;
}
