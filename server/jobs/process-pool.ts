import { join } from "node:path";
import type { SolveTask } from "./messages";
import { type Outcome, type ProgressListener, SolverProcess } from "./solver-process";

const PROGRAM = join(__dirname, "solver-child.js");

/** WebAssembly memory never shrinks, so a process that worked this long is replaced. Its start-up no longer counts. */
const RETIRE_AFTER_SECONDS = 5;

/** A process for each running solve, and one kept warm so that the next solve starts at once. */
export class ProcessPool {
  private spare?: SolverProcess;
  private readonly busy = new Set<SolverProcess>();
  private isDisposed = false;

  warmUp(): void {
    if (!this.isDisposed && !this.spare?.isAlive) this.spare = new SolverProcess(PROGRAM);
  }

  async solve(task: SolveTask, signal: AbortSignal, onProgress: ProgressListener): Promise<Outcome> {
    const solver = this.spare?.isAlive ? this.spare : new SolverProcess(PROGRAM);
    this.spare = undefined;
    this.busy.add(solver);
    const outcome = await solver.solve(task, signal, onProgress);
    this.busy.delete(solver);
    this.release(solver, outcome);
    return outcome;
  }

  dispose(): void {
    this.isDisposed = true;
    for (const solver of [this.spare, ...this.busy]) solver?.dispose();
  }

  private release(solver: SolverProcess, outcome: Outcome): void {
    const isReusable =
      outcome.kind === "finished" &&
      outcome.result.status !== "failed" &&
      outcome.result.seconds < RETIRE_AFTER_SECONDS;
    if (isReusable && !this.spare?.isAlive) this.spare = solver;
    else solver.dispose();
    this.warmUp();
  }
}
