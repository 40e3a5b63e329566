import { join } from "node:path";
import type { Task, TaskKind } from "./messages";
import { type Outcome, type ProgressListener, SolverProcess, type ViewListener } from "./solver-process";

const PROGRAM = join(__dirname, "solver-child.js");

/** WebAssembly memory never shrinks, so a process that worked this long is replaced. Its start-up no longer counts. */
const RETIRE_AFTER_SECONDS = 5;

/** A process for each running task, and one kept warm so that the next task starts at once. */
export class ProcessPool {
  private spare?: SolverProcess;
  private readonly busy = new Set<SolverProcess>();
  private isDisposed = false;

  warmUp(): void {
    if (!this.isDisposed && !this.spare?.isAlive) this.spare = this.spawn();
  }

  async run<Kind extends TaskKind>(
    task: Task<Kind>,
    signal: AbortSignal,
    onProgress?: ProgressListener,
    onView?: ViewListener,
  ): Promise<Outcome<Kind>> {
    const solver = this.spare?.isAlive ? this.spare : this.spawn();
    this.spare = undefined;
    this.busy.add(solver);
    const start = performance.now();
    const outcome = await solver.run(task, signal, onProgress, onView);
    this.busy.delete(solver);
    this.release(solver, outcome, (performance.now() - start) / 1000);
    return outcome;
  }

  dispose(): void {
    this.isDisposed = true;
    for (const solver of [this.spare, ...this.busy]) solver?.dispose();
  }

  private spawn(): SolverProcess {
    const solver = new SolverProcess(PROGRAM);
    // A solve may use every core, and typing must not wait for it.
    solver.lowerPriority();
    return solver;
  }

  private release(solver: SolverProcess, outcome: Outcome, seconds: number): void {
    const isReusable =
      outcome.kind === "finished" &&
      !outcome.result.findings.some(({ code }) => code === "internal") &&
      seconds < RETIRE_AFTER_SECONDS;
    if (isReusable && !this.spare?.isAlive) this.spare = solver;
    else solver.dispose();
    this.warmUp();
  }
}
