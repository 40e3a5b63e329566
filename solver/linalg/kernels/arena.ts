import { runtime } from "./runtime";
import { openScratch } from "./scratch";

export { setThreadCount, threadCount } from "./runtime";

/** Zeroed arrays in the kernels' memory. The `byteOffset` of each is its address, and it is valid until `release`. */
export class Arena {
  private readonly blocks: number[] = [];

  floats(count: number): Float64Array {
    return runtime().heap.floatsAt(this.allocate(8 * count), count);
  }

  ints(count: number): Int32Array {
    const address = this.allocate(4 * count);
    return new Int32Array(runtime().heap.buffer, address, count);
  }

  /** Frees every array. The arena can be used again. */
  release(): void {
    if (this.blocks.length === 0) return;
    const owner = runtime();
    for (const address of this.blocks.splice(0)) owner.heap.free(address);
    owner.arenas--;
  }

  private allocate(bytes: number): number {
    // The copies that the last dense operation made are space to reuse.
    openScratch();
    const owner = runtime();
    const address = owner.heap.allocateZeroed(bytes);
    if (this.blocks.push(address) === 1) owner.arenas++;
    return address;
  }
}

/** The exports of `assembly/`. They belong to the present memory: keep them no longer than an arena's arrays. */
export function kernelExports<T>(): T {
  return runtime().kernels as T;
}

/** Calls the kernel `name(part, parts, ...args)` for each part, in any order and on any thread. */
export function inParallel(name: string, parts: number, ...args: number[]): void {
  runtime().inParallel(name, parts, args);
}
