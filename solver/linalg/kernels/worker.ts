// A worker runs the text of these two functions, so that it needs no file in any bundle. They may use only their
// parameters and globals.
import type { SharedMemory } from "./heap";

/** The positions of the board's counters. */
export const SLOTS = { unclaimed: 0, unfinished: 1, parts: 2, kernel: 3, argumentCount: 4, failed: 5, helped: 6 };

/** Where the main thread posts one job at a time. */
export interface Board {
  readonly slots: typeof SLOTS;
  readonly counters: Int32Array;
  /** The size of the memory in bytes, then the kernel's arguments. */
  readonly numbers: Float64Array;
  /** How often a thread looks at a counter before it sleeps. */
  readonly spins: number;
}

export interface WorkerSetup {
  readonly board: Board;
  readonly module: object;
  readonly memory: SharedMemory;
  readonly workspace: number;
  readonly names: string[];
}

export type KernelTable = Record<string, (...args: number[]) => void>;

// TypeScript declares this global only in its library for browsers.
declare const WebAssembly: { Instance: new (module: object, imports: object) => { exports: KernelTable } };

/** The number of a part that is now the caller's to run, or -1. The job stays posted until that part is finished. */
export function claimPart({ counters, slots }: Board): number {
  for (;;) {
    const left = Atomics.load(counters, slots.unclaimed);
    if (left === 0) return -1;
    if (Atomics.compareExchange(counters, slots.unclaimed, left, left - 1) === left)
      return counters[slots.parts] - left;
  }
}

function serve({ board, module, memory, workspace, names }: WorkerSetup, claim: typeof claimPart): void {
  const { counters, slots, numbers } = board;
  // A worker has no free threads, so it never calls these.
  const sharing = { product: { shareProduct: Number }, cholesky: { shareSolve: Number } };
  const kernels = new WebAssembly.Instance(module, { env: { memory }, ...sharing }).exports;
  kernels.useWorkspace(workspace);
  for (let idle = 0, knownBytes = 0; ; idle++) {
    const part = claim(board);
    if (part < 0) {
      if (idle >= board.spins) Atomics.wait(counters, slots.unclaimed, 0);
      continue;
    }
    idle = 0;
    try {
      // This thread's bounds checks may not have heard of the last growth yet.
      if (knownBytes !== numbers[0]) memory.grow(0);
      knownBytes = numbers[0];
      const args = numbers.subarray(1, 1 + counters[slots.argumentCount]);
      kernels[names[counters[slots.kernel]]](part, counters[slots.parts], ...args);
    } catch {
      Atomics.store(counters, slots.failed, 1);
    }
    Atomics.add(counters, slots.helped, 1);
    if (Atomics.sub(counters, slots.unfinished, 1) === 1) Atomics.notify(counters, slots.unfinished);
  }
}

export function workerSource(): string {
  return `(${serve.toString()})(require("node:worker_threads").workerData, ${claimPart.toString()})`;
}
