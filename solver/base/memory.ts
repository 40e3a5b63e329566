// Node ends a process whose heap is full, and nothing can catch that. So work stops a little earlier.
import { createRequire } from "node:module";

const LOOK_EVERY_MILLISECONDS = 20;
/** Shares of the heap: garbage is collected past the first, and what survives must be under the second. */
const SHARE = { suspect: 0.9, full: 0.8 };
/** V8 counts its young generation in the limit, but nothing can stay there. */
const YOUNG_BYTES = 48 * 2 ** 20;
/** A process this small is near no limit, and need not pay for loading `node:v8`. */
const SMALL_BYTES = 32 * 2 ** 20;

let lastLook = performance.now();

export function isHeapFull(): boolean {
  if (performance.now() - lastLook < LOOK_EVERY_MILLISECONDS) return false;
  lastLook = performance.now();
  if (process.memoryUsage().heapUsed < SMALL_BYTES) return false;
  const builtin = createRequire(process.execPath);
  const v8 = builtin("node:v8") as typeof import("node:v8");
  const share = (): number => {
    const { used_heap_size: used, heap_size_limit: limit } = v8.getHeapStatistics();
    return used / Math.max(limit - YOUNG_BYTES, limit / 2);
  };
  if (share() < SHARE.suspect) return false;
  v8.setFlagsFromString("--expose-gc");
  (builtin("node:vm") as typeof import("node:vm")).runInNewContext("gc()");
  return share() > SHARE.full;
}

/** Throws what a failed allocation throws. */
export function requireHeapRoom(): void {
  if (isHeapFull()) throw new RangeError("out of memory");
}

export function isOutOfMemory(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  if ((error as NodeJS.ErrnoException).code === "ERR_WORKER_OUT_OF_MEMORY") return true;
  const refusals = /allocation failed|Invalid (typed array|array|string) length|maximum size exceeded|memory/i;
  return error instanceof RangeError && refusals.test(error.message);
}

export const OUT_OF_MEMORY = "The problem does not fit in memory. Try a smaller one.";
