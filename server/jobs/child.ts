// The program of a solver process: it solves one task at a time for the server that forked it.
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { solve } from "../../solver/index";
import type { FromChild, SolveTask, ToChild } from "./messages";

let running: AbortController | undefined;

function send(message: FromChild): void {
  process.send?.(message);
}

async function run({ text, options }: SolveTask): Promise<void> {
  running = new AbortController();
  const result = await solve(text, {
    ...options,
    signal: running.signal,
    onProgress: (event) => send({ kind: "progress", event }),
  });
  send({ kind: "result", result });
}

process.on("message", (message: ToChild) => {
  if (message.kind === "solve") void run(message.task);
  else running?.abort();
});
process.on("disconnect", () => process.exit());
new Worker(join(__dirname, "parent-watchdog.js"), { workerData: process.ppid }).unref();
