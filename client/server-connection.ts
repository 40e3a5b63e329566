import type { Disposable } from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node";
import { LANGUAGE_ID, type Notifications, type Requests } from "../server/protocol";

/** The language client, with Slater's own messages held to the types of the protocol module. */
export class ServerConnection {
  private readonly client: LanguageClient;

  constructor(serverModule: string) {
    this.client = new LanguageClient(
      "slater",
      "Slater Language Server",
      { module: serverModule, transport: TransportKind.ipc },
      // Not every scheme: the old side of a diff would report its problems too.
      { documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: LANGUAGE_ID })) },
    );
  }

  /** The language client shows a failure to start, and restarts a server that crashes. */
  start(): Promise<void> {
    return this.client.start();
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

  onNotification<Name extends keyof Notifications>(
    name: Name,
    handler: (params: Notifications[Name]) => void,
  ): Disposable {
    return this.client.onNotification(name, handler);
  }
}
