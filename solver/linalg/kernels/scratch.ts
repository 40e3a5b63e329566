import type { Heap } from "./heap";
import { runtime, type Kernels, type Runtime } from "./runtime";

const STACK_BYTES = 2 ** 18;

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

  /** Where the kernels find the entries of `source`. It is a copy if writing to `output` would change them. */
  input(source: Float64Array, output?: Float64Array): number {
    const isSafe = this.heap.holds(source) && !(output && overlap(source, output) && this.heap.holds(output));
    return isSafe ? source.byteOffset : this.copyIn(source);
  }

  /** Where to compute `count` entries for `copyOut` to deliver to `target`. */
  output(target: Float64Array, count: number): number {
    return this.heap.holds(target) ? target.byteOffset : this.reserve(count);
  }

  zeroed(count: number, target?: Float64Array): number {
    const address = target ? this.output(target, count) : this.reserve(count);
    this.kernels.clearEntries(address, count);
    return address;
  }

  /** An output that starts as the first `count` entries of `source`, which may be `target`. */
  outputFrom(source: Float64Array, target: Float64Array, count: number): number {
    const address = this.output(target, count);
    if (!this.heap.holds(source))
      this.heap.floats.set(source.length > count ? source.subarray(0, count) : source, address / 8);
    else if (source.byteOffset !== address) this.kernels.copyEntries(address, source.byteOffset, count);
    return address;
  }

  copyIn(source: Float64Array): number {
    const address = this.reserve(source.length);
    this.heap.floats.set(source, address / 8);
    return address;
  }

  /** Does nothing if `target` lies at `address`. */
  copyOut(address: number, target: Float64Array, count = target.length): void {
    if (target.byteOffset === address && this.heap.holds(target)) return;
    const { floats } = this.heap;
    const first = address / 8;
    if (count > 128) target.set(this.view(address, count));
    else for (let i = 0; i < count; i++) target[i] = floats[first + i];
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
