import {
  type ClientCapabilities,
  createConnection,
  TextDocuments,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { serveDiagnose } from "./features/diagnose";
import { Diagnostics } from "./features/diagnostics";
import { LiveChecks } from "./features/live";
import { serveMethods } from "./features/methods";
import { serveSolve } from "./features/solve";
import { Jobs } from "./jobs/jobs";
import { ProcessPool } from "./jobs/process-pool";
import { watchSettings } from "./settings";

const connection = createConnection();
const documents = new TextDocuments(TextDocument);
const pool = new ProcessPool("normal");
// Apart, so that a live check never takes the process that waits for a solve.
const livePool = new ProcessPool("low");
const diagnostics = new Diagnostics(connection, documents);
const live = new LiveChecks(connection, documents, livePool, diagnostics);
let client: ClientCapabilities = {};

function endProcesses(): void {
  pool.dispose();
  livePool.dispose();
}

connection.onInitialize(({ capabilities }) => {
  client = capabilities;
  return {
    serverInfo: { name: "slater" },
    capabilities: { textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental } },
  };
});
connection.onInitialized(() => {
  pool.warmUp();
  watchSettings(connection, client, (settings) => live.configure(settings));
});
connection.onShutdown(endProcesses);
process.on("exit", endProcesses);

serveSolve(connection, documents, new Jobs(pool), diagnostics);
serveDiagnose(connection, documents, new Jobs(pool), diagnostics);
serveMethods(connection);

documents.listen(connection);
connection.listen();
