/** Below this many multiplications, waking another thread costs more than it saves. */
const LEAST_SHARED_WORK: f64 = 1e6;

// One in a worker, and in the main thread while it runs a part.
let freeThreads = 1;

export function setFreeThreads(count: i32): void {
  freeThreads = count;
}

/** Into how many parts to cut an operation. There are several for each thread, since threads run unevenly. */
export function partsForWork(multiplications: f64): i32 {
  if (freeThreads == 1 || multiplications < LEAST_SHARED_WORK) return 1;
  return <i32>min(<f64>(4 * freeThreads), (4 * multiplications) / LEAST_SHARED_WORK);
}
