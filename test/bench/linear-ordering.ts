import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { seededRandom } from "../../solver/base/random";
import { solve } from "../../solver/index";
import { SparseBuilder } from "../../solver/linalg/sparse";
import { loadHighs } from "../../solver/methods/simplex/highs";
import { geometricMean, inScratchFolder, measureSolve, printRow } from "./support/process";

const TABLES = resolve("../shared/data/lolib");
/** Mean stages, iterations and final rows by size, from Table 1 of Mitchell and Borchers (1995). */
const PAPER = { 44: [15, 75, 329], 56: [17, 85, 689], 60: [19, 104, 886], 79: [25, 187, 1793] };
const PATIENCE = 8;
const TARGETS = { speedUp: 5, megabytes: 500 };

function modelOf(file) {
  return `param flow = read(${JSON.stringify(file)})
param n = rows(flow)
var x[n, n] binary
maximize sum(flow[i, j] * x[i, j] + flow[j, i] * (1 - x[i, j]) for i in 1..n, j in i+1..n)
subject to
  unused: x[i, j] == 0  for i in 1..n, j in 1..i
  triangle: 0 <= x[i, j] + x[j, k] - x[i, k] <= 1  for i in 1..n, j in i+1..n, k in j+1..n
`;
}

function cellsOf(file, separator) {
  return readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(separator));
}

/** From the text to the verified result. */
async function bySlater(file) {
  let counts: number[] = [];
  const onProgress = ({ text }) => {
    counts = /^In (\d+) stages? and (\d+) iterations?, (\d+) row/.exec(text)?.slice(1).map(Number) ?? counts;
  };
  const started = performance.now();
  const { status, objective } = await solve(modelOf(file), { tol: 1e-9, threads: 1, onProgress });
  return { status, objective, counts, seconds: (performance.now() - started) / 1000 };
}

async function byHighs(file, limit) {
  const flow = cellsOf(file, ",").map((row) => row.map(Number));
  const pairs = flow.flatMap((_, i) => flow.map((_, j) => [i, j]).slice(i + 1));
  const column = (i, j) => i * flow.length - (i * (i + 1)) / 2 + j - i - 1;
  const rows = new SparseBuilder(pairs.length);
  for (const [i, j] of pairs) {
    for (let k = j + 1; k < flow.length; k++) {
      rows.add(column(i, j), 1);
      rows.add(column(i, k), -1);
      rows.add(column(j, k), 1);
      rows.endRow();
    }
  }
  const { rows: count, start, column: indices, value: values } = rows.build();
  const filled = (length, value) => new Float64Array(length).fill(value);
  const all = { kind: "range", from: 0, to: pairs.length - 1 } as const;
  const highs = await loadHighs();
  const model = highs.createModel();
  try {
    model.options.set({ output_flag: false, mip_rel_gap: 0, time_limit: limit });
    model.addVars(filled(pairs.length, 0), filled(pairs.length, 1));
    model.changeColsCost(
      all,
      Float64Array.from(pairs, ([i, j]) => flow[j][i] - flow[i][j]),
    );
    model.changeColsIntegrality(all, new Int32Array(pairs.length).fill(highs.constants.variableType.integer));
    const matrix = { format: "csr", numRows: count, numCols: pairs.length, starts: start, indices, values } as const;
    model.addRows({ lower: filled(count, 0), upper: filled(count, 1), matrix });
    const started = performance.now();
    model.raw.run();
    const seconds = (performance.now() - started) / 1000;
    const wasStopped = model.getModelStatus() === highs.constants.modelStatus.timeLimit;
    const objective = pairs.reduce((sum, [i, j]) => sum + flow[j][i], -model.getObjectiveValue());
    return { objective, wasStopped, seconds: wasStopped ? limit : seconds };
  } finally {
    model.dispose();
  }
}

