import type { TextDocument } from "vscode-languageserver-textdocument";
import { formatOfPath, type Format } from "../solver/index";
import { documentPath } from "./document-path";
import { EXCHANGE_LANGUAGES } from "./protocol";

/** An editor without Slater's extension has its own language ids, so the file's name counts too. */
export function formatOf({ languageId, uri }: TextDocument): Format {
  return EXCHANGE_LANGUAGES.get(languageId) ?? formatOfPath(documentPath(uri) ?? "") ?? "slater";
}

/** The document, if it is in Slater's own language. */
export function inLanguage(document: TextDocument | undefined): TextDocument | undefined {
  return document && formatOf(document) === "slater" ? document : undefined;
}
