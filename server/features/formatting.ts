import { TextEdit } from "vscode-languageserver/node";
import { formatText } from "../../solver/language/format/format";
import { type Feature, rangeIn } from "../feature";

export const serveFormatting: Feature = ({ connection, answering }) => {
  connection.onDocumentFormatting(
    answering(({ document, source: { text } }) => {
      const formatted = formatText(text);
      return formatted === text ? [] : [TextEdit.replace(rangeIn(document, { start: 0, end: text.length }), formatted)];
    }),
  );
  return { documentFormattingProvider: true };
};
