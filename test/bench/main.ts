import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

const FOLDER = "test/bench";

function benchmarkNames(): string[] {
  return readdirSync(FOLDER)
    .filter((file) => file.endsWith(".ts") && file !== "main.ts")
    .filter((file) => /^export (async )?function run\b/m.test(readFileSync(join(FOLDER, file), "utf8")))
    .map((file) => basename(file, ".ts"));
}

/** `npm run bench -- NAME [ARGUMENT]...` runs test/bench/NAME.ts in a process of its own. */
export function run([name, ...args]: string[]): void {
  const names = benchmarkNames();
  if (!names.includes(name)) {
    console.error(`Usage: npm run bench -- NAME\nThe benchmarks are: ${names.join(", ")}`);
    process.exitCode = 2;
    return;
  }
  const command = ["scripts/run.mjs", join(FOLDER, `${name}.ts`), ...args];
  process.exitCode = spawnSync(process.execPath, command, { stdio: "inherit" }).status ?? 1;
}
