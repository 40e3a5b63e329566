// `npm run bench -- conic [NAME]...`: whole processes of Slater, CSDP and SDPA on SDPLIB, at one and two threads.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { dimacsErrors, readSdpa } from "./dimacs";
import { compareWithScs } from "./scs-peer";

const DATA = resolve("../shared/data");
const CLI = resolve("dist/cli.js");
const LEAST_PEER_SECONDS = 0.2;
/** A process is repeated, and its best time taken, while the runs add up to less than this. */
const REPEAT_SECONDS = 1.2;
const scratch = mkdtempSync(join(tmpdir(), "slater-bench-"));

function timed(command, threads = 1) {
  const env = { ...process.env, OMP_NUM_THREADS: String(threads), OPENBLAS_NUM_THREADS: String(threads) };
  const memoryFile = join(scratch, "memory");
  let [seconds, total, output] = [Infinity, 0, ""];
  for (let runs = 0; runs < 3 && total < REPEAT_SECONDS; runs++) {
    const started = performance.now();
    const child = spawnSync("/usr/bin/time", ["-f", "%M", "-o", memoryFile, ...command], {
      env,
      encoding: "utf8",
      cwd: scratch,
      maxBuffer: 2 ** 29,
    });
    if (child.error) throw new Error("The benchmark needs Debian's time, coinor-csdp, sdpa and libopenblas0-pthread.");
    const elapsed = (performance.now() - started) / 1000;
    [seconds, total, output] = [Math.min(seconds, elapsed), total + elapsed, child.stdout];
  }
  return { seconds, output, megabytes: Number(readFileSync(memoryFile, "utf8").trim().split("\n").at(-1)) / 1024 };
}

const slater = (file, threads, ...flags) =>
  timed([process.execPath, CLI, "solve", file, "--quiet", "--threads", String(threads), ...flags], threads);
const worst = (errors) => (errors.length > 0 ? Math.max(...errors.map(Math.abs)) : NaN);

function ours(file, threads) {
  const run = slater(file, threads);
  return {
    ...run,
    status: /^status +(\w+)/m.exec(run.output)?.[1],
    iterations: Number(/(\d+) iterations?,/.exec(run.output)?.[1]),
  };
}

function csdp(file, threads) {
  const run = timed(["csdp", file], threads);
  const errors = /DIMACS error measures:(.*)/.exec(run.output)?.[1].trim().split(/\s+/).map(Number) ?? [];
  return { ...run, iterations: Number([...run.output.matchAll(/^Iter: *(\d+)/gm)].at(-1)?.[1]), error: worst(errors) };
}

/** With its default parameters, but without writing its matrices, which the others do not write either. */
function sdpa(file, threads, withErrors) {
  const parameters = join(scratch, "quiet.sdpa");
  writeFileSync(
    parameters,
    readFileSync("/usr/share/sdpa/param.sdpa", "utf8").replace(/^%\S+(?=.*[XY]Print)/gm, "NOPRINT"),
  );
  const command = ["sdpa", "-ds", file, "-o", "result", "-p", parameters, "-numThreads", String(threads)];
  const run = timed(command, threads);
  const report =
    withErrors && run.seconds < 3
      ? spawnSync(command[0], [...command.slice(1), "-dimacs"], { cwd: scratch, encoding: "utf8" }).stdout
      : "";
  const errors = [...report.matchAll(/err\d = (\S+)/g)].map(([, value]) => Number(value));
  return { ...run, iterations: Number(/Iteration = (\d+)/.exec(run.output)?.[1]), error: worst(errors) };
}

function ourErrors(file) {
  const { stdout } = spawnSync(process.execPath, [CLI, "solve", file, "--quiet", "--json"], {
    encoding: "utf8",
    maxBuffer: 2 ** 29,
  });
  const result = JSON.parse(stdout);
  return result.objective === null ? [] : dimacsErrors(file, result);
}

function cells({ seconds, iterations, megabytes, error }) {
  return `${seconds.toFixed(2).padStart(7)}${String(iterations).padStart(4)}${megabytes.toFixed(0).padStart(5)}${(error >= 0 ? error.toExponential(0) : "-").padStart(7)}`;
}

