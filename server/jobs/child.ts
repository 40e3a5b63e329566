// The program of a solver process: it runs one task at a time for the server that forked it.
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { convert, convertFile, diagnose, diagnoseFile, solve, solveFile, type SolveOptions } from "../../solver/index";
import type { FromChild, Results, Task, TaskKind, ToChild } from "./messages";

let running: AbortController | undefined;

function send(message: FromChild): void {
  // A server that has just gone makes this fail; "disconnect" then ends the process.
  process.send?.(message, () => undefined);
}

async function perform({ kind, text, target = "" }: Task, options: SolveOptions): Promise<Results[TaskKind]> {
  const { path = "" } = options;
  if (kind === "convert")
    return text === undefined ? convertFile(path, target, options) : convert(text, target, options);
  if (kind === "diagnose") return text === undefined ? diagnoseFile(path, options) : diagnose(text, options);
  return text === undefined ? solveFile(path, options) : solve(text, options);
}

async function run(task: Task): Promise<void> {
  const { view, options } = task;
  running = new AbortController();
  send({ kind: "started" });
  const result = await perform(task, {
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
