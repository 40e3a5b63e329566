import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inScratchFolder, measureSolve, printRow } from "../support/process";

const SIZES = [150, 1500, 6000];
const TARGET = { size: 1500, ratio: 2 };
const TRIES = 3;
const GUARANTEES = {
  robust: "y' * x >= worst for y[N] where sumsq((y - mean) ./ sigma) <= theta^2",
  cone: "mean' * x - theta * norm(sigma .* x) >= worst",
};

/** Problem 5 of Stein and Still (2003). Its optimum is 1.15 at every size. */
function portfolio(size, guarantee) {
  return `param N = ${size}
param mean[i in 1..N] = 1.15 + 0.05 * i / N
param sigma[i in 1..N] = 0.05 / (3 * N) * sqrt(2 * N * (N + 1) * i)
param theta = 1.5
var x[N] >= 0
var worst
maximize worst
subject to
  budget: sum(x) == 1
  guarantee: ${guarantee}
`;
}

/** The forms take turns, so that a change in the machine's load meets both. */
function quickestRuns(files) {
  const rounds = Array.from({ length: TRIES }, () => files.map((file) => measureSolve(file, [], { limit: 60 })));
  return files.map((_, k) => rounds.map((round) => round[k]).sort((a, b) => a.seconds - b.seconds)[0]);
}

export function runRobust() {
  console.log(`The ellipsoid portfolio by auto, and in its cone form: whole processes, best of ${TRIES}`);
  printRow("dimensions", "status", "objective", "seconds", "cone form", "ratio");
  return inScratchFolder((folder) => {
    for (const size of SIZES) {
      const files = Object.entries(GUARANTEES).map(([name, guarantee]) => {
        const file = join(folder, `${name}.slater`);
        writeFileSync(file, portfolio(size, guarantee));
        return file;
      });
      const [robust, cone] = quickestRuns(files);
      const ratio = robust.seconds / cone.seconds;
      const figures = [robust.seconds, cone.seconds, ratio].map((figure) => figure.toFixed(2));
      printRow(String(size), robust.status, robust.objective.toFixed(8), ...figures);
      const isMet = robust.status === "optimal" && cone.status === "optimal" && ratio <= TARGET.ratio;
      if (size === TARGET.size)
        console.log(`  target: a ratio of at most ${TARGET.ratio}: ${isMet ? "met" : "missed"}`);
    }
  });
}
