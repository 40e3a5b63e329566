import { Worker } from "node:worker_threads";
import type { Heap } from "./heap";
import { claimPart, SLOTS, workerSource, type Board, type KernelTable } from "./worker";

const MOST_ARGUMENTS = 63;
/** About a tenth of a millisecond, which bridges the gaps within a factorization. */
const SPINS = 10_000;
/** A worker takes about this long to start, so a run with less work to share is quicker without. */
const WORK_BEFORE_HIRING_MS = 25;

/** The main thread and its workers. Each claims parts until none is left, so a late or missing worker does no harm. */
export class Team {
  private readonly board: Board = {
    slots: SLOTS,
    counters: new Int32Array(new SharedArrayBuffer(4 * Object.keys(SLOTS).length)),
    numbers: new Float64Array(new SharedArrayBuffer(8 * (1 + MOST_ARGUMENTS))),
    spins: SPINS,
  };
  private readonly names: string[];
  private readonly workers: Worker[] = [];
  private readonly workspaces: number[] = [];
  private timeAlone = 0;

  constructor(
    private readonly size: number,
    private readonly module: object,
    private readonly heap: Heap,
    private readonly kernels: KernelTable,
    private readonly workspaceBytes: number,
  ) {
    this.names = Object.keys(kernels);
  }

  get partsRunByWorkers(): number {
    return Atomics.load(this.board.counters, SLOTS.helped);
  }

  run(name: string, parts: number, args: number[]): void {
    const { board } = this;
    this.post(name, parts, args);
    let failure: unknown;
    for (let part = claimPart(board); part >= 0; part = claimPart(board)) {
      const start = this.timeAlone < WORK_BEFORE_HIRING_MS ? Date.now() : undefined;
      try {
        this.kernels[name](part, parts, ...args);
      } catch (error) {
        failure = error;
      }
      Atomics.sub(board.counters, SLOTS.unfinished, 1);
      if (start !== undefined && (this.timeAlone += Date.now() - start) >= WORK_BEFORE_HIRING_MS) this.hire();
    }
    this.awaitWorkers();
    if (Atomics.exchange(board.counters, SLOTS.failed, 0)) failure ??= new Error(`The kernel ${name} failed.`);
    if (failure) throw failure;
  }

  /** The team takes no job after this. */
  dismiss(): void {
    for (const worker of this.workers) void worker.terminate();
    for (const workspace of this.workspaces) this.heap.free(workspace);
  }

  private post(name: string, parts: number, args: number[]): void {
    const { counters, numbers } = this.board;
    numbers[0] = this.heap.floats.byteLength;
    numbers.set(args, 1);
    counters[SLOTS.kernel] = this.names.indexOf(name);
    counters[SLOTS.argumentCount] = args.length;
    counters[SLOTS.parts] = parts;
    Atomics.store(counters, SLOTS.unfinished, parts);
    Atomics.store(counters, SLOTS.unclaimed, parts);
    Atomics.notify(counters, SLOTS.unclaimed, parts - 1);
  }

  private awaitWorkers(): void {
    const { counters } = this.board;
    for (let looks = 0; ; looks++) {
      const unfinished = Atomics.load(counters, SLOTS.unfinished);
      if (unfinished === 0) return;
      if (looks >= SPINS) Atomics.wait(counters, SLOTS.unfinished, unfinished);
    }
  }

  private hire(): void {
    const { board, module, heap, names } = this;
    try {
      while (this.workers.length < this.size - 1) {
        const workspace = heap.allocate(this.workspaceBytes);
        this.workspaces.push(workspace);
        const workerData = { board, module, memory: heap.memory, workspace, names };
        const worker = new Worker(workerSource(), { eval: true, workerData, execArgv: [], env: {} });
        worker.on("error", () => undefined).unref();
        this.workers.push(worker);
      }
    } catch {
      // The threads that there are do the same work with the same result.
    }
  }
}
