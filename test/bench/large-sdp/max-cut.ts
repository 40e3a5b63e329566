import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

const DATA = resolve("../shared/data");
const SETTINGS = { method: "spectral-bundle", tol: 1e-4 };

export interface MaxCutCase {
  readonly name: string;
  readonly file: string;
  readonly method: string;
  readonly tol: number;
  readonly optimum?: number;
  /** The same problem for a solver that reads only SDPA files. */
  readonly sdpaFile?: string;
}

/** The max-cut bound of a graph of the Gset, in the language and as an SDPA file. */
function graphCase(folder: string, name: string): MaxCutCase {
  const lines = readFileSync(join(DATA, "graphs", `${name}.txt`), "utf8")
    .trim()
    .split("\n");
  const [[order], ...edges] = lines.map((line) => line.trim().split(/\s+/).map(Number));
  const [file, sdpaFile] = [join(folder, `${name}.slater`), join(folder, `${name}.dat-s`)];
  writeFileSync(join(folder, `${name}.csv`), edges.join("\n"));
  const model = [
    `param E = read("${name}.csv")`,
    `var X[${order}, ${order}] psd`,
    "maximize sum(w * (1 - X[i, j]) / 2 for (i, j, w) in E)",
    "subject to",
    "  unit: diag(X) == 1",
  ];
  writeFileSync(file, `${model.join("\n")}\n`);

  const degrees = Array<number>(order).fill(0);
  for (const [i, j, weight] of edges) for (const node of [i, j]) degrees[node - 1] += weight;
  const entries = [
    ...edges.map(([i, j, weight]) => `0 1 ${Math.min(i, j)} ${Math.max(i, j)} ${-weight / 4}`),
    ...degrees.flatMap((degree, k) => (degree === 0 ? [] : `0 1 ${k + 1} ${k + 1} ${degree / 4}`)),
    ...degrees.map((_, k) => `${k + 1} 1 ${k + 1} ${k + 1} 1`),
  ];
  writeFileSync(sdpaFile, `${[order, 1, order, degrees.map(() => 1).join(" "), ...entries].join("\n")}\n`);
  return { name, file, sdpaFile, ...SETTINGS };
}

export function cases(folder: string): MaxCutCase[] {
  return [
    graphCase(folder, "G22"),
    { name: "maxG32", file: join(DATA, "sdplib", "maxG32.dat-s"), optimum: 1567.64, ...SETTINGS },
    graphCase(folder, "G55"),
  ];
}
