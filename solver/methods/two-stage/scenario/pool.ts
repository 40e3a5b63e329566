import { Worker } from "node:worker_threads";
import type { BatchReply, BatchRequest, ScenarioService, ScenarioSetup } from "../service";
import type { BatchServer } from "./batch";

export interface PoolSettings {
  /** The program of a thread. */
  readonly script: string;
  /** Besides the calling thread, which serves batches too. */
  readonly workers: number;
  /** Milliseconds of work for each thread that is started. */
  readonly workPerStart: number;
}

interface Job {
  readonly request: BatchRequest;
  resolve(reply: BatchReply): void;
  reject(error: unknown): void;
}

interface Member {
  readonly worker: Worker;
  readonly jobs: Job[];
  isReady: boolean;
}

/** A thread holds this many batches, so that it has work while the calling thread is busy with one. */
const DEPTH = 3;

/** Shares batches between the calling thread and workers, which start as the work done here comes to pay for them. */
export class ScenarioPool implements ScenarioService {
  /** Batches that workers have answered. */
  delegated = 0;
  private readonly queue: Job[] = [];
  private readonly members: Member[] = [];
  private worked = 0;
  private turn?: NodeJS.Immediate;
  private failure?: Error;

  constructor(
    private readonly setup: ScenarioSetup,
    private readonly serve: BatchServer,
    private readonly settings: PoolSettings,
  ) {}

  solve(request: BatchRequest): Promise<BatchReply> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.queue.push({ request, resolve, reject });
      this.distribute();
    });
  }

  async close(): Promise<void> {
    this.fail(new Error("The scenario service is closed."));
    await Promise.all(this.members.map(({ worker }) => worker.terminate()));
  }

  private distribute(): void {
    const { queue } = this;
    for (let depth = 0; depth < DEPTH; depth++)
      for (const { worker, jobs, isReady } of this.members) {
        // The last batches are shared evenly with the calling thread.
        if (!isReady || jobs.length !== depth || queue.length <= Math.max(1, depth)) continue;
        jobs.push(queue.shift()!);
        worker.postMessage(jobs[depth].request);
      }
    if (queue.length > 0) this.turn ??= setImmediate(() => this.serveHere());
  }

  private serveHere(): void {
    this.turn = undefined;
    const job = this.queue.shift();
    if (!job) return;
    const started = performance.now();
    try {
      job.resolve(this.serve(job.request));
      if (this.queue.length > 0) this.worked += performance.now() - started;
      const { workers, workPerStart } = this.settings;
      const { length } = this.members;
      if (length < workers && this.worked >= workPerStart * (length + 1)) this.startWorker();
      this.distribute();
    } catch (error) {
      job.reject(error);
      this.fail(error instanceof Error ? error : new Error(String(error)));
    }
  }

  private startWorker(): void {
    const worker = new Worker(this.settings.script, { workerData: this.setup, execArgv: [], env: {} });
    const member: Member = { worker, jobs: [], isReady: false };
    this.members.push(member);
    worker.on("message", (reply: BatchReply | null) => {
      member.isReady = true;
      if (reply) {
        this.delegated++;
        member.jobs.shift()?.resolve(reply);
      }
      this.distribute();
    });
    const crash = (reason: string): void =>
      this.fail(new Error(`A scenario thread stopped (${reason}). Try again with one thread.`));
    worker.on("error", (error: Error) => crash(error.message));
    worker.on("messageerror", (error) => crash(error.message));
    worker.on("exit", (code) => crash(`exit code ${code}`));
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const jobs of [this.queue, ...this.members.map((member) => member.jobs)])
      for (const job of jobs.splice(0)) job.reject(this.failure);
  }
}
