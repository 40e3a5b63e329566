import {
  commands,
  type Disposable,
  type TextDocument,
  Uri,
  ViewColumn,
  type WebviewPanel,
  window,
  workspace,
} from "vscode";
import type { ProblemDocument } from "../problem-document";
import { exportNumbers, revealLine } from "./actions";
import type { FromPage } from "./messages";
import { pageHtml } from "./page";
import { Presenter } from "./presenter";
import { SolveRecord, type Part } from "./record";

const ALL_PARTS: Part[] = ["summary", "problem", "figures", "tables"];
/** Changes are gathered for this long, so that a quick solve replaces the last result in one step. */
const GATHER_MILLISECONDS = 150;
const MOST_RECORDS = 8;

/** The one results panel. It shows the latest solve, or that of the file in the active editor. */
export class ResultsPanel implements Disposable {
  /** By document, the latest last. */
  private readonly records = new Map<string, SolveRecord>();
  private readonly presenter = new Presenter();
  private readonly unsent = new Set<Part>();
  private readonly listeners: Disposable[];
  private shown?: SolveRecord;
  private panel?: WebviewPanel;
  private timer?: NodeJS.Timeout;

  constructor(private readonly extension: Uri) {
    const compare = (document: TextDocument): void => this.recordOf(document)?.compare(document.getText());
    this.listeners = [
      workspace.onDidChangeTextDocument(({ document }) => compare(document)),
      workspace.onDidOpenTextDocument(compare),
      window.onDidChangeActiveTextEditor((editor) => this.select(editor && this.recordOf(editor.document))),
    ];
  }

  begin(document: ProblemDocument): SolveRecord {
    if (workspace.getConfiguration("slater.panel", document.uri).get("openOnSolve", true)) this.open(true);
    const record = new SolveRecord(document.uri, document.getText(), this.panel !== undefined, (changed, parts) => {
      if (changed === this.shown) this.update(parts);
    });
    this.records.delete(document.uri.toString());
    this.records.set(document.uri.toString(), record);
    for (const old of [...this.records.keys()].slice(0, -MOST_RECORDS)) this.records.delete(old);
    this.select(record);
    return record;
  }

  show(): void {
    this.open(false);
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const disposable of [...this.listeners, this.panel]) disposable?.dispose();
  }

  private recordOf({ uri }: TextDocument): SolveRecord | undefined {
    return this.records.get(uri.toString());
  }

  private select(record: SolveRecord | undefined): void {
    if (!record || record === this.shown) return;
    this.shown = record;
    this.update(ALL_PARTS);
  }

  private open(preserveFocus: boolean): void {
    if (this.panel) {
      const wouldCoverEditor = this.panel.viewColumn === window.activeTextEditor?.viewColumn;
      if (!preserveFocus || !this.panel.visible)
        this.panel.reveal(wouldCoverEditor ? ViewColumn.Beside : undefined, preserveFocus);
      return;
    }
    const assets = Uri.joinPath(this.extension, "dist", "panel");
    const place = { viewColumn: ViewColumn.Beside, preserveFocus };
    const options = {
      enableScripts: true,
      enableForms: false,
      localResourceRoots: [assets],
      retainContextWhenHidden: true,
    };
    const panel = (this.panel = window.createWebviewPanel("slater.results", "Slater Results", place, options));
    panel.iconPath = Uri.joinPath(this.extension, "client", "icon.png");
    panel.webview.html = pageHtml(panel.webview, assets);
    panel.onDidDispose(() => (this.panel = undefined));
    panel.webview.onDidReceiveMessage((request: FromPage) =>
      this.serve(request).catch((error: unknown) =>
        window.showErrorMessage(error instanceof Error ? error.message : String(error)),
      ),
    );
  }

  private update(parts: readonly Part[]): void {
    if (!this.panel) return;
    for (const part of parts) this.unsent.add(part);
    this.timer ??= setTimeout(() => {
      const { shown } = this;
      const messages = shown ? [...this.unsent].flatMap((part) => this.presenter.present(shown, part)) : [];
      for (const message of messages) void this.panel?.webview.postMessage(message);
      this.unsent.clear();
      this.timer = undefined;
    }, GATHER_MILLISECONDS);
  }

  private async serve(request: FromPage): Promise<unknown> {
    const record = this.shown;
    if (!record) return;
    switch (request.kind) {
      case "ready":
        return this.update(ALL_PARTS);
      case "solve":
      case "cancel":
        return commands.executeCommand(`slater.${request.kind}`, record.uri);
      case "reveal":
        return revealLine(record.uri, request.line);
      case "copy":
      case "save":
        return exportNumbers(record, request);
      default: {
        const answer = this.presenter.answer(record, request);
        return answer && this.panel?.webview.postMessage(answer);
      }
    }
  }
}
