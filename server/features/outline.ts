import { DocumentSymbol, SymbolInformation, SymbolKind } from "vscode-languageserver/node";
import { type OutlineItem, outlineOf } from "../../solver/service/outline";
import { type Feature, rangeIn } from "../feature";

const KINDS: Record<OutlineItem["kind"], SymbolKind> = {
  param: SymbolKind.Constant,
  def: SymbolKind.Function,
  set: SymbolKind.Enum,
  var: SymbolKind.Variable,
  recourse: SymbolKind.Variable,
  random: SymbolKind.EnumMember,
  index: SymbolKind.TypeParameter,
  argument: SymbolKind.TypeParameter,
  constraint: SymbolKind.Operator,
  broken: SymbolKind.Null,
  objective: SymbolKind.Event,
  option: SymbolKind.Property,
};

export const serveOutline: Feature = ({ connection, client, answering }) => {
  const takesDetail = client.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport;
  connection.onDocumentSymbol(
    answering(({ document, source }) => {
      const symbols = outlineOf(source).map(({ name, detail, kind, at, nameAt }) =>
        DocumentSymbol.create(name, detail, KINDS[kind], rangeIn(document, at), rangeIn(document, nameAt)),
      );
      return takesDetail
        ? symbols
        : symbols.map(({ name, kind, range }) => SymbolInformation.create(name, kind, range, document.uri));
    }),
  );
  return { documentSymbolProvider: true };
};
