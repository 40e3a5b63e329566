import { isHeapFull, OUT_OF_MEMORY } from "../base/memory";

/** npm and npx pass on a Ctrl-C that the terminal has already delivered; the echo must not count as a second one. */
const ECHO_MILLISECONDS = 500;
const HEAP_WATCH_MILLISECONDS = 100;

/** Runs `task` with a signal that the first Ctrl-C or a full heap aborts. A later Ctrl-C ends the process as usual. */
export async function withInterrupt<T>(task: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = (): void => void process.off("SIGINT", interrupt);
  const interrupt = (): void => {
    controller.abort();
    setTimeout(release, ECHO_MILLISECONDS).unref();
  };
  process.on("SIGINT", interrupt);
  const heapWatch = setInterval(() => {
    if (controller.signal.aborted || !isHeapFull()) return;
    process.stderr.write(`error: ${OUT_OF_MEMORY}\n`);
    interrupt();
  }, HEAP_WATCH_MILLISECONDS).unref();
  try {
    return await task(controller.signal);
  } finally {
    clearInterval(heapWatch);
    if (!controller.signal.aborted) release();
  }
}
