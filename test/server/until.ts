import { setTimeout as sleep } from "node:timers/promises";

/** Only a bound on a test that has already failed; no test depends on how long something takes. */
const GIVE_UP_MILLISECONDS = 90_000;

/** Polls until `probe` gives a truthy value, and returns that. */
export async function until<T>(what: string, probe: () => T | undefined | false | Promise<T | false>): Promise<T> {
  const deadline = Date.now() + GIVE_UP_MILLISECONDS;
  while (Date.now() < deadline) {
    const value = await probe();
    if (value) return value;
    await sleep(20);
  }
  throw new Error(`Gave up waiting for ${what}.`);
}
