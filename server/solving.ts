// All that runs a problem, or shows what a run found.
import {
  type Connection,
  type InitializeParams,
  MessageType,
  type Position,
  type ServerCapabilities,
  ShowMessageNotification,
  type ShowMessageParams,
  type TextDocuments,
} from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { type LensCommands, serveCodeLenses } from "./features/code-lens";
import { serveDiagnose } from "./features/diagnose";
import type { Diagnostics } from "./features/diagnostics";
import { serveExport } from "./features/export";
import { resultHover, serveInlayHints } from "./features/inlay-hints";
import { LiveChecks } from "./features/live";
import { serveMethods } from "./features/methods";
import { serveSolve, type Solver } from "./features/solve";
import { Jobs } from "./jobs/jobs";
import { ProcessPool } from "./jobs/process-pool";
import { LastResults } from "./last-results";
import type { InitializationOptions } from "./protocol";
import { DEFAULT_SOLVE_SETTINGS, watchSettings } from "./settings";
import type { Sources } from "./sources";

const CLIENT_COMMANDS: LensCommands = {
  solve: "slater.solve",
  cancel: "slater.cancel",
  showResults: "slater.showResults",
};
/** For an editor without Slater's extension, through `workspace/executeCommand`. */
const SERVER_COMMANDS: LensCommands = { solve: "slater.server.solve", cancel: "slater.server.cancel", showResults: "" };

export class Solving {
  static readonly capabilities: ServerCapabilities = {
    codeLensProvider: {},
    inlayHintProvider: true,
    executeCommandProvider: { commands: [SERVER_COMMANDS.solve, SERVER_COMMANDS.cancel] },
  };

  readonly live: LiveChecks;
  readonly results: LastResults;
  private readonly pool = new ProcessPool();
  // Apart, so that a live check never takes the process that waits for a solve.
  private readonly livePool = new ProcessPool();
  private readonly solver: Solver;
  private settings = DEFAULT_SOLVE_SETTINGS;
  private client?: InitializeParams;

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
    sources: Sources,
    diagnostics: Diagnostics,
  ) {
    const jobs = new Jobs(this.pool);
    this.live = new LiveChecks(connection, documents, this.livePool, diagnostics);
    this.results = new LastResults(documents, () => this.refresh());
    this.solver = serveSolve({
      connection,
      documents,
      jobs,
      diagnostics,
      results: this.results,
      settings: () => this.settings,
    });
    serveDiagnose(connection, documents, new Jobs(this.pool), diagnostics);
    serveExport(connection, documents, new Jobs(this.pool), diagnostics);
    serveMethods(connection);
    serveCodeLenses(connection, documents, sources, this.results, () =>
      this.clientSolves ? CLIENT_COMMANDS : SERVER_COMMANDS,
    );
    serveInlayHints(connection, documents, this.results);
    connection.onExecuteCommand(({ command, arguments: [uri] = [] }) =>
      command === SERVER_COMMANDS.cancel ? jobs.cancel(String(uri)) : this.solveAndTell(String(uri)),
    );
    documents.onDidSave(({ document }) => {
      if (this.settings.onSave && !this.clientSolves) void this.solveAndTell(document.uri);
    });
  }

  initialize(client: InitializeParams): void {
    this.client = client;
  }

  start(): void {
    this.pool.warmUp();
    watchSettings(this.connection, this.client?.capabilities ?? {}, ({ live, solve }) => {
      this.live.configure(live);
      this.settings = solve;
    });
  }

  /** Markdown about the last result at a position. */
  hoverAt(uri: string, position: Position): string | undefined {
    const document = this.documents.get(uri);
    return document && resultHover(this.results, document, position);
  }

  dispose(): void {
    this.pool.dispose();
    this.livePool.dispose();
  }

  private get clientSolves(): boolean {
    return (this.client?.initializationOptions as InitializationOptions | undefined)?.hasSolveCommands === true;
  }

  private async solveAndTell(uri: string): Promise<void> {
    const response = await this.solver({ uri });
    if (response.kind === "finished") this.connection.console.log(response.report);
    const told: ShowMessageParams =
      response.kind === "finished"
        ? { type: MessageType.Info, message: response.headline }
        : { type: MessageType.Error, message: response.message };
    await this.connection.sendNotification(ShowMessageNotification.type, told);
  }

  private refresh(): void {
    const { codeLens, inlayHint } = this.client?.capabilities.workspace ?? {};
    const ignore = (): undefined => undefined;
    if (codeLens?.refreshSupport) this.connection.sendRequest("workspace/codeLens/refresh").catch(ignore);
    if (inlayHint?.refreshSupport) this.connection.languages.inlayHint.refresh().catch(ignore);
  }
}
