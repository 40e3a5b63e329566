import {
  type ClientCapabilities,
  type Connection,
  DidChangeWatchedFilesNotification,
} from "vscode-languageserver/node";
import type { Sources } from "../sources";

const TABLES = "**/*.{csv,tsv,txt,dat,mtx}";
const POLL_MILLISECONDS = 1000;

/**
 * A client that watches files reports a change at once. Polling serves the other clients, and the files that no
 * client reports: those outside the workspace, behind a link, or with another ending.
 */
export function watchDataFiles(connection: Connection, { workspace }: ClientCapabilities, sources: Sources): void {
  connection.onDidChangeWatchedFiles(() => sources.reviewDataFiles());
  setInterval(() => sources.reviewDataFiles(), POLL_MILLISECONDS).unref();
  if (!workspace?.didChangeWatchedFiles?.dynamicRegistration) return;
  connection.client
    .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: TABLES }] })
    .catch(() => undefined);
}
