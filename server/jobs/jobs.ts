import type { CancellationToken } from "vscode-languageserver/node";
import type { Task, TaskKind } from "./messages";
import type { ProcessPool } from "./process-pool";
import type { Outcome, ProgressListener, ViewListener } from "./solver-process";

interface Job {
  outcome: Promise<Outcome>;
  cancel(): void;
}

/** At most one task for each document; those of different documents run side by side. */
export class Jobs {
  private readonly latest = new Map<string, Job>();

  constructor(private readonly pool: ProcessPool) {}

  /** Cancels the document's earlier job and waits for it, so that the two logs never mix. */
  run<Kind extends TaskKind>(
    uri: string,
    task: Task<Kind>,
    token: CancellationToken,
    onProgress: ProgressListener,
    onView?: ViewListener,
  ): Promise<Outcome<Kind>> {
    const earlier = this.latest.get(uri);
    earlier?.cancel();
    const controller = new AbortController();
    const outcome = Promise.allSettled([earlier?.outcome])
      .then(() => this.pool.run(task, controller.signal, onProgress, onView))
      .finally(() => {
        if (this.latest.get(uri) === job) this.latest.delete(uri);
      });
    const job: Job = { outcome, cancel: () => controller.abort() };
    this.latest.set(uri, job);
    if (token.isCancellationRequested) job.cancel();
    else token.onCancellationRequested(() => job.cancel());
    return outcome;
  }

  /** Returns whether the document had a job. */
  cancel(uri: string): boolean {
    this.latest.get(uri)?.cancel();
    return this.latest.has(uri);
  }
}
