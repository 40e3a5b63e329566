// `npm run bench -- kyp [N]... [--whole] [--no-peer]`: robust LQR on a chain with N states, by `auto` and by CSDP.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inverse } from "ml-matrix";
import { solveRiccati } from "../../solver/linalg/control/riccati";
import { chainModel, chainPlant, SPREAD } from "../support/robust-lqr";
import { inScratchFolder, measure, measureSolve, printRow } from "./support/process";

const SIZES = [30, 60, 120, 240, 480];
/** Unless `--whole` is given, CSDP is stopped once it has taken this many times our time. */
const PATIENCE = 55;
const PEER_LIMIT = 300;

/** inv(P) is the LQR solution for the weakest actuator: an equation that the method never solves. */
function closedForm(n) {
  const { A, driven } = chainPlant(n);
  const B = new Float64Array(n);
  B[driven] = 1 - SPREAD;
  const Q = new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? 1 : 0));
  const [S, R] = [new Float64Array(n), Float64Array.of(1)];
  const lqr = solveRiccati({ states: n, inputs: 1, A: Float64Array.from(A.flat()), B, Q, S, R }, "stabilizing");
  if (lqr.kind !== "solved") throw new Error(`The closed form failed at n = ${n}.`);
  return inverse(A.map((_, i) => [...lqr.P.subarray(i * n, (i + 1) * n)])).trace();
}

/** The unknowns are lambda and P's upper triangle. The blocks are the negated inequality, P and lambda. */
function sdpaText(n) {
  const { A, driven } = chainPlant(n);
  const costs = [0];
  const lines = [];
  const put = (matrix, block, i, j, value) =>
    lines.push(`${matrix} ${block} ${Math.min(i, j) + 1} ${Math.max(i, j) + 1} ${value}`);
  put(0, 1, driven, driven, -1);
  put(0, 1, driven, 2 * n, -1);
  for (let i = n; i <= 2 * n; i++) put(0, 1, i, i, -1);
  put(1, 1, driven, driven, -(SPREAD ** 2));
  put(1, 1, 2 * n, 2 * n, 1);
  put(1, 3, 0, 0, 1);
  for (let i = 0; i < n; i++) {
    for (let j = i; j < n; j++) {
      const matrix = costs.push(i === j ? -1 : 0);
      const flow = new Map();
      for (const row of new Set([i, j])) {
        const col = i + j - row;
        put(matrix, 1, row, n + col, -1);
        for (let k = 0; k < n; k++) {
          const place = Math.min(k, col) * n + Math.max(k, col);
          if (A[k][row] !== 0) flow.set(place, (flow.get(place) ?? 0) - A[k][row] * (k === col ? 2 : 1));
        }
      }
      for (const [place, value] of flow) put(matrix, 1, Math.floor(place / n), place % n, value);
      put(matrix, 2, i, j, 1);
    }
  }
  return [costs.length, 3, `${2 * n + 1} ${n} -1`, costs.join(" "), ...lines, ""].join("\n");
}

/** The least-squares slope of log time against log n. */
function exponent(times) {
  const mean = times.reduce((sum, { n }) => sum + Math.log(n), 0) / times.length;
  const moment = (of) => times.reduce((sum, time) => sum + (Math.log(time.n) - mean) * Math.log(time[of]), 0);
  return (moment("seconds") / moment("n")).toFixed(2);
}

export async function run(args: string[]): Promise<void> {
  const asked = args.filter((arg) => !arg.startsWith("--")).map(Number);
  if (asked.some((n) => !(n > 0 && n % 2 === 0))) throw new Error("A size is an even number of states.");
  let hasPeer = !args.includes("--no-peer");
  const times = [];
  console.log("Whole processes on one thread. Errors are relative to the closed form.");
  printRow("states", "method", "status", "iterations", "error", "seconds", "MB", "CSDP", "ratio", "its error");
  await inScratchFolder((folder) => {
    for (const n of asked.length > 0 ? asked : SIZES) {
      const [file, sdpaFile] = [join(folder, "chain.slater"), join(folder, "chain.dat-s")];
      writeFileSync(file, chainModel(n));
      const { method, status, iterations, objective, seconds, megabytes } = measureSolve(file, ["--quiet"]);
      const exact = closedForm(n);
      const error = (value) => Math.abs(value / exact - 1).toExponential(1);
      const cells = [method, status, iterations, error(objective), seconds.toFixed(2), megabytes.toFixed(0)];
      if (hasPeer) {
        writeFileSync(sdpaFile, sdpaText(n));
        const limit = args.includes("--whole") ? PEER_LIMIT : Math.min(PEER_LIMIT, PATIENCE * seconds);
        const peer = measure(["csdp", sdpaFile], { limit, cwd: folder });
        const value = /Dual objective value: (\S+)/.exec(peer.output)?.[1];
        const atLeast = peer.wasStopped ? ">" : "";
        cells.push(atLeast + peer.seconds.toFixed(1), atLeast + (peer.seconds / seconds).toFixed(1));
        cells.push(value ? error(-Number(value)) : "-");
        hasPeer = !peer.wasStopped;
      }
      printRow(String(n), ...cells);
      times.push({ n, seconds });
    }
  });
  if (times.length > 1)
    console.log(
      `Time grows as n^${exponent(times)}, and as n^${exponent(times.slice(-2))} between the last two sizes.`,
    );
}
