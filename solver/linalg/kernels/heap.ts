export interface SharedMemory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): number;
}

// TypeScript declares this global only in its library for browsers.
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => SharedMemory;
};

const PAGE_BYTES = 65536;
const INITIAL_PAGES = 64;
const MAXIMUM_PAGES = 65536;
/** A cache line, so that threads writing to different blocks do not contend. */
const ALIGNMENT = 64;

interface Gap {
  start: number;
  end: number;
}

/** Allocates blocks of a shared WebAssembly memory. Shared memory never moves, so views of it survive growth. */
export class Heap {
  readonly memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: MAXIMUM_PAGES, shared: true });
  buffer = this.memory.buffer;
  /** All of the memory, until it next grows. */
  floats = new Float64Array(this.buffer);
  /** Every buffer that the memory has had, and the arrays of `floatsAt`. */
  private readonly owned = new WeakSet<object>([this.buffer]);
  /** In order of address. The last reaches to the end of what can be addressed. */
  private readonly gaps: Gap[] = [{ start: 0, end: MAXIMUM_PAGES * PAGE_BYTES - ALIGNMENT }];
  private readonly sizes = new Map<number, number>();
  /** Memory from here up has never been handed out. */
  private untouched = 0;

  /** Asking an array for its buffer takes as long as a small product, so that test comes last. */
  holds(array: Float64Array): boolean {
    return array.byteOffset > 0 && (this.owned.has(array) || this.owned.has(array.buffer));
  }

  floatsAt(address: number, count: number): Float64Array {
    const array = new Float64Array(this.buffer, address, count);
    this.owned.add(array);
    return array;
  }

  /** The lowest block that fits, with arbitrary contents. */
  allocate(bytes: number): number {
    const size = ALIGNMENT * Math.max(1, Math.ceil(bytes / ALIGNMENT));
    const index = this.gaps.findIndex(({ start, end }) => end - start >= size);
    if (index < 0) throw outOfMemory(size, "they can address 4 GB in all");
    const gap = this.gaps[index];
    const address = gap.start;
    if (address + size > this.floats.byteLength) this.growTo(address + size, size);
    gap.start += size;
    this.untouched = Math.max(this.untouched, gap.start);
    if (gap.start === gap.end) this.gaps.splice(index, 1);
    this.sizes.set(address, size);
    return address;
  }

  /** Fresh pages are zero already, and take no real memory until they are written. */
  allocateZeroed(bytes: number): number {
    const { untouched } = this;
    const address = this.allocate(bytes);
    this.floats.fill(0, address / 8, Math.ceil(Math.min(address + bytes, untouched) / 8));
    return address;
  }

  free(address: number): void {
    const { gaps } = this;
    const freed = { start: address, end: address + this.sizes.get(address)! };
    this.sizes.delete(address);
    let index = gaps.findLastIndex(({ start }) => start < address) + 1;
    if (gaps[index]?.start === freed.end) freed.end = gaps.splice(index, 1)[0].end;
    if (index > 0 && gaps[index - 1].end === address) freed.start = gaps.splice(--index, 1)[0].start;
    gaps.splice(index, 0, freed);
  }

  private growTo(end: number, request: number): void {
    const pages = this.buffer.byteLength / PAGE_BYTES;
    // Each growth interrupts every thread, so it comes in steps of a quarter at least.
    const wanted = Math.min(MAXIMUM_PAGES, Math.ceil(Math.max(end / PAGE_BYTES, 1.25 * pages)));
    try {
      this.memory.grow(wanted - pages);
    } catch {
      throw outOfMemory(request, "the system has no more to give");
    }
    this.buffer = this.memory.buffer;
    this.floats = new Float64Array(this.buffer);
    this.owned.add(this.buffer);
  }
}

function outOfMemory(bytes: number, reason: string): RangeError {
  const megabytes = Math.ceil(bytes / 2 ** 20);
  return new RangeError(`Out of memory: the matrix routines need another ${megabytes} MB, and ${reason}.`);
}
