import { type ChildProcess, fork } from "node:child_process";
import type { ProgressEvent } from "../../solver/base/progress";
import type { Result } from "../../solver/base/result";
import type { FromChild, SolveTask, ToChild } from "./messages";

export type Outcome = { kind: "finished"; result: Result } | { kind: "lost"; cancelled: boolean; message: string };

export type ProgressListener = (event: ProgressEvent) => void;

/** Time to finish the current step and verify the best point. */
const GRACE_MILLISECONDS = 30_000;

function describeExit(code: number | null, signal: NodeJS.Signals | null): string {
  if (signal === null) return `The solver process exited with status ${code}.`;
  // Node aborts when its heap is full, and the system kills a process that takes too much.
  const hint = signal === "SIGABRT" || signal === "SIGKILL" ? " It may have run out of memory." : "";
  return `The solver process was ended by ${signal}.${hint}`;
}

/** One background process, seen from the server. It solves one task at a time. */
export class SolverProcess {
  private readonly child: ChildProcess;
  private current?: { onProgress: ProgressListener; settle: (outcome: Outcome) => void };
  private hasEnded = false;

  constructor(
    program: string,
    private readonly graceMilliseconds = GRACE_MILLISECONDS,
  ) {
    this.child = fork(program, [], {
      execArgv: [],
      // Unlike JSON, this keeps infinite bounds.
      serialization: "advanced",
      // The server's standard output may carry the protocol.
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    this.child.on("message", (message: FromChild) => {
      if (message.kind === "progress") this.current?.onProgress(message.event);
      else this.current?.settle({ kind: "finished", result: message.result });
    });
    this.child.on("exit", (code, signal) => this.end(describeExit(code, signal)));
    this.child.on("error", (error) => this.end(`The solver process failed: ${error.message}.`));
  }

  get isAlive(): boolean {
    return !this.hasEnded;
  }

  /** Never rejects. Aborting `signal` asks for the best point, and kills a process that does not give it in time. */
  solve(task: SolveTask, signal: AbortSignal, onProgress: ProgressListener): Promise<Outcome> {
    return new Promise((resolve) => {
      let deadline: NodeJS.Timeout | undefined;
      const cancel = (): void => {
        this.send({ kind: "cancel" });
        const message = "The solver process did not stop on request and was ended, so there is no best point.";
        deadline = setTimeout(() => this.end(message, true), this.graceMilliseconds);
      };
      const settle = (outcome: Outcome): void => {
        clearTimeout(deadline);
        signal.removeEventListener("abort", cancel);
        this.current = undefined;
        resolve(outcome);
      };
      this.current = { onProgress, settle };
      this.send({ kind: "solve", task });
      if (signal.aborted) cancel();
      else signal.addEventListener("abort", cancel);
    });
  }

  dispose(): void {
    this.end("The language server is shutting down.", true);
  }

  private send(message: ToChild): void {
    // A process that could not be started has no channel; its "error" event reports that.
    if (this.child.pid !== undefined) this.child.send(message);
  }

  private end(message: string, cancelled = false): void {
    this.hasEnded = true;
    if (this.child.pid !== undefined) this.child.kill("SIGKILL");
    this.current?.settle({ kind: "lost", cancelled, message });
  }
}
