import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { ScenarioService, ScenarioSetup } from "../service";
import { batchServer } from "./batch";
import { ScenarioPool } from "./pool";

/** About the milliseconds that a thread takes to start. */
const WORK_PER_START = 100;

/** Call `close`, which ends the threads. */
export async function openService(setup: ScenarioSetup, threads: number): Promise<ScenarioService> {
  const serve = await batchServer(setup);
  const script = workerScript();
  if (threads > 1 && script)
    return new ScenarioPool(setup, serve, { script, workers: threads - 1, workPerStart: WORK_PER_START });
  return { solve: (request) => Promise.resolve(request).then(serve), close: () => Promise.resolve() };
}

/** A bundle has it beside itself, and the sources use that of the last build. Without it one thread does all. */
export function workerScript(): string | undefined {
  return ["scenario-worker.js", "../../../../dist/scenario-worker.js"]
    .map((path) => fileURLToPath(new URL(path, import.meta.url)))
    .find((path) => existsSync(path));
}
