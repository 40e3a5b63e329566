// Uses the package that is installed in the current folder: its command, its workers, its library and its types.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";

const PACKAGE = "node_modules/slater";

function run(program, args, env = {}) {
  const settings = { encoding: "utf8", timeout: 120_000, maxBuffer: 1e8, env: { ...process.env, ...env } };
  const { status, stdout, stderr } = spawnSync(program, args, settings);
  assert.equal(status, 0, `${program} ${args.join(" ")}\n${stdout}${stderr}`);
  return { stdout, stderr };
}

// A solve gets by on one thread if a worker's file is missing, so the answer alone does not show that the worker ran.
writeFileSync(
  "watch-workers.cjs",
  `const threads = require("node:worker_threads");
  threads.Worker = class extends threads.Worker {
    constructor(script, options) {
      super(script, options);
      const origin = options.eval ? Object.values(options.workerData).filter((v) => typeof v === "string") : script;
      this.once("message", () => console.error("heard from " + origin));
    }
  };`,
);

function solve(file, ...flags) {
  const env = { NODE_OPTIONS: "--require ./watch-workers.cjs" };
  const { stdout, stderr } = run(resolve("node_modules/.bin/slater"), ["solve", file, "--json", ...flags], env);
  const { status, objective } = JSON.parse(stdout);
  assert.equal(status, "optimal", file);
  return { objective, workers: stderr };
}

function assertNear(value, expected, tolerance = 1e-5) {
  assert.ok(Math.abs(value - expected) <= tolerance, `${value} is not ${expected}`);
}

function tryCommand() {
  assertNear(solve(`${PACKAGE}/examples/max-cut.slater`).objective, (9 * (1 + Math.cos(Math.PI / 9))) / 2);

  const depots = `${PACKAGE}/examples/facility-location.slater`;
  const byHighs = solve(depots, "--method", "branch-and-cut");
  assert.match(byHighs.workers, /heard from .*slater\/dist\/highs\.js/);
  assertNear(byHighs.objective, solve(depots, "--method", "branch-and-bound").objective, 1e-3);

  // Workers start only for a large sample. With demand uniform on [20, 60] the best expected profit is 792 / 13.
  const newsvendor = readFileSync(`${PACKAGE}/examples/newsvendor.slater`, "utf8");
  writeFileSync("sampled.slater", newsvendor.replace(/~ discrete.*/, "~ uniform(20, 60)\noption scenarios = 100000"));
  const sampled = solve("sampled.slater", "--method", "two-stage-bundle", "--threads", "2");
  assert.match(sampled.workers, /heard from .*slater\/dist\/scenario-worker\.js/);
  assertNear(sampled.objective, 792 / 13, 0.5);
}

function tryLibrary() {
  const loads = { "main.mjs": 'import { solve } from "slater";', "main.cjs": 'const { solve } = require("slater");' };
  for (const [file, load] of Object.entries(loads)) {
    writeFileSync(file, `${load}\nsolve("var x >= 3\\nminimize x").then((r) => console.log(String(r.objective)));`);
    assertNear(Number(run(process.execPath, [file]).stdout), 3);
  }
  const typed = `import { solve } from "slater";
    export const objective: Promise<number | null> = solve("", { tol: 1e-6 }).then((result) => result.objective);
    // @ts-expect-error: this fails to be an error if the types are missing
    void solve("", { tol: "small" });`;
  const files = ["typed.mts", "typed.cts"];
  for (const file of files) writeFileSync(file, typed);
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "--skipDefaultLibCheck"];
  run(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc"), ...flags, ...files]);
}

const built = readdirSync(`${PACKAGE}/dist`);
assert.ok(built.includes("THIRD-PARTY-NOTICES.txt"));
assert.doesNotMatch(built.join("\n"), /\.(map|bytecode)$/m);
tryCommand();
tryLibrary();
