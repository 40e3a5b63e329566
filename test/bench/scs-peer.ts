// scs-solver, the other choice in JavaScript. Its build has no semidefinite cone, so it meets us on LPs and SOCPs.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { load } from "../../solver/engine/load";
import { coneRanges } from "../../solver/forms/faces/slice";
import { PartMaker } from "../../solver/forms/parts";
import { buildProgram } from "../../solver/forms/program/build";
import { toConic } from "../../solver/forms/program/to-conic";
import { solveFile } from "../../solver/index";
import { SparseBuilder, transposeSparse } from "../../solver/linalg/sparse";
import { senseOf } from "../../solver/model/instance";

const FILES = [
  "mps/adlittle.mps",
  "mps/degen2.mps",
  "mps/25fv47.mps",
  "cbf/chainsing-1000-1.cbf",
  "cbf/nql30.cbf",
  "cbf/sched_50_50_scaled.cbf",
];
const TOL = 1e-8;
const CAP_SECONDS = 10;

/** SCS wants b - Ax in its cones, in a fixed order. */
function scsInput({ A, b, c, cones }) {
  const ranges = ["zero", "nonnegative", "second-order"].map((kind) =>
    coneRanges(cones).filter(({ cone }) => cone.kind === kind),
  );
  const order = ranges.flat().flatMap(({ first, end }) => Array.from({ length: end - first }, (_, k) => first + k));
  const rows = new SparseBuilder(A.cols);
  for (const i of order) {
    for (let p = A.start[i]; p < A.start[i + 1]; p++) rows.add(A.column[p], -A.value[p]);
    rows.endRow();
  }
  const { start, column, value } = transposeSparse(rows.build());
  const [z, l] = ranges.map((own) => own.reduce((sum, { cone }) => sum + cone.size, 0));
  const q = ranges[2].map(({ cone }) => cone.size);
  return [
    { m: A.rows, n: A.cols, A_x: [...value], A_i: [...column], A_p: [...start], b: order.map((i) => b[i]), c: [...c] },
    { z, l, q, qsize: q.length },
  ];
}

export async function compareWithScs(data) {
  const scs = await createRequire(resolve("package.json"))("scs-solver")();
  console.log(
    `\nIn process at tolerance ${TOL}, seconds and relative error: Slater from the file | scs-solver from arrays, capped at ${CAP_SECONDS} s`,
  );
  for (const name of FILES) {
    const path = join(data, name);
    const expected = JSON.parse(readFileSync(path.replace(/\.\w+$/, ".expect.json"), "utf8")).objective;
    const shown = (seconds, objective) =>
      `${seconds.toFixed(2).padStart(7)} ${(Math.abs(objective - expected) / Math.max(1, Math.abs(expected))).toExponential(0).padStart(6)}`;
    const own = await solveFile(path, { tol: TOL, threads: 1 });
    const { instance } = load(readFileSync(path, "utf8"), { path }).problem;
    const maker = new PartMaker(instance);
    const conic = toConic(buildProgram(maker.table, maker.objective(), maker.finiteParts()));
    const settings = new scs.ScsSettings();
    scs.setDefaultSettings(settings);
    Object.assign(settings, { epsAbs: TOL, epsRel: TOL, maxIters: 1e8, timeLimitSecs: CAP_SECONDS, verbose: 0 });
    const input = scsInput(conic);
    const started = performance.now();
    const { x, status } = scs.solve(...input, settings);
    const seconds = (performance.now() - started) / 1000;
    const objective = senseOf(instance) * conic.c.reduce((sum, entry, j) => sum + entry * x[j], conic.constant);
    console.log(
      `${name.padEnd(28)}${shown(own.seconds, own.objective)} ${own.status.padEnd(10)} |${shown(seconds, objective)} ${status}`,
    );
  }
}
