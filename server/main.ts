import { createConnection, TextDocuments, TextDocumentSyncKind } from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Diagnostics } from "./features/diagnostics";
import { Solving } from "./solving";

const connection = createConnection();
const documents = new TextDocuments(TextDocument);
const diagnostics = new Diagnostics(connection, documents);
const solving = new Solving(connection, documents, diagnostics);

connection.onInitialize((client) => {
  solving.initialize(client);
  return {
    serverInfo: { name: "slater" },
    capabilities: {
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
      ...Solving.capabilities,
    },
  };
});
connection.onInitialized(() => solving.start());
connection.onShutdown(() => solving.dispose());
process.on("exit", () => solving.dispose());

documents.listen(connection);
connection.listen();
