import { ErrorCodes, ResponseError, type TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { formatOfPath, type Format } from "../solver/index";
import { documentPath } from "./document-path";
import { formatOf } from "./problem-format";

/** A document at one moment. The text is kept because a reopened document counts its versions anew. */
export interface Snapshot {
  uri: string;
  version: number;
  /** Absent for a file that is not open, which the solver process reads. */
  text?: string;
  format: Format;
}

export function snapshotOf(document: TextDocument): Snapshot {
  return { uri: document.uri, version: document.version, text: document.getText(), format: formatOf(document) };
}

/** The document that a request names. Only a gzipped file or one in an exchange format need not be open. */
export function requestedSnapshot(documents: TextDocuments<TextDocument>, uri: string): Snapshot {
  const document = documents.get(uri);
  if (document) return snapshotOf(document);
  const path = documentPath(uri) ?? "";
  const format = formatOfPath(path);
  if (format && (format !== "slater" || /\.gz$/i.test(path))) return { uri, version: 0, format };
  throw new ResponseError(ErrorCodes.InvalidParams, `The document ${uri} is not open.`);
}
