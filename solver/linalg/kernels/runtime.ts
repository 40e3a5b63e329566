import { kernelBinary } from "./generated/binary";

/** The exports of `assembly/index.ts`, where each is described. Arrays are byte addresses. */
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
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
}

// TypeScript declares this global only in its library for browsers.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernels };
};

const PAGE_BYTES = 65536;
const ADDRESSABLE_BYTES = 2 ** 32;
/** Memory up to this size is kept, so that a run of small solves shares one instance. */
const RETAINED_BYTES = 8 * 2 ** 20;

/**
 * The kernels' memory, used as a stack for the length of one synchronous operation: copy in, compute, copy out.
 * Nothing lives in it between operations, so solves may interleave freely.
 */
export class Scratch {
  readonly kernels: Kernels;
  private heap = new Float64Array(0);
  private readonly bottom: number;
  private top = 0;

  constructor(module: object) {
    this.kernels = new WebAssembly.Instance(module).exports;
    this.bottom = this.kernels.firstFreeAddress();
  }

  get bytes(): number {
    return this.heap.byteLength;
  }

  clear(): void {
    this.top = this.bottom;
  }

  /** The address of `count` entries with arbitrary contents. */
  reserve(count: number): number {
    const address = this.top;
    this.top += 16 * Math.ceil(count / 2);
    if (this.top > this.heap.byteLength) this.grow();
    return address;
  }

  filled(count: number, value: number): number {
    const address = this.reserve(count);
    this.heap.fill(value, address / 8, address / 8 + count);
    return address;
  }

  copyIn(source: Float64Array): number {
    const address = this.reserve(source.length);
    this.heap.set(source, address / 8);
    return address;
  }

  copyOut(address: number, target: Float64Array, count = target.length): void {
    const { heap } = this;
    const first = address / 8;
    if (count > 128) target.set(heap.subarray(first, first + count));
    else for (let i = 0; i < count; i++) target[i] = heap[first + i];
  }

  /** Valid until the next reservation. */
  view(address: number, count: number): Float64Array {
    return this.heap.subarray(address / 8, address / 8 + count);
  }

  private grow(): void {
    if (this.top >= ADDRESSABLE_BYTES) throw new RangeError("A dense matrix operation needs more than 4 GB of memory.");
    const { memory } = this.kernels;
    memory.grow(Math.max(0, Math.ceil((this.top - memory.buffer.byteLength) / PAGE_BYTES)));
    this.heap = new Float64Array(memory.buffer);
  }
}

let compiled: object | undefined;
let scratch: Scratch | undefined;

/** Begins an operation, discarding what the previous one left. */
export function openScratch(): Scratch {
  compiled ??= new WebAssembly.Module(Buffer.from(kernelBinary, "base64"));
  scratch ??= new Scratch(compiled);
  scratch.clear();
  return scratch;
}

/** WebAssembly memory cannot shrink, so a large instance is left to the garbage collector. Safe at any time. */
export function releaseKernelMemory(): void {
  if (kernelMemoryBytes() > RETAINED_BYTES) scratch = undefined;
}

export function kernelMemoryBytes(): number {
  return scratch?.bytes ?? 0;
}
