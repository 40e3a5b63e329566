import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { BOX, DISC, ELLIPSE, TILTED_ELLIPSE, portfolio } from "../../support/generalized";
import { inScratchFolder, measureSolve, printRow } from "../support/process";

const DESIGNS = [
  ["1 disc", DISC, 1.860647],
  ["2 ellipse", ELLIPSE, 3.483816],
  ["3 tilted ellipse", TILTED_ELLIPSE, 3.723369],
  ["4 box", BOX, 3.079201],
] as const;

const SHARES = [10, 50, 100, 150];
/** For each size: the value, and the paper's outer steps and seconds at 800 MHz with the natural residual. */
const PORTFOLIOS = [
  { name: "5", kind: "ellipsoid", values: [1.15, 1.15, 1.15, 1.15], steps: [3, 4, 4, 4], seconds: [5, 34, 308, 1157] },
  {
    name: "6",
    kind: "10-norm",
    values: [1.11905, 1.115479, 1.115122, 1.115004],
    steps: [3, 3, 3, 3],
    seconds: [8, 63, 478, 1519],
  },
  {
    name: "7",
    kind: "moving",
    values: [0.70334, 0.96384, 1.025932, 1.053534],
    steps: [4, 4, 3, 3],
    seconds: [4, 20, 170, 717],
  },
] as const;

function solveRow(folder: string, name: string, text: string, value: number, paper: (number | string)[] = ["", ""]) {
  const file = join(folder, "problem.slater");
  writeFileSync(file, text);
  const run = measureSolve(file, ["--method", "gsip-smoothing"], { limit: 120 });
  const figures = [
    run.objective.toFixed(6),
    value.toFixed(6),
    run.iterations,
    paper[0],
    run.seconds.toFixed(2),
    paper[1],
  ];
  printRow(name, ...figures, run.status);
  return run;
}

export async function runSmoothing(): Promise<void> {
  console.log("gsip-smoothing on the problems of Stein and Still. Seconds are for the whole process, with its checks.");
  printRow("problem", "value", "known", "steps", "paper", "seconds", "paper", "status");
  await inScratchFolder((folder: string) => {
    for (const [name, text, value] of DESIGNS) solveRow(folder, name, text, value);
    for (const { name, kind, values, steps, seconds } of PORTFOLIOS) {
      const runs = SHARES.map((shares, k) =>
        solveRow(folder, `${name} ${kind}, N = ${shares}`, portfolio(kind, shares), values[k], [steps[k], seconds[k]]),
      );
      const moreSteps = runs[3].iterations - runs[0].iterations;
      const power = Math.log(runs[3].seconds / runs[1].seconds) / Math.log(SHARES[3] / SHARES[1]);
      console.log(
        `  ${moreSteps} more steps at 150 than at 10 (target: at most 2); from 50 to 150 the time grows as N^${power.toFixed(1)} (target: at most 3)`,
      );
    }
  });
}
