import { setTimeout as sleep } from "node:timers/promises";
import type { Connection, TextDocuments } from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { documentLabel, documentPath } from "../document-path";
import type { ProcessPool } from "../jobs/process-pool";
import { inLanguage } from "../problem-format";
import type { LiveSettings } from "../settings";
import { type Snapshot, snapshotOf } from "../snapshot";
import type { Diagnostics } from "./diagnostics";

/** What is true of the problem itself. How a run fared is no news to someone who did not ask for it. */
const LIVE_CODES = new Set([
  "infeasible",
  "weakly-infeasible",
  "unbounded",
  "slater-fails",
  "duality-gap",
  "not-attained",
  "ill-scaled",
  // A value or an index outside its domain, in a member of a family that the quick check skipped.

  "value",
  "index",
]);

/** A problem that overran gets this fraction of the budget after an edit, and all of it after this many idle budgets. */
const BACK_OFF = 10;

/** A longer SDPA, CBF or MPS file is made by a program, and seldom solved within the budget. */
const MOST_EXCHANGE_CHARACTERS = 50_000;

/** Resolves after the time, or at once on an abort. */
const rest = (seconds: number, signal: AbortSignal): Promise<void> =>
  sleep(1000 * seconds, undefined, { signal }).catch(() => undefined);

/** Diagnoses each document after a pause in typing, one at a time and within the budget. */
export class LiveChecks {
  /** Off until the client's settings are known. */
  private settings: LiveSettings = { budget: 0, pause: 0 };
  private readonly controllers = new Map<string, AbortController>();
  private readonly overran = new Set<string>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly connection: Connection,
    private readonly documents: TextDocuments<TextDocument>,
    private readonly pool: ProcessPool,
    private readonly diagnostics: Diagnostics,
  ) {
    documents.onDidChangeContent(({ document }) => this.restart(document));
    documents.onDidClose(({ document: { uri } }) => {
      this.cancel(uri);
      this.overran.delete(uri);
    });
  }

  configure(settings: LiveSettings): void {
    if (settings.budget === this.settings.budget && settings.pause === this.settings.pause) return;
    this.settings = settings;
    this.overran.clear();
    if (settings.budget > 0) this.pool.warmUp();
    for (const document of this.documents.all()) {
      if (settings.budget === 0) this.diagnostics.show("live", snapshotOf(document), []);
      this.restart(document);
    }
  }

  private cancel(uri: string): void {
    this.controllers.get(uri)?.abort();
    this.controllers.delete(uri);
  }

  restart(document: TextDocument): void {
    this.cancel(document.uri);
    if (this.settings.budget === 0) return;
    if (!inLanguage(document) && document.getText().length > MOST_EXCHANGE_CHARACTERS) return;
    const controller = new AbortController();
    this.controllers.set(document.uri, controller);
    void this.follow(snapshotOf(document), controller.signal);
  }

  /** All that is done for one version of a document; the next edit aborts it. */
  private async follow(snapshot: Snapshot, signal: AbortSignal): Promise<void> {
    const { budget, pause } = this.settings;
    await rest(pause, signal);
    if (signal.aborted || this.diagnostics.hasStaticError(snapshot)) return;
    if (this.overran.has(snapshot.uri)) {
      await this.enqueue(snapshot, budget / BACK_OFF, signal);
      if (!this.overran.has(snapshot.uri)) return;
      await rest(budget * BACK_OFF, signal);
    }
    await this.enqueue(snapshot, budget, signal);
  }

  private enqueue(snapshot: Snapshot, timeLimit: number, signal: AbortSignal): Promise<unknown> {
    this.queue = this.queue.then(() => (signal.aborted ? undefined : this.run(snapshot, timeLimit, signal)));
    return this.queue;
  }

  private async run(snapshot: Snapshot, timeLimit: number, signal: AbortSignal): Promise<void> {
    const { uri, version, text, format } = snapshot;
    const log = (event: string): void =>
      this.connection.console.log(`Live check of ${documentLabel(uri)}, version ${version}: ${event}`);
    log(`started with ${timeLimit} s`);
    const options = { path: documentPath(uri), format, timeLimit, threads: 1 };
    const outcome = await this.pool.run({ kind: "diagnose", text, options }, signal);
    if (signal.aborted) return log("cancelled");

    const isOverrun = outcome.kind === "lost" || outcome.result.unfinished === "limit";
    if (isOverrun) this.overran.add(uri);
    else this.overran.delete(uri);
    const findings =
      outcome.kind === "finished" ? outcome.result.findings.filter(({ code }) => LIVE_CODES.has(code)) : [];
    this.diagnostics.show("live", snapshot, findings);
    log(outcome.kind === "lost" && !outcome.cancelled ? outcome.message : isOverrun ? "over budget" : "finished");
  }
}