/** Flows run mostly one way along a hidden order, as in a real table. */
function wellOrderedTable(sectors) {
  const random = seededRandom(7);
  const ranks = Array.from({ length: sectors }, random);
  const entry = (isForward) =>
    random() < (isForward ? 0.6 : 0.1) ? Math.floor((isForward ? 1000 : 100) * random() ** 3) : 0;
  return ranks.map((from) => ranks.map((to) => entry(from < to)).join(",")).join("\n");
}

function printMeans(results) {
  printRow("\nmeans (paper's)", "tables", "stages", "iterations", "final rows");
  for (const sectors of [...new Set<number>(results.map((result) => result.sectors))].sort((a, b) => a - b)) {
    const own = results.filter((result) => result.sectors === sectors);
    const means = [0, 1, 2].map((k) => own.reduce((sum, { counts }) => sum + counts[k], 0) / own.length);
    printRow(
      `${sectors} sectors`,
      own.length,
      ...means.map((mean, k) => `${mean.toFixed(0)} (${PAPER[sectors]?.[k] ?? "-"})`),
    );
  }
}

function runGenerated() {
  return inScratchFolder((folder) => {
    const [table, model] = [join(folder, "flow.csv"), join(folder, "ordering.slater")];
    writeFileSync(table, wellOrderedTable(200));
    writeFileSync(model, modelOf(table));
    const { status, seconds, megabytes } = measureSolve(model, [], { limit: 300 });
    console.log(
      `\n200 sectors, whole process: ${status}, ${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB (target: under ${TARGETS.megabytes})`,
    );
    if (status !== "optimal") process.exitCode = 1;
  });
}

/** `[NAME]... [--no-peer] [--whole]`. The name `generated` is the table of 200 sectors. */
export async function run(args: string[]) {
  const names = args.filter((arg) => !arg.startsWith("--"));
  const isChosen = (name) => names.length === 0 || names.includes(name);
  const tables = cellsOf(join(TABLES, "optima.tsv"), "\t").slice(1);
  const unknown = names.find((name) => name !== "generated" && !tables.some(([own]) => own === name));
  if (unknown) throw new Error(`There is no table ${unknown} in ${TABLES}.`);
  const hasPeer = !args.includes("--no-peer");
  const warmUp = join(TABLES, "t59d11xx.csv");
  await bySlater(warmUp);
  if (hasPeer) await byHighs(warmUp, 60);

  printRow("table", "sectors", "optimum", "stages", "iterations", "final rows", "seconds", "HiGHS", "ratio");
  const results: { sectors: number; counts: number[]; ratio: number; above: string }[] = [];
  for (const [name, sectors, , optimum] of tables.filter(([name]) => isChosen(name))) {
    const file = join(TABLES, `${name}.csv`);
    const { status, objective, counts, seconds } = await bySlater(file);
    const peer = hasPeer ? await byHighs(file, args.includes("--whole") ? 3600 : PATIENCE * seconds) : undefined;
    const isRight = status === "optimal" && objective === Number(optimum);
    const isPeerRight = !peer || peer.wasStopped || Math.abs(peer.objective - Number(optimum)) < 0.5;
    if (!isRight || !isPeerRight) process.exitCode = 1;
    const [ratio, above] = [(peer?.seconds ?? NaN) / seconds, peer?.wasStopped ? ">" : ""];
    const beside = peer
      ? [above + peer.seconds.toFixed(3), isPeerRight ? above + ratio.toFixed(1) : "WRONG"]
      : ["-", "-"];
    printRow(
      name,
      sectors,
      isRight ? optimum : `WRONG: ${status} ${objective}`,
      ...counts,
      seconds.toFixed(3),
      ...beside,
    );
    results.push({ sectors: Number(sectors), counts, ratio, above });
  }
  printMeans(results);
  if (hasPeer && results.length > 0) {
    const mean = geometricMean(results.map(({ ratio }) => ratio)).toFixed(1);
    const above = results.some((result) => result.above) ? ">" : "";
    console.log(`\nHiGHS's time over Slater's, geometric mean: ${above}${mean} (target: ${TARGETS.speedUp})`);
  }
  if (isChosen("generated")) await runGenerated();
}
