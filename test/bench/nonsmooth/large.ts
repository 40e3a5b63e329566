// The limited memory bundle method through the built command: accuracy at n = 1,000, then growth with n.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const SIZES = [1_000, 10_000, 100_000];
const TIMED_ITERATIONS = 150;
const MOST_MEGABYTES = 500;
/** Growth counts as linear while the time for each unknown stays within this factor of that at the size before. */
const LINEAR_SLACK = 2;

const chain = (term: string): string =>
  `sum(${term} for k in 1..n-1)`.replace(/\ba\b/g, "x[k]").replace(/\bb\b/g, "x[k+1]");
const alternating = (odd: number, even: number): string => `if mod(k, 2) == 1 then ${odd} else ${even}`;

/** `error` and `calls` are those of Karmitsa's Fortran code with its default parameters, at n = 1,000. */
const PROBLEMS = {
  Maxq: { start: "if 2 * k <= n then k else -k", f: "max(x .^ 2)", least: 0, error: 2e-5, calls: 25_583 },
  "chained LQ": {
    start: "-0.5",
    f: chain("max(0, a^2 + b^2 - 1) - a - b"),
    least: -999 * Math.SQRT2,
    error: 2e-5,
    calls: 427,
  },
  "chained CB3 II": {
    start: "2",
    f: `max(${["a^4 + b^2", "(a - 2)^2 + (b - 2)^2", "2 * exp(b - a)"].map(chain).join(", ")})`,
    least: 1998,
    error: 3e-11,
    calls: 206,
  },
  "active faces": {
    start: "1",
    f: "max(log(1 + abs(sum(x))), max(log(1 + abs(x[k])) for k in 1..n))",
    least: 0,
    error: 1e-8,
    calls: 575,
  },
  "Brown 2": {
    start: alternating(-1, 1),
    f: chain("abs(a)^(1 + b^2) + abs(b)^(1 + a^2)"),
    least: 0,
    error: 9e-3,
    calls: 710,
  },
  "chained Mifflin 2": {
    start: "-1",
    f: chain("2 * (a^2 + b^2 - 1) + 1.75 * abs(a^2 + b^2 - 1) - a"),
    least: -706.5460086,
    error: 4e-5,
    calls: 1052,
  },
  "chained Crescent II": {
    start: alternating(-1.5, 2),
    f: chain("b + abs(a^2 + (b - 1)^2 - 1)"),
    least: 0,
    error: 3e-3,
    calls: 1202,
  },
};

interface LogRow {
  iteration: number;
  objective: number;
  calls: number;
  seconds: number;
}

function solveInProcess(
  folder: string,
  { start, f }: { start: string; f: string },
  n: number,
  options: string[],
): { rows: LogRow[]; last: LogRow; megabytes: number } {
  const file = join(folder, "problem.slater");
  const lines = [`param n = ${n}`, `param first[k in 1..n] = ${start}`, "var x[n] start first", `minimize ${f}`];
  writeFileSync(file, [...lines, ...options.map((option) => `option ${option}`)].join("\n"));
  const command = [process.execPath, resolve("dist/cli.js"), "solve", file, "--method", "limited-memory-bundle"];
  const child = spawnSync("/usr/bin/time", ["-f", "peak %M", ...command], { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (child.error) throw new Error("The benchmark needs Debian's time.");
  const output = child.stdout + child.stderr;
  const rows = output
    .split("\n")
    .map((line) => line.trim().split(/\s+/).map(Number))
    .filter((cells) => cells.length > 4 && cells.every(Number.isFinite))
    .map((cells) => ({ iteration: cells[0], objective: cells[1], calls: cells[3], seconds: cells[cells.length - 1] }));
  if (rows.length === 0) throw new Error(`The run logged no iteration:\n${output.slice(0, 2000)}`);
  return { rows, last: rows[rows.length - 1], megabytes: Number(/^peak (\d+)/m.exec(output)?.[1]) / 1024 };
}

function printRow(name: string, ...cells: (string | number)[]): void {
  console.log(name.padEnd(22) + cells.map((cell) => String(cell).padStart(16)).join(""));
}

function printAccuracy(folder: string): void {
  console.log("\nlimited-memory-bundle at n = 1,000 with tol = 1e-5; the error is relative to max(1, |least value|)");
  printRow("problem", "error", "oracle calls", "Fortran error", "Fortran calls");
  for (const [name, problem] of Object.entries(PROBLEMS)) {
    const { last } = solveInProcess(folder, problem, 1000, ["tol = 1e-5"]);
    const error = Math.abs(last.objective - problem.least) / Math.max(1, Math.abs(problem.least));
    printRow(name, error.toExponential(0), last.calls, problem.error.toExponential(0), problem.calls);
  }
}

function printGrowth(folder: string): void {
  console.log(`\nChained LQ, ${TIMED_ITERATIONS} iterations, a process for each size`);
  printRow("n", "ms an iteration", "peak MB");
  const measured = SIZES.map((n) => {
    const { rows, last, megabytes } = solveInProcess(folder, PROBLEMS["chained LQ"], n, [
      `max_iterations = ${TIMED_ITERATIONS}`,
    ]);
    // The first iterations also pay for compiling.
    const first = rows[Math.floor(rows.length / 5)];
    const milliseconds = (1e3 * (last.seconds - first.seconds)) / (last.iteration - first.iteration);
    printRow(String(n), milliseconds.toFixed(1), megabytes.toFixed(0));
    return { perUnknown: milliseconds / n, megabytes };
  });
  const isLinear = measured.slice(1).every(({ perUnknown }, i) => perUnknown <= LINEAR_SLACK * measured[i].perUnknown);
  console.log(`Time grows linearly: ${isLinear ? "yes" : "NO"}`);
  console.log(
    `Memory stays under ${MOST_MEGABYTES} MB: ${measured.every(({ megabytes }) => megabytes < MOST_MEGABYTES) ? "yes" : "NO"}`,
  );
}

export async function runLarge(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "slater-bench-"));
  try {
    printAccuracy(folder);
    printGrowth(folder);
  } finally {
    await rm(folder, { recursive: true });
  }
}
