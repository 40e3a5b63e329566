// The time from an edit to its diagnostics, through the built server over standard input and output.
import { spawn } from "node:child_process";
import { cpus, loadavg } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createMessageConnection, StreamMessageReader, StreamMessageWriter } from "vscode-languageserver/node";
import type { Diagnostic, PublishDiagnosticsParams } from "vscode-languageserver/node";
import { SLOW } from "../server/problems";
import { HUGE, plantModel } from "../support/large-texts";

const WARM_UP_EDITS = 5;
const TIMED_EDITS = 21;
const PAUSE_MILLISECONDS = 40;

/** A client that hears of diagnostics at once; that of the tests polls for them. */
class Editor {
  private readonly server = spawn(process.execPath, ["dist/cli.js", "lsp", "--stdio"], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  private readonly connection = createMessageConnection(
    new StreamMessageReader(this.server.stdout),
    new StreamMessageWriter(this.server.stdin),
  );
  private onPublish?: (params: PublishDiagnosticsParams) => void;
  private onIteration?: () => void;
  isSolving = false;

  async start(): Promise<void> {
    const { connection } = this;
    connection.onRequest("workspace/configuration", () => [{ live: { budget: 0 } }]);
    connection.onNotification("textDocument/publishDiagnostics", (params: PublishDiagnosticsParams) =>
      this.onPublish?.(params),
    );
    connection.onNotification("slater/progress", ({ event }: { event: { kind: string } }) => {
      if (event.kind === "iteration") this.onIteration?.();
    });
    connection.listen();
    const capabilities = { workspace: { configuration: true } };
    await connection.sendRequest("initialize", { processId: process.pid, rootUri: null, capabilities });
    await connection.sendNotification("initialized", {});
  }

  open(uri: string, text: string): Promise<Diagnostic[]> {
    return this.published(uri, 1, "didOpen", { textDocument: { uri, version: 1, text, languageId: "slater" } });
  }

  /** Replaces the first line, which is `length` long. */
  edit(uri: string, version: number, length: number, text: string): Promise<Diagnostic[]> {
    const range = { start: { line: 0, character: 0 }, end: { line: 0, character: length } };
    return this.published(uri, version, "didChange", {
      textDocument: { uri, version },
      contentChanges: [{ range, text }],
    });
  }

  /** Resolves once the method iterates. */
  async beginSolve(uri: string, text: string): Promise<void> {
    await this.open(uri, text);
    this.isSolving = true;
    await new Promise<void>((resolve) => {
      this.onIteration = resolve;
      const end = (): void => resolve(void (this.isSolving = false));
      this.connection.sendRequest("slater/solve", { uri }).then(end, end);
    });
  }

  async stop(): Promise<void> {
    await this.connection.sendRequest("shutdown");
    await this.connection.sendNotification("exit");
    this.connection.dispose();
  }

  private published(uri: string, version: number, method: string, params: object): Promise<Diagnostic[]> {
    return new Promise((resolve) => {
      this.onPublish = (news): void => {
        if (news.uri === uri && news.version === version) resolve(news.diagnostics);
      };
      void this.connection.sendNotification(`textDocument/${method}`, params);
    });
  }
}

function printRow(name: string, cells: string[]): void {
  console.log(name.padEnd(36) + cells.map((cell) => cell.padStart(10)).join(""));
}

/** Every other edit leaves a half-typed line, and the diagnostics must say so. */
async function measure(editor: Editor, name: string, body: string): Promise<void> {
  const uri = `untitled:${encodeURIComponent(name)}`;
  const lineOf = (edit: number): string => `param _typed = ${edit}${edit % 2 === 1 ? " +" : ""}`;
  const opened = performance.now();
  await editor.open(uri, `${lineOf(0)}\n${body}`);
  const first = performance.now() - opened;
  const times: number[] = [];
  for (let edit = 1; edit <= WARM_UP_EDITS + TIMED_EDITS; edit++) {
    await sleep(PAUSE_MILLISECONDS);
    const start = performance.now();
    const diagnostics = await editor.edit(uri, edit + 1, lineOf(edit - 1).length, lineOf(edit));
    if (edit > WARM_UP_EDITS) times.push(performance.now() - start);
    if (diagnostics.length !== edit % 2) throw new Error(`${name}: ${JSON.stringify(diagnostics.slice(0, 2))}`);
  }
  times.sort((a, b) => a - b);
  const figures = [first, times[times.length >> 1], times[Math.floor(0.9 * times.length)]];
  printRow(
    name,
    figures.map((time) => time.toFixed(0)),
  );
}

export async function run(): Promise<void> {
  const editor = new Editor();
  await editor.start();
  console.log(
    `Milliseconds from an edit to its diagnostics, over ${TIMED_EDITS} edits. The target for 1,000 lines is 50.`,
  );
  printRow("file", ["opening", "median", "90%"]);
  try {
    for (const lines of [100, 1000, 10_000])
      await measure(editor, `${lines.toLocaleString("en")} lines`, plantModel(lines));
    for (const [name, text] of Object.entries(HUGE)) await measure(editor, name, text);
    await editor.beginSolve("untitled:slow", SLOW.replace(/= \d+/, "= 1200"));
    await measure(editor, "1,000 lines, during a solve", plantModel(1000));
    if (!editor.isSolving) console.log("The solve ended before the edits did.");
  } finally {
    await editor.stop();
  }
  console.log(`Load average ${loadavg()[0].toFixed(1)} on ${cpus().length} cores.`);
}
