// npm run bench -- stochastic [sizes|threads|oracles]... [NAME]... [SIZE]... [--no-peer] [--whole]
import { existsSync } from "node:fs";
import { measurePeer } from "./support/equivalent-peer";
import { runParts } from "./support/parts";
import { geometricMean, measureSolve, printRow } from "./support/process";

export { solveEquivalent } from "./support/equivalent-peer";

const FOLDER = "../shared/data/smps";
const NAMES = ["20term", "ssn", "storm"];
const SIZES = [100, 1000, 10_000];
/** The size of the targets, and of the parts `threads` and `oracles`. */
const TARGET_SIZE = 1000;
const INEXACT_ORACLES = ["collinear", "selection-growing", "selection-fresh"];
const SEED = 1;
/** Seconds that a solve may take, or be projected to take. */
const LIMIT = 600;
/** HiGHS is stopped at this many times our time. */
const PATIENCE = 5.5;

const fileOf = (name) => `${FOLDER}/${name}.cor`;
const percent = (share) => `${(100 * share).toFixed(0)}%`;
const finished = new Map();

/** The parts share their runs. */
function solveSample(name, size, { threads = 1, oracle = "auto" } = {}) {
  const key = [name, size, threads, oracle].join();
  if (finished.has(key)) return finished.get(key);
  const options = [`scenarios=${size}`, `seed=${SEED}`, `scenario_oracle=${oracle}`];
  const flags = ["--method", "two-stage-bundle", "--tol", "1e-5", ...options.flatMap((text) => ["--option", text])];
  const run = measureSolve(fileOf(name), flags, { threads, limit: LIMIT });
  const closing = (run.log + run.output).split("\n").findLast((line) => /subproblems.*%/.test(line)) ?? "";
  const subproblems = /([\d,]+) (?:\w+ )?subproblems/.exec(closing)?.[1] ?? "-";
  finished.set(key, { ...run, subproblems, share: /[\d.]+%/.exec(closing)?.[0] ?? "-" });
  return finished.get(key);
}

function comparePeer(name, size, ours, isWhole) {
  const limit = isWhole ? 3600 : PATIENCE * ours.seconds;
  const { status, seconds, megabytes, objective } = measurePeer({
    file: fileOf(name),
    scenarios: size,
    seed: SEED,
    limit,
  });
  if (status !== "optimal" && status !== "timeLimit") return { cells: [status] };
  const [ratio, atLeast] = [seconds / ours.seconds, status === "optimal" ? "" : ">"];
  const difference = atLeast ? "-" : Math.abs(ours.objective / objective - 1).toExponential(0);
  const cells = [atLeast + seconds.toFixed(1), megabytes.toFixed(0), atLeast + ratio.toFixed(1), difference];
  return { cells, atLeast, ratio: ours.status === "optimal" ? ratio : undefined };
}

function compareSizes(names, sizes, flags) {
  const hasPeer = !flags.includes("--no-peer");
  const peerTitles = hasPeer ? ["HiGHS s", "HiGHS MB", "speed-up", "difference"] : [];
  printRow("one thread", "status", "objective", "iterations", "seconds", "MB", "scenarios", ...peerTitles);
  const perScenario = new Map();
  for (const size of sizes) {
    const peers = [];
    for (const name of names) {
      const projected = size * (perScenario.get(name) ?? 0);
      if (projected > LIMIT) {
        printRow(`${name} ${size}`, `skipped: about ${projected.toFixed(0)} s`);
        continue;
      }
      const ours = solveSample(name, size);
      const { status, objective, iterations, seconds, megabytes, share } = ours;
      perScenario.set(name, seconds / size);
      const peer = hasPeer ? comparePeer(name, size, ours, flags.includes("--whole")) : { cells: [] };
      const cells = [status, objective.toPrecision(8), iterations, seconds.toFixed(1), megabytes.toFixed(0), share];
      printRow(`${name} ${size}`, ...cells, ...peer.cells);
      if (peer.ratio) peers.push(peer);
    }
    if (peers.length === 0) continue;
    const mean =
      (peers.some(({ atLeast }) => atLeast) ? ">" : "") + geometricMean(peers.map(({ ratio }) => ratio)).toFixed(1);
    console.log(`Speed-up at ${size} scenarios: ${mean} (geometric mean of ${peers.length})`);
  }
}

function compareThreads(names, size) {
  printRow(`${size} scenarios`, "status", "1 thread", "2 threads", "speed-up", "MB", "same result");
  const ratios = names.map((name) => {
    const [one, two] = [1, 2].map((threads) => solveSample(name, size, { threads }));
    const figures = [one.seconds, two.seconds, one.seconds / two.seconds].map((figure) => figure.toFixed(2));
    const isSame = one.objective === two.objective && one.iterations === two.iterations;
    printRow(name, two.status, ...figures, two.megabytes.toFixed(0), isSame ? "yes" : "no");
    return one.seconds / two.seconds;
  });
  console.log(`Speed-up on two threads: ${geometricMean(ratios).toFixed(2)} (geometric mean)`);
}

function compareOracles(names, size) {
  printRow(`${size} scenarios`, "status", "objective", "subproblems", "seconds", "time saved");
  for (const oracle of ["exact", ...INEXACT_ORACLES]) {
    let total = 0;
    for (const name of names) {
      const { status, objective, subproblems, seconds } = solveSample(name, size, { oracle });
      const saved = 1 - seconds / solveSample(name, size, { oracle: "exact" }).seconds;
      total += saved;
      printRow(`${name} ${oracle}`, status, objective.toPrecision(8), subproblems, seconds.toFixed(1), percent(saved));
    }
    if (oracle !== "exact") console.log(`${oracle} saves ${percent(total / names.length)} on average (the paper: 61%)`);
  }
}

export async function run(args) {
  const flags = args.filter((arg) => ["--no-peer", "--whole"].includes(arg));
  const [chosen, sizes] = [args.filter((arg) => NAMES.includes(arg)), args.filter((arg) => /^[1-9]\d*$/.test(arg))];
  const names = chosen.length > 0 ? chosen : NAMES;
  const missing = names.map(fileOf).find((file) => !existsSync(file));
  if (missing) {
    console.error(`The benchmark needs ${missing}.`);
    process.exitCode = 2;
    return;
  }
  const sizesOr = (usual) => (sizes.length > 0 ? sizes.map(Number) : usual);
  const parts = {
    sizes: () => compareSizes(names, sizesOr(SIZES), flags),
    threads: () => sizesOr([TARGET_SIZE]).forEach((size) => compareThreads(names, size)),
    oracles: () => sizesOr([TARGET_SIZE]).forEach((size) => compareOracles(names, size)),
  };
  await runParts(
    parts,
    args.filter((arg) => ![...flags, ...chosen, ...sizes].includes(arg)),
  );
}
