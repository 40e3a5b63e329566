const MOST_RUNS = 5;
/** No further run starts once this many seconds are spent. */
const PATIENCE = 3;

/** The last outcome, and the least wall-clock time of a few runs, of which the first warms up the rest. */
export async function bestOf<T>(work: () => T | Promise<T>): Promise<{ outcome: T; seconds: number }> {
  const times: number[] = [];
  for (;;) {
    const started = performance.now();
    const outcome = await work();
    times.push((performance.now() - started) / 1e3);
    if (times.length === MOST_RUNS || times.reduce((sum, time) => sum + time) > PATIENCE)
      return { outcome, seconds: Math.min(...times) };
  }
}