function compareOnSdplib(names, threads) {
  console.log(`\n${threads} thread(s); for Slater, CSDP and SDPA: seconds, iterations, peak MB, largest DIMACS error`);
  const counted = [];
  for (const name of names) {
    const file = join(DATA, "sdplib", `${name}.dat-s`);
    const errors = threads === 1 ? ourErrors(file) : [];
    const runs = [
      { ...ours(file, threads), error: worst(errors) },
      csdp(file, threads),
      sdpa(file, threads, threads === 1),
    ];
    const peer = runs[1].seconds < runs[2].seconds ? runs[1] : runs[2];
    const ratio = runs[0].seconds / peer.seconds;
    const isHeavy = runs[0].megabytes > 2 * peer.megabytes + 100;
    const counts = peer.seconds >= LEAST_PEER_SECONDS;
    if (counts) counted.push({ name, ratio, isHeavy });
    const six = errors.map((error) => error.toExponential(0)).join(" ");
    console.log(
      `${name.padEnd(10)}${runs.map(cells).join(" |")} | ${counts ? ratio.toFixed(2) : "   -"} ${runs[0].status} ${six}`,
    );
  }
  if (counted.length === 0) return;
  const mean = Math.exp(counted.reduce((sum, { ratio }) => sum + Math.log(ratio), 0) / counted.length);
  const slowest = counted.reduce((a, b) => (b.ratio > a.ratio ? b : a));
  const heavy = counted.filter(({ isHeavy }) => isHeavy).map(({ name }) => name);
  console.log(
    `Over ${counted.length} instances: geometric mean ${mean.toFixed(2)}, worst ${slowest.ratio.toFixed(2)} (${slowest.name}); over the memory target: ${heavy.join(", ") || "none"}`,
  );
}

function compareLanguageWithFile() {
  const file = join(DATA, "sdplib", "maxG11.dat-s");
  const { sizes, entries } = readSdpa(file);
  const cost = entries.filter(([matrix]) => matrix === 0).map(([, , i, j, value]) => `${j} ${i} ${value}`);
  writeFileSync(
    join(scratch, "cost.mtx"),
    `%%MatrixMarket matrix coordinate real symmetric\n${sizes[0]} ${sizes[0]} ${cost.length}\n${cost.join("\n")}\n`,
  );
  writeFileSync(
    join(scratch, "cut.slater"),
    `param C = read("cost.mtx")\nvar X[rows(C), rows(C)] psd\nmaximize dot(C, X)\ndiag(X) == 1\n`,
  );
  const [written, read] = [ours(join(scratch, "cut.slater"), 1), ours(file, 1)];
  console.log(
    `\nmaxG11 in the language: ${written.seconds.toFixed(2)} s (${written.status}), ${(written.seconds / read.seconds).toFixed(2)} times its SDPA file`,
  );
}

function compareStartUp() {
  const best = (run) => Math.min(run().seconds, run().seconds, run().seconds);
  const empty = best(() => timed([process.execPath, "-e", ""]));
  const small = best(() => slater(resolve("examples/portfolio.slater"), 1));
  console.log(
    `\nAn empty Node takes ${empty.toFixed(3)} s, and the portfolio example ${(small - empty).toFixed(3)} s more`,
  );
}

/** The names are instances of SDPLIB, or `language`, `start` and `scs`. */
export async function run(wanted: string[]): Promise<void> {
  const isWanted = (name) => wanted.length === 0 || wanted.includes(name);
  try {
    const names = readdirSync(join(DATA, "sdplib"))
      .flatMap((file) => /^(.*)\.dat-s$/.exec(file)?.[1] ?? [])
      .filter(isWanted);
    for (const threads of names.length > 0 ? [1, 2] : []) compareOnSdplib(names, threads);
    if (isWanted("language")) compareLanguageWithFile();
    if (isWanted("start")) compareStartUp();
    if (isWanted("scs")) await compareWithScs(DATA);
    console.log(`Load average ${loadavg()[0].toFixed(1)}.`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
