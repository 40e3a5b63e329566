import type { Connection, InlayHint, Position, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { annotationsOf, detailsAt } from "../../solver/report/annotations";
import type { LastResults } from "../last-results";
import { inLanguage } from "../problem-format";

const STALE_NOTE = "The problem has changed since this was solved.";

/** Values, slacks, multipliers and active index points, after the statements that they belong to. */
export function serveInlayHints(
  connection: Connection,
  documents: TextDocuments<TextDocument>,
  results: LastResults,
): void {
  connection.languages.inlayHint.on(({ textDocument: { uri }, range }) => {
    const [last, document] = [results.of(uri), inLanguage(documents.get(uri))];
    if (!last || !document) return [];
    return annotationsOf(last.result, last.text, document.getText())
      .filter(({ at }) => at.endLine - 1 >= range.start.line && at.endLine - 1 <= range.end.line)
      .map(({ at, hint, details }): InlayHint => ({
        position: { line: at.endLine - 1, character: at.endColumn - 1 },
        label: last.isStale ? `${hint} (stale)` : hint,
        tooltip: [...(last.isStale ? [STALE_NOTE] : []), ...details()].join("\n"),
        paddingLeft: true,
      }));
  });
}

/** Markdown for a hover. The lines are indented into a code block, which no text in them can end. */
export function resultHover(
  results: LastResults,
  document: TextDocument,
  { line, character }: Position,
): string | undefined {
  const last = results.of(document.uri);
  const lines = last ? detailsAt(last.result, last.text, document.getText(), line + 1, character + 1) : [];
  if (lines.length === 0) return undefined;
  const title = last?.isStale ? `**Last result (stale).** ${STALE_NOTE}` : "**Last result**";
  return `${title}\n\n${lines.map((text) => `    ${text}`).join("\n")}`;
}
