import { execFileSync, spawn } from "node:child_process";
import {
  type CancellationToken,
  type ClientCapabilities,
  createMessageConnection,
  type Diagnostic,
  type LogMessageParams,
  type PublishDiagnosticsParams,
  type RegistrationParams,
  StreamMessageReader,
  StreamMessageWriter,
  WorkDoneProgress,
} from "vscode-languageserver/node";
import type { ProgressParams, Requests } from "../../server/protocol";
import { until } from "./until";

function processTable(): { pid: number; parent: number }[] {
  return execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith("Z"))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

export const isRunning = (pid: number): boolean => processTable().some((entry) => entry.pid === pid);

/** The built `slater lsp --stdio`, driven as an editor drives it. */
export class Session {
  readonly server = spawn(process.execPath, ["dist/cli.js", "lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
  readonly progress: ProgressParams[] = [];
  readonly published = new Map<string, PublishDiagnosticsParams>();
  readonly log: string[] = [];
  readonly registered: string[] = [];
  private live: unknown;
  private readonly versions = new Map<string, number>();
  private readonly connection = createMessageConnection(
    new StreamMessageReader(this.server.stdout),
    new StreamMessageWriter(this.server.stdin),
  );

  /** `live` is the setting `slater.live`; with null the client has no settings at all. */
  async initialize(live: object | null = { budget: 0 }, more: ClientCapabilities = {}): Promise<void> {
    this.connection.onRequest("client/registerCapability", ({ registrations }: RegistrationParams) => {
      this.registered.push(...registrations.map(({ method }) => method));
    });
    this.live = live;
    this.connection.onRequest("workspace/configuration", () => [{ live: this.live }]);
    this.connection.onNotification("window/logMessage", ({ message }: LogMessageParams) => void this.log.push(message));
    this.connection.onNotification("slater/progress", (params: ProgressParams) => void this.progress.push(params));
    this.connection.onNotification("textDocument/publishDiagnostics", (params: PublishDiagnosticsParams) => {
      this.published.set(params.uri, params);
    });
    this.connection.listen();
    const capabilities = { ...more, workspace: { ...more.workspace, configuration: live !== null } };
    await this.connection.sendRequest("initialize", { processId: process.pid, rootUri: null, capabilities });
    await this.connection.sendNotification("initialized", {});
  }

  async configure(live: object): Promise<void> {
    this.live = live;
    await this.connection.sendNotification("workspace/didChangeConfiguration", { settings: null });
  }

  /** The kinds of the `$/progress` reports under a token, as they come. */
  workDone(token: string): string[] {
    const kinds: string[] = [];
    this.connection.onProgress(WorkDoneProgress.type, token, ({ kind }) => void kinds.push(kind));
    return kinds;
  }

  /** Opens the document, or replaces its text. */
  async type(uri: string, text: string, languageId = "slater"): Promise<void> {
    const version = (this.versions.get(uri) ?? 0) + 1;
    this.versions.set(uri, version);
    await (version === 1
      ? this.connection.sendNotification("textDocument/didOpen", {
          textDocument: { uri, version, text, languageId },
        })
      : this.connection.sendNotification("textDocument/didChange", {
          textDocument: { uri, version },
          contentChanges: [{ text }],
        }));
  }

  async close(uri: string): Promise<void> {
    this.versions.delete(uri);
    await this.connection.sendNotification("textDocument/didClose", { textDocument: { uri } });
  }

  request<Name extends keyof Requests>(name: Name, params: Requests[Name]["params"], ...token: CancellationToken[]) {
    return this.connection.sendRequest<Requests[Name]["response"]>(name, params, ...token);
  }

  /** A standard request about a document, such as "hover". */
  ask<Answer>(feature: string, uri: string, params: object = {}): Promise<Answer> {
    return this.connection.sendRequest<Answer>(`textDocument/${feature}`, { textDocument: { uri }, ...params });
  }

  reportChange(uri: string): Promise<void> {
    return this.connection.sendNotification("workspace/didChangeWatchedFiles", { changes: [{ uri, type: 2 }] });
  }

  /** A solve that must end with a result. */
  async solve(uri: string, method?: string) {
    const response = await this.request("slater/solve", { uri, method });
    if (response.kind === "lost") throw new Error(response.message);
    return response;
  }

  /** The diagnostics of the document's current version. */
  diagnostics(uri: string): Promise<Diagnostic[]> {
    return until("diagnostics", () => {
      const latest = this.published.get(uri);
      return latest?.version === this.versions.get(uri) && latest?.diagnostics;
    });
  }

  async iterating(uri: string): Promise<void> {
    await until("an iteration", () =>
      this.progress.some((item) => item.uri === uri && item.event.kind === "iteration" && item.event.iteration >= 1),
    );
  }

  solverProcesses(): number[] {
    return processTable()
      .filter(({ parent }) => parent === this.server.pid)
      .map(({ pid }) => pid);
  }

  async shutDown(): Promise<void> {
    await this.connection.sendRequest("shutdown");
    await this.connection.sendNotification("exit");
  }

  dispose(): void {
    this.connection.dispose();
    this.server.kill("SIGKILL");
  }
}
