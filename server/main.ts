import { createConnection, TextDocuments, TextDocumentSyncKind } from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Diagnostics } from "./features/diagnostics";
import { serveMethods } from "./features/methods";
import { serveSolve } from "./features/solve";
import { Jobs } from "./jobs/jobs";
import { ProcessPool } from "./jobs/process-pool";

const connection = createConnection();
const documents = new TextDocuments(TextDocument);
const pool = new ProcessPool();

connection.onInitialize(() => ({
  serverInfo: { name: "slater" },
  capabilities: { textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental } },
}));
connection.onInitialized(() => pool.warmUp());
connection.onShutdown(() => pool.dispose());
process.on("exit", () => pool.dispose());

const diagnostics = new Diagnostics(connection, documents);
serveSolve(connection, documents, new Jobs(pool), diagnostics);
serveMethods(connection);

documents.listen(connection);
connection.listen();
