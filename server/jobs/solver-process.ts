import { type ChildProcess, fork } from "node:child_process";
import { constants, setPriority } from "node:os";
import type { ProgressEvent } from "../../solver/base/progress";
import type { ViewEvent } from "../../solver/base/view";
import type { FromChild, Results, Task, TaskKind, ToChild } from "./messages";

export type Outcome<Kind extends TaskKind = TaskKind> =
  { kind: "finished"; result: Results[Kind] } | { kind: "lost"; cancelled: boolean; message: string };

export type ProgressListener = (event: ProgressEvent) => void;

export type ViewListener = (event: ViewEvent) => void;

/** How long a task may take to stop. A solve has its best point to verify; a diagnosis has little to lose. */
const GRACE_MILLISECONDS: Record<TaskKind, number> = { solve: 30_000, diagnose: 250, convert: 30_000 };

function describeExit(code: number | null, signal: NodeJS.Signals | null): string {
  if (signal === null) return `The solver process exited with status ${code}.`;
  // Node aborts when its heap is full, and the system kills a process that takes too much.
  const hint = signal === "SIGABRT" || signal === "SIGKILL" ? " It may have run out of memory." : "";
  return `The solver process was ended by ${signal}.${hint}`;
}

/** One background process, seen from the server. It runs one task at a time. */
export class SolverProcess {
  private readonly child: ChildProcess;
  private current?: {
    onStart: () => void;
    onProgress?: ProgressListener;
    onView?: ViewListener;
    settle: (outcome: Outcome) => void;
  };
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
      if (message.kind === "started") this.current?.onStart();
      else if (message.kind === "progress") this.current?.onProgress?.(message.event);
      else if (message.kind === "view") this.current?.onView?.(message.event);
      else this.current?.settle({ kind: "finished", result: message.result });
    });
    this.child.on("exit", (code, signal) => this.end(describeExit(code, signal)));
    this.child.on("error", (error) => this.end(`The solver process failed: ${error.message}.`));
  }

  get isAlive(): boolean {
    return !this.hasEnded;
  }

  /** Lets every other process have the cores first. */
  lowerPriority(): void {
    try {
      if (this.child.pid !== undefined) setPriority(this.child.pid, constants.priority.PRIORITY_BELOW_NORMAL);
    } catch {
      // The system may refuse, as it does when the server's own priority is lower still.
    }
  }

  /** Never rejects. An abort or the time limit asks for what there is, and a process that does not give it in time is killed. */
  run<Kind extends TaskKind>(
    task: Task<Kind>,
    signal: AbortSignal,
    onProgress?: ProgressListener,
    onView?: ViewListener,
  ): Promise<Outcome<Kind>> {
    return new Promise((resolve) => {
      const deadlines: NodeJS.Timeout[] = [];
      const killAfter = (seconds: number): void => {
        const message = "The solver process did not stop on request and was ended, so there is no best point.";
        deadlines.push(setTimeout(() => this.end(message, true), 1000 * seconds + this.graceMilliseconds[task.kind]));
      };
      const onStart = (): void => {
        if (task.options.timeLimit !== undefined) killAfter(task.options.timeLimit);
      };
      const cancel = (): void => {
        this.send({ kind: "cancel" });
        killAfter(0);
      };
      const settle = (outcome: Outcome): void => {
        deadlines.forEach(clearTimeout);
        signal.removeEventListener("abort", cancel);
        this.current = undefined;
        resolve(outcome as Outcome<Kind>);
      };
      this.current = { onStart, onProgress, onView, settle };
      this.send(task);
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
