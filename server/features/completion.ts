import {
  type CompletionItem,
  CompletionItemKind,
  CompletionTriggerKind,
  InsertTextFormat,
  TextEdit,
} from "vscode-languageserver/node";
import { completionAt, type Suggestion } from "../../solver/service/completion";
import { withDefaults } from "../../solver/service/snippets";
import { type Feature, markup, rangeIn } from "../feature";

const KINDS: Record<Suggestion["kind"], CompletionItemKind> = {
  param: CompletionItemKind.Constant,
  def: CompletionItemKind.Function,
  set: CompletionItemKind.Enum,
  var: CompletionItemKind.Variable,
  recourse: CompletionItemKind.Variable,
  random: CompletionItemKind.EnumMember,
  index: CompletionItemKind.TypeParameter,
  argument: CompletionItemKind.TypeParameter,
  constraint: CompletionItemKind.Property,
  broken: CompletionItemKind.Text,
  function: CompletionItemKind.Function,
  constant: CompletionItemKind.Constant,
  keyword: CompletionItemKind.Keyword,
  option: CompletionItemKind.Property,
  value: CompletionItemKind.Value,
  file: CompletionItemKind.File,
  folder: CompletionItemKind.Folder,
  snippet: CompletionItemKind.Snippet,
};

export const serveCompletion: Feature = ({ connection, client, answering }) => {
  const hasTabStops = client.textDocument?.completion?.completionItem?.snippetSupport;
  connection.onCompletion(
    answering(({ document, source }, { position, context }) => {
      const { at, isInString, suggestions } = completionAt(source, document.offsetAt(position));
      // A slash also divides, and a quote also closes.
      if (context?.triggerKind === CompletionTriggerKind.TriggerCharacter && !isInString) return [];
      const range = rangeIn(document, at);
      return suggestions.map(({ label, kind, detail, markdown, snippet }, rank): CompletionItem => ({
        label,
        kind: KINDS[kind],
        detail,
        documentation: markup(markdown),
        sortText: String(rank).padStart(6, "0"),
        insertTextFormat: snippet && hasTabStops ? InsertTextFormat.Snippet : InsertTextFormat.PlainText,
        textEdit: TextEdit.replace(range, snippet ? (hasTabStops ? snippet : withDefaults(snippet)) : label),
      }));
    }),
  );
  return { completionProvider: { triggerCharacters: ['"', "/"] } };
};
