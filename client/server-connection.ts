import { randomUUID } from "node:crypto";
import { type CancellationToken, type Disposable, workspace } from "vscode";
import { LanguageClient, TransportKind, WorkDoneProgress } from "vscode-languageclient/node";
import {
  type DiagnoseResponse,
  type InitializationOptions,
  type LostResponse,
  type Notifications,
  PROBLEM_LANGUAGES,
  type Requests,
  UNTRUSTED_FOLDERS,
} from "../server/protocol";
import { linkThroughCommand } from "./manual";

/** What stands in for the response to a request that failed. */
export function lostResponse(error: unknown, version: number, cancelled = false): LostResponse {
  return { kind: "lost", version, cancelled, message: error instanceof Error ? error.message : String(error) };
}

/** What the server, and every process that it starts, must know about the workspace's trust. */
function trustEnvironment(): Record<string, string> {
  const folders = (workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath);
  return { [UNTRUSTED_FOLDERS]: workspace.isTrusted ? "" : JSON.stringify(folders) };
}

/** The language client, with Slater's own messages held to the types of the protocol module. */
export class ServerConnection {
  private readonly client: LanguageClient;
  /** The language client reads this at each start. */
  private readonly launch = { env: trustEnvironment() };

  constructor(serverModule: string) {
    this.client = new LanguageClient(
      "slater",
      "Slater Language Server",
      { module: serverModule, transport: TransportKind.ipc, options: this.launch },
      {
        // Not every scheme: the old side of a diff would report its problems too.
        documentSelector: ["file", "untitled"].flatMap((scheme) =>
          PROBLEM_LANGUAGES.map((language) => ({ scheme, language })),
        ),
        initializationOptions: { hasSolveCommands: true } satisfies InitializationOptions,
        middleware: { handleDiagnostics: (uri, diagnostics, next) => next(uri, diagnostics.map(linkThroughCommand)) },
      },
    );
  }

  /** The language client shows a failure to start, and restarts a server that crashes. */
  start(): Promise<void> {
    return this.client.start();
  }

  /** Restarts the server if the folders that it may read have changed. */
  async followTrust(): Promise<void> {
    const env = trustEnvironment();
    if (env[UNTRUSTED_FOLDERS] === this.launch.env[UNTRUSTED_FOLDERS]) return;
    this.launch.env = env;
    await this.client.restart();
  }

  async stop(): Promise<void> {
    if (this.client.isRunning()) await this.client.stop();
  }

  request<Name extends keyof Requests>(
    name: Name,
    params: Requests[Name]["params"],
  ): Promise<Requests[Name]["response"]> {
    return this.client.sendRequest(name, params);
  }

  async diagnose(
    uri: string,
    token: CancellationToken,
    onProgress: (message?: string) => void,
  ): Promise<DiagnoseResponse> {
    const workDoneToken = randomUUID();
    const listener = this.client.onProgress(WorkDoneProgress.type, workDoneToken, ({ message }) => onProgress(message));
    try {
      return await this.client.sendRequest("slater/diagnose", { uri, workDoneToken }, token);
    } finally {
      listener.dispose();
    }
  }

  onNotification<Name extends keyof Notifications>(
    name: Name,
    handler: (params: Notifications[Name]) => void,
  ): Disposable {
    return this.client.onNotification(name, handler);
  }
}
