import { ErrorCodes, ResponseError, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";

/** A document at one moment. The text is kept because a reopened document counts its versions anew. */
export interface Snapshot {
  uri: string;
  version: number;
  text: string;
}

export function snapshotOf(document: TextDocument): Snapshot {
  return { uri: document.uri, version: document.version, text: document.getText() };
}

/** The document that a request names; the request fails if it is not open. */
export function requestedSnapshot(documents: TextDocuments<TextDocument>, uri: string): Snapshot {
  const document = documents.get(uri);
  if (!document) throw new ResponseError(ErrorCodes.InvalidParams, `The document ${uri} is not open.`);
  return snapshotOf(document);
}
