import { DEFAULT_THREADS } from "../../base/threads";

import { Heap } from "./heap";
import { fastestModule, plainModule } from "./modules";
import { Team } from "./team";
import type { KernelTable } from "./worker";

/** The dense kernels, each described in `assembly/`. Arrays are byte addresses. */
export interface Kernels {
  addProduct(
    m: number,
    k: number,
    n: number,
    alpha: number,
    a: number,
    aRow: number,
    aCol: number,
    b: number,
    bRow: number,
    bCol: number,
    c: number,
    cRow: number,
    lowerOnly: boolean,
  ): void;
  factorCholesky(a: number, n: number, stride: number, floors: number, substitutes: number): number;
  solveRows(l: number, n: number, lRow: number, b: number, rows: number, bRow: number): void;
  decomposeSymmetric(a: number, n: number, values: number, vectors: number, work: number): number;
  factorQr(a: number, rows: number, cols: number, record: number): void;
  invertTriangle(l: number, n: number, stride: number): void;
  squareTriangle(l: number, n: number, stride: number): void;
  substituteForward(l: number, n: number, x: number): void;
  substituteBackward(l: number, n: number, x: number): void;
  mirrorLowerTriangle(a: number, n: number): void;
  clearAboveDiagonal(a: number, n: number): void;
  clearEntries(a: number, count: number): void;
  copyEntries(target: number, source: number, count: number): void;
  setFreeThreads(count: number): void;
  firstFreeAddress(): number;
  workspaceBytes(): number;
  useWorkspace(address: number): void;
}

// TypeScript declares this global only in its library for browsers.
declare const WebAssembly: { Instance: new (module: object, imports: object) => { exports: Kernels & KernelTable } };

/** Memory up to this size is kept, so that a run of solves shares one instance and its workers. */
const RETAINED_BYTES = 64 * 2 ** 20;

let threads = DEFAULT_THREADS;
let current: Runtime | undefined;

/** One shared memory with the kernels and the threads that work on it. */
export class Runtime {
  readonly heap = new Heap();
  readonly kernels: Kernels & KernelTable;
  /** How many arenas hold memory. */
  arenas = 0;
  team: Team | undefined;
  private readonly workspace: number;
  private plain: Kernels | undefined;

  constructor(private readonly module: object) {
    this.kernels = this.instantiate(module);
    this.heap.allocate(this.kernels.firstFreeAddress());
    this.workspace = this.heap.allocate(this.kernels.workspaceBytes());
    this.kernels.useWorkspace(this.workspace);
    this.kernels.setFreeThreads(threads);
  }

  /** Kernels on the same memory that use one thread and never fuse. */
  get plainKernels(): Kernels {
    if (!this.plain) (this.plain = this.instantiate(plainModule())).useWorkspace(this.workspace);
    return this.plain;
  }

  inParallel(name: string, parts: number, args: number[]): void {
    const { kernels } = this;
    if (threads === 1 || parts <= 1) {
      for (let part = 0; part < parts; part++) kernels[name](part, parts, ...args);
      return;
    }
    this.team ??= new Team(threads, this.module, this.heap, kernels, kernels.workspaceBytes());
    kernels.setFreeThreads(1);
    try {
      this.team.run(name, parts, args);
    } finally {
      kernels.setFreeThreads(threads);
    }
  }

  dismissTeam(): void {
    this.team?.dismiss();
    this.team = undefined;
  }

  private instantiate(module: object): Kernels & KernelTable {
    const share =
      (name: string) =>
      (parts: number, ...args: number[]): void =>
        this.inParallel(name, parts, args);
    return new WebAssembly.Instance(module, {
      env: { memory: this.heap.memory },
      product: { shareProduct: share("addProductPart") },
      cholesky: { shareSolve: share("solveRowsPart") },
    }).exports;
  }
}

export function runtime(): Runtime {
  return (current ??= new Runtime(fastestModule()));
}

/** Starts afresh with the given module, to compare one with the other. No arena may be in use. */
export function restartKernels(module: object): void {
  current?.dismissTeam();
  current = new Runtime(module);
}

export function threadCount(): number {
  return threads;
}

/** The most threads that work at once, the caller's included. With one, no worker starts. */
export function setThreadCount(count: number): void {
  if (!Number.isInteger(count) || count < 1)
    throw new RangeError("The number of threads must be a whole number from 1.");
  if (count === threads) return;
  threads = count;
  current?.dismissTeam();
  current?.kernels.setFreeThreads(count);
}

/** WebAssembly memory cannot shrink, so a large one that no arena uses is left to the garbage collector. */
export function releaseKernelMemory(): void {
  if (current?.arenas !== 0 || kernelMemoryBytes() <= RETAINED_BYTES) return;
  current.dismissTeam();
  current = undefined;
}

export function kernelMemoryBytes(): number {
  return current?.heap.buffer.byteLength ?? 0;
}
