import { commands, type ExtensionContext, window, workspace } from "vscode";
import { createCommands } from "./commands";
import { explain, EXPLAIN_COMMAND } from "./manual";
import { ResultsPanel } from "./panel/results-panel";
import { ServerConnection } from "./server-connection";
import { solveOnSave } from "./solve-on-save";
import { Solves } from "./solves";
import { StatusBar } from "./status-bar";

let server: ServerConnection | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  server = new ServerConnection(context.asAbsolutePath("dist/server.js"));
  const log = window.createOutputChannel("Slater", "slater-log");
  const statusBar = new StatusBar();
  const panel = new ResultsPanel(context.extensionUri);
  const solves = new Solves(server, log, statusBar, panel);

  context.subscriptions.push(
    log,
    statusBar,
    panel,
    solveOnSave(solves),
    workspace.onDidGrantWorkspaceTrust(() => server?.followTrust()),
    workspace.onDidChangeWorkspaceFolders(() => server?.followTrust()),
    server.onNotification("slater/progress", (progress) => solves.showProgress(progress)),
    server.onNotification("slater/view", (view) => solves.showView(view)),
    commands.registerCommand("slater.showResults", () => panel.show()),
    commands.registerCommand(EXPLAIN_COMMAND, (code: string) => explain(context.extensionUri, code)),
    ...Object.entries(createCommands(server, solves, log, context.extensionUri)).map(([id, run]) =>
      commands.registerCommand(id, run),
    ),
  );
  await server.start();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
