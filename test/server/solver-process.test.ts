import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { SolverProcess } from "../../server/jobs/solver-process";
import { isRunning } from "./session";
import { until } from "./until";

const folder = mkdtempSync(join(tmpdir(), "slater-process-"));
const task = { kind: "solve", text: "", options: {} } as const;
const GRACE = { solve: 10, diagnose: 10 };
afterAll(() => rmSync(folder, { recursive: true }));

function program(name: string, source: string): string {
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}

/** Blocks the main thread as a stuck computation would, but for a bounded time and without using a core. */
const BLOCK = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100_000);";

test("a process that ignores a cancel is killed", async () => {
  const solver = new SolverProcess(program("stuck.cjs", BLOCK), GRACE);
  const outcome = await solver.run(task, AbortSignal.abort(), () => undefined);
  expect(outcome).toMatchObject({ kind: "lost", cancelled: true });
  expect(solver.isAlive).toBe(false);
});

test("a process that is stuck past its time limit is killed", async () => {
  const solver = new SolverProcess(
    program("late.cjs", `process.send({ kind: "started" }, () => { ${BLOCK} });`),
    GRACE,
  );
  const outcome = await solver.run(
    { kind: "diagnose", text: "", options: { timeLimit: 0.01 } },
    new AbortController().signal,
  );
  expect(outcome).toMatchObject({ kind: "lost", cancelled: true });
  expect(solver.isAlive).toBe(false);
});

test("a process that exits during a solve is reported with its status", async () => {
  const solver = new SolverProcess(program("exit.cjs", 'process.on("message", () => process.exit(7));'));
  const outcome = await solver.run(task, new AbortController().signal, () => undefined);
  expect(outcome).toEqual({ kind: "lost", cancelled: false, message: "The solver process exited with status 7." });
});

test.skipIf(process.platform === "win32")("the watchdog ends an orphan whose main thread is stuck", async () => {
  const child = program(
    "orphan.cjs",
    `const { Worker } = require("node:worker_threads");
     new Worker(${JSON.stringify(resolve("dist/parent-watchdog.js"))}, { workerData: process.ppid }).on("online", () => {
       require("node:fs").writeSync(1, String(process.pid));
       ${BLOCK}
     });`,
  );
  const parent = spawn(process.execPath, [
    program("parent.cjs", `require("node:child_process").fork(${JSON.stringify(child)});`),
  ]);
  const orphan = Number(String(await once(parent.stdout, "data")));
  expect(isRunning(orphan)).toBe(true);
  parent.kill("SIGKILL");
  await until("the orphan to end", () => !isRunning(orphan));
});
