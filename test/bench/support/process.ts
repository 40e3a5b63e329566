import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

/** One whole process on `threads` threads. It is killed after `limit` seconds. */
export function measure(command, { threads = 1, limit = 3600, cwd = undefined } = {}) {
  const env = { ...process.env, OMP_NUM_THREADS: String(threads), OPENBLAS_NUM_THREADS: String(threads) };
  const wrapped = ["-f", "peak %M", "timeout", "--signal=KILL", "--foreground", limit.toFixed(1), ...command];
  const started = performance.now();
  const child = spawnSync("/usr/bin/time", wrapped, { env, cwd, encoding: "utf8", maxBuffer: 2 ** 29 });
  const seconds = (performance.now() - started) / 1000;
  if (child.error || child.status === 127) throw new Error(`The benchmark needs Debian's time, and ${command[0]}.`);
  const megabytes = Number(/peak (\d+)\s*$/.exec(child.stderr)?.[1]) / 1024;
  return { seconds, megabytes, output: child.stdout, log: child.stderr, wasStopped: seconds >= limit };
}

/** `slater solve`, with what its summary says. */
export function measureSolve(file, flags = [], options = {}) {
  const command = [process.execPath, resolve("dist/cli.js"), "solve", file, "--threads", String(options.threads ?? 1)];
  const run = measure([...command, ...flags], options);
  const field = (name) => new RegExp(`^${name} +([\\w.+-]+)`, "m").exec(run.output)?.[1];
  const iterations = Number(/(\d+) iterations?,/.exec(run.output)?.[1]);
  const status = field("status") ?? (run.wasStopped ? "stopped" : "no result");
  return { ...run, status, method: field("method"), objective: Number(field("objective")), iterations };
}

export async function inScratchFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), "slater-bench-"));
  try {
    await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function printRow(name, ...cells) {
  console.log(name.padEnd(24) + cells.map((cell) => ` ${String(cell).padStart(11)}`).join(""));
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
