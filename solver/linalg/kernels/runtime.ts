import { plainBinary } from "./generated/binary";
import { Heap } from "./heap";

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
  firstFreeAddress(): number;
  workspaceBytes(): number;
  useWorkspace(address: number): void;
}

// TypeScript declares this global only in its library for browsers.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

/** Memory up to this size is kept, so that a run of solves shares one instance. */
const RETAINED_BYTES = 64 * 2 ** 20;

let compiled: object | undefined;

/** One shared memory with the kernels that work on it. */
export class Runtime {
  readonly heap = new Heap();
  readonly kernels: Kernels;
  /** How many arenas hold memory. */
  arenas = 0;

  constructor() {
    compiled ??= new WebAssembly.Module(Buffer.from(plainBinary, "base64"));
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory: this.heap.memory } }).exports;
    this.heap.allocate(this.kernels.firstFreeAddress());
    this.kernels.useWorkspace(this.heap.allocate(this.kernels.workspaceBytes()));
  }
}

let current: Runtime | undefined;

export function runtime(): Runtime {
  return (current ??= new Runtime());
}

/** WebAssembly memory cannot shrink, so a large one that no arena uses is left to the garbage collector. */
export function releaseKernelMemory(): void {
  if (current?.arenas === 0 && kernelMemoryBytes() > RETAINED_BYTES) current = undefined;
}

export function kernelMemoryBytes(): number {
  return current?.heap.buffer.byteLength ?? 0;
}
