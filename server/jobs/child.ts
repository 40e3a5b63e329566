// The program of a solver process: it runs one task at a time for the server that forked it.
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { diagnose, solve } from "../../solver/index";
import type { FromChild, Task, ToChild } from "./messages";

let running: AbortController | undefined;

function send(message: FromChild): void {
  // A server that has just gone makes this fail; "disconnect" then ends the process.
  process.send?.(message, () => undefined);
}

async function run({ kind, text, view, options }: Task): Promise<void> {
  running = new AbortController();
  send({ kind: "started" });
  const result = await { solve, diagnose }[kind](text, {
    ...options,
    signal: running.signal,
    onProgress: (event) => send({ kind: "progress", event }),
    onView: view ? (event) => send({ kind: "view", event }) : undefined,
  });
  send({ kind: "result", result });
}

process.on("message", (message: ToChild) => {
  if (message.kind === "cancel") running?.abort();
  else void run(message);
});
process.on("disconnect", () => process.exit());
new Worker(join(__dirname, "parent-watchdog.js"), { workerData: process.ppid }).unref();
