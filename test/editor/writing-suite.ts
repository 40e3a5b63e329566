import assert from "node:assert/strict";
import {
  type CodeAction,
  commands,
  type CompletionList,
  type DocumentHighlight,
  type DocumentLink,
  type DocumentSymbol,
  type FoldingRange,
  type Hover,
  type Location,
  type MarkdownString,
  Position,
  type SemanticTokens,
  type SemanticTokensLegend,
  type SignatureHelp,
  SnippetString,
  type TextDocument,
  type TextEdit,
  Uri,
  workspace,
  WorkspaceEdit,
} from "vscode";
import { until } from "../server/until";
import { diagnosticsOf, openFile } from "./support";

const HALF_TYPED = `param n = 3  # the order
var x[n]
minimize sumsq(x)
subject to
  low: x[i] >= i  for i in 1..n
  cap: norm(x, `;
const END = new Position(5, 15);
const X = new Position(1, 4);

/** Once it has a diagnostic, the server is up and knows the document. */
async function openFaulty(name: string, text = HALF_TYPED): Promise<TextDocument> {
  const document = await openFile(name, text);
  await until("a diagnostic", () => diagnosticsOf(document).length > 0);
  return document;
}

function provided<Answer>(provider: string, { uri }: TextDocument, ...args: unknown[]): Thenable<Answer> {
  return commands.executeCommand<Answer>(`vscode.execute${provider}`, uri, ...args);
}

const linesOf = (places: (Location | DocumentHighlight)[]) => places.map(({ range }) => range.start.line);

export const TESTS: Record<string, () => Promise<void>> = {
  async "completion, snippets, signature help and hover work with a half-typed line"() {
    const document = await openFaulty("complete.slater");
    const itemAt = async (position: Position, label: string) =>
      (await provided<CompletionList>("CompletionItemProvider", document, position)).items.find(
        (item) => item.label === label,
      );
    assert.equal((await itemAt(END, "n"))?.detail, "parameter");
    assert.ok((await itemAt(new Position(0, 0), "linear-program"))?.insertText instanceof SnippetString);
    const help = await provided<SignatureHelp>("SignatureHelpProvider", document, END);
    assert.deepEqual([help.signatures[help.activeSignature].label, help.activeParameter], ["norm(x, p)", 1]);
    const [hover] = await provided<Hover[]>("HoverProvider", document, new Position(1, 6));
    assert.match((hover.contents[0] as MarkdownString).value, /= 3[^]*the order/);
  },

  async "definition, references, highlights and rename reach into a half-typed line"() {
    const document = await openFaulty("navigate.slater");
    assert.deepEqual(linesOf(await provided("DefinitionProvider", document, new Position(5, 12))), [1]);
    assert.deepEqual(linesOf(await provided("ReferenceProvider", document, X)), [1, 2, 4, 5]);
    assert.deepEqual(linesOf(await provided("DocumentHighlights", document, X)), [1, 2, 4, 5]);
    await assert.rejects(
      async () => commands.executeCommand("vscode.prepareRename", document.uri, new Position(2, 10)),
      /built in/,
    );
    await assert.rejects(async () => provided("DocumentRenameProvider", document, X, "i"), /meaning of line 5/);
    await workspace.applyEdit(await provided("DocumentRenameProvider", document, X, "y"));
    assert.equal(document.getText(), HALF_TYPED.replace(/\bx\b/g, "y"));
    await document.save();
  },

  async "a file has an outline, folds and semantic tokens"() {
    const document = await openFaulty("outline.slater");
    const symbols = await provided<DocumentSymbol[]>("DocumentSymbolProvider", document);
    assert.equal(symbols.map(({ name }) => name).join(), "n,x,minimize,low,cap");
    const folds = await provided<FoldingRange[]>("FoldingRangeProvider", document);
    assert.equal(folds.map(({ start, end }) => `${start}-${end}`).join(), "3-5");
    const legend = await commands.executeCommand<SemanticTokensLegend>(
      "vscode.provideDocumentSemanticTokensLegend",
      document.uri,
    );
    const { data } = await commands.executeCommand<SemanticTokens>(
      "vscode.provideDocumentSemanticTokens",
      document.uri,
    );
    const styleOf = (token: number) =>
      [
        legend.tokenTypes[data[5 * token + 3]],
        ...legend.tokenModifiers.filter((_, bit) => data[5 * token + 4] & (1 << bit)),
      ].join(".");
    assert.equal(
      [2, 3, 4, 5, 7].map(styleOf).join(" "),
      "variable.readonly function.defaultLibrary variable label.declaration typeParameter",
    );
  },

  async "a quick fix and the formatter mend a file"() {
    const document = await openFaulty("mend.slater", "var speed>=1 # kept\nminimize sped\n");
    const [fix] = await provided<CodeAction[]>("CodeActionProvider", document, document.lineAt(1).range, "quickfix");
    assert.ok(fix.edit && (await workspace.applyEdit(fix.edit)));
    const formatting = new WorkspaceEdit();
    formatting.set(
      document.uri,
      await provided<TextEdit[]>("FormatDocumentProvider", document, { tabSize: 2, insertSpaces: true }),
    );
    await workspace.applyEdit(formatting);
    assert.match(document.getText(), /^var speed >= 1 +# kept\nminimize speed\n$/);
    await document.save();
  },

  async "a data file is linked, and its reader is checked again when it appears"() {
    const document = await openFaulty("reader.slater", 'param b = read("late.csv")\nvar x >= b\nminimize x\n');
    const data = Uri.joinPath(document.uri, "..", "late.csv");
    const [link] = await provided<DocumentLink[]>("LinkProvider", document);
    assert.equal(link.target?.path, data.path);
    await workspace.fs.writeFile(data, Buffer.from("1\n"));
    await until("a clean reader", () => diagnosticsOf(document).length === 0);
  },
};
