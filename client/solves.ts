import { commands, type OutputChannel, window } from "vscode";
import type { ProgressParams, SolveResponse, ViewParams } from "../server/protocol";
import type { SolveRecord } from "./panel/record";
import type { ResultsPanel } from "./panel/results-panel";
import type { ProblemDocument } from "./problem-document";
import { runningHeadline } from "./running-headline";
import { lostResponse, type ServerConnection } from "./server-connection";
import type { StatusBar } from "./status-bar";

export interface RunningSolve {
  uri: string;
  /** The file's name. */
  label: string;
  headline: string;
  isStopping?: boolean;
  record: SolveRecord;
}

/** Starts and cancels solves, and shows them in the log, the status bar and the results panel. */
export class Solves {
  /** In the order of their start. A document has two while a new solve waits for the old one to stop. */
  private readonly running = new Set<RunningSolve>();

  constructor(
    private readonly server: ServerConnection,
    private readonly log: OutputChannel,
    private readonly statusBar: StatusBar,
    private readonly panel: ResultsPanel,
  ) {}

  /** One for each document. */
  list(): RunningSolve[] {
    return [...new Map([...this.running].map((solve) => [solve.uri, solve])).values()];
  }

  async solve(document: ProblemDocument, method?: string): Promise<SolveResponse> {
    const { version } = document;
    const record = this.panel.begin(document);
    const solve = { uri: document.uri.toString(), label: record.label, headline: "starting", record };
    if (this.running.size === 0) this.log.clear();
    this.log.show(true);
    this.running.add(solve);
    if (this.oldestOf(solve.uri) === solve) this.announce(solve);
    this.showStartOrEnd();

    const response = await this.server
      .request("slater/solve", { uri: solve.uri, method, view: record.isWatched })
      .catch((error: unknown) => lostResponse(error, version));
    this.showResponse(solve, response, document.version !== response.version);
    record.end(response);
    this.running.delete(solve);
    const waiting = this.oldestOf(solve.uri);
    if (waiting) this.announce(waiting);
    this.showStartOrEnd();
    return response;
  }

  async cancel(uri: string): Promise<void> {
    for (const solve of this.running) if (solve.uri === uri) solve.isStopping = true;
    this.showRunning();
    await this.server.request("slater/cancel", { uri });
  }

  showProgress({ uri, event, headline, isLogged }: ProgressParams): void {
    const solve = this.oldestOf(uri);
    if (!solve) return;
    if (isLogged) this.write(solve, event.text);
    solve.headline = runningHeadline({ event, headline }) ?? solve.headline;
    solve.record.progress(event);
    this.showRunning();
  }

  showView({ uri, event }: ViewParams): void {
    this.oldestOf(uri)?.record.view(event);
  }

  private oldestOf(uri: string): RunningSolve | undefined {
    return [...this.running].find((solve) => solve.uri === uri);
  }

  private announce(solve: RunningSolve): void {
    this.write(solve, `Solving ${solve.label}`);
  }

  /** While several files solve, each line says whose it is. */
  private write({ label }: RunningSolve, text: string): void {
    this.log.appendLine(this.list().length > 1 ? text.replace(/^/gm, () => `[${label}] `) : text);
  }

  private showStartOrEnd(): void {
    // The stop button in the title bar follows this key.
    void commands.executeCommand("setContext", "slater.solving", this.running.size > 0);
    this.showRunning();
  }

  private showRunning(): void {
    const solves = this.list();
    if (solves.length === 0) return;
    const [{ label, headline, isStopping }] = solves;
    const text =
      solves.length > 1 ? `Solving ${solves.length} files` : `${label}: ${isStopping ? "stopping" : headline}`;
    this.statusBar.show("running", text);
  }

  private showResponse(solve: RunningSolve, response: SolveResponse, isStale: boolean): void {
    if (response.kind === "finished") {
      const note = isStale ? "\nThe file has changed since this solve began.\n" : "";
      this.write(solve, `\n${response.report}${note}`);
      this.statusBar.show(response.result.status, `${solve.label}: ${response.headline}`);
    } else {
      const status = response.cancelled ? "cancelled" : "failed";
      this.write(solve, `\n${response.message}\n`);
      this.statusBar.show(status, `${solve.label}: ${status}`);
      if (!response.cancelled) void window.showErrorMessage(`Solving ${solve.label} failed. ${response.message}`);
    }
  }
}
