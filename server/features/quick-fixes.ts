import { type CodeAction, CodeActionKind, type Position, type Range, TextEdit } from "vscode-languageserver/node";
import type { Finding } from "../../solver/base/finding";
import type { Feature } from "../feature";
import { toDiagnostic, toRange } from "../to-diagnostic";

const isBefore = (a: Position, b: Position): boolean => (a.line - b.line || a.character - b.character) < 0;
const touches = (a: Range, b: Range): boolean => !isBefore(a.end, b.start) && !isBefore(b.end, a.start);

function actionsFor(finding: Finding, uri: string): CodeAction[] {
  return (finding.fixes ?? []).map(({ title, edits, isPreferred }) => ({
    title,
    kind: CodeActionKind.QuickFix,
    isPreferred,
    diagnostics: [toDiagnostic(finding, uri)],
    edit: { changes: { [uri]: edits.map(({ at, text }) => TextEdit.replace(toRange(at), text)) } },
  }));
}

export const serveQuickFixes: Feature = ({ connection, answering, findingsOf }) => {
  connection.onCodeAction(
    answering(({ document }, { range, context }) => {
      if (context.only && !context.only.includes(CodeActionKind.QuickFix)) return [];
      // Some editors send the cursor as the range, and the diagnostics of its whole line as the context.
      const ranges = [range, ...context.diagnostics.map((diagnostic) => diagnostic.range)];
      return findingsOf(document)
        .filter((finding) => ranges.some((asked) => touches(asked, toRange(finding))))
        .flatMap((finding) => actionsFor(finding, document.uri));
    }),
  );
  return { codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] } };
};
