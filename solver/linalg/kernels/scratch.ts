import type { Heap } from "./heap";
import { runtime, type Kernels, type Runtime } from "./runtime";

const STACK_BYTES = 2 ** 18;
/** V8 keeps arrays up to this length inside their object, and moves them out when asked for their buffer. */
const INLINE_LENGTH = 8;

/**
 * Kernel memory for the length of one synchronous operation. Arrays of an arena are used where they lie; others are
 * copied in and out. Nothing lives here between operations, so solves may interleave freely.
 */
export class Scratch {
  readonly kernels: Kernels;
  private readonly heap: Heap;
  private readonly bottom: number;
  private top: number;
  /** The blocks that did not fit on the stack. */
  private readonly large: number[] = [];

  constructor({ kernels, heap }: Runtime) {
    this.kernels = kernels;
    this.heap = heap;
    this.top = this.bottom = heap.allocate(STACK_BYTES);
  }

  clear(): void {
    this.top = this.bottom;
    while (this.large.length > 0) this.heap.free(this.large.pop()!);
  }

  /** The address of `count` entries with arbitrary contents. */
  reserve(count: number): number {
    const bytes = 16 * Math.ceil(count / 2);
    if (this.top + bytes <= this.bottom + STACK_BYTES) return (this.top += bytes) - bytes;
    const address = this.heap.allocate(bytes);
    this.large.push(address);
    return address;
  }

  filled(count: number, value: number): number {
    const address = this.reserve(count);
    this.heap.floats.fill(value, address / 8, address / 8 + count);
    return address;
  }

  isResident(array: Float64Array): boolean {
    return array.length > INLINE_LENGTH && this.heap.holds(array);
  }

  /** Where the kernels find the entries of `source`. It is a copy if writing to `output` would change them. */
  input(source: Float64Array, output?: Float64Array): number {
    const isSafe = this.isResident(source) && !(output && this.isResident(output) && overlap(source, output));
    return isSafe ? source.byteOffset : this.copyIn(source);
  }

  zeroed(target: Float64Array, count: number): number {
    return this.isResident(target) ? target.fill(0, 0, count).byteOffset : this.filled(count, 0);
  }

  copyIn(source: Float64Array): number {
    const address = this.reserve(source.length);
    this.heap.floats.set(source, address / 8);
    return address;
  }

  /** Does nothing if `target` lies at `address`. */
  copyOut(address: number, target: Float64Array, count = target.length): void {
    const { floats } = this.heap;
    const first = address / 8;
    if (count <= 128) for (let i = 0; i < count; i++) target[i] = floats[first + i];
    else if (target.byteOffset !== address || !this.isResident(target)) target.set(this.view(address, count));
  }

  view(address: number, count: number): Float64Array {
    return this.heap.floats.subarray(address / 8, address / 8 + count);
  }
}

function overlap(a: Float64Array, b: Float64Array): boolean {
  return a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength;
}

const scratches = new WeakMap<Runtime, Scratch>();

/** Begins an operation, discarding what the previous one left. */
export function openScratch(): Scratch {
  const owner = runtime();
  let scratch = scratches.get(owner);
  if (!scratch) scratches.set(owner, (scratch = new Scratch(owner)));
  scratch.clear();
  return scratch;
}
