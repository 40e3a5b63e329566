import {
  type ClientCapabilities,
  createConnection,
  TextDocuments,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { watchDataFiles } from "./features/data-watch";
import { Diagnostics } from "./features/diagnostics";
import { Solving } from "./solving";
import { Sources } from "./sources";
import { serveWriting } from "./writing";

const connection = createConnection();
const documents = new TextDocuments(TextDocument);
const sources = new Sources(documents);
const diagnostics = new Diagnostics(connection, documents, sources);
const solving = new Solving(connection, documents, sources, diagnostics);
let client: ClientCapabilities = {};

sources.onDidChangeData((document) => {
  solving.results.markStale(document.uri);
  solving.live.restart(document);
});

connection.onInitialize((params) => {
  client = params.capabilities;
  solving.initialize(params);
  const writing = serveWriting(documents, sources, {
    connection,
    client,
    findingsOf: (document) => diagnostics.findingsOf(document),
    resultAt: (uri, position) => solving.hoverAt(uri, position),
  });
  return {
    serverInfo: { name: "slater" },
    capabilities: {
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
      ...writing,
      ...Solving.capabilities,
    },
  };
});
connection.onInitialized(() => {
  solving.start();
  watchDataFiles(connection, client, sources);
});
connection.onShutdown(() => solving.dispose());
process.on("exit", () => solving.dispose());

documents.listen(connection);
connection.listen();
