import loadHighs from "highs";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ConicProblem } from "../../../solver/forms/conic/problem";
import { bestOf } from "./timing";

export const CAP_SECONDS = 60;

export interface PeerRun {
  readonly peer: string;
  /** "optimal", "capped", or the peer's own word. */
  readonly status: string;
  readonly seconds: number;
  readonly x?: ArrayLike<number>;
}

let loading: ReturnType<typeof loadHighs> | undefined;

async function highsInNode({ A, b, c, cones }: ConicProblem): Promise<PeerRun> {
  const highs = await (loading ??= loadHighs());
  const kinds = cones.flatMap(({ kind, size }) => new Array<string>(size).fill(kind));
  const data = {
    numCols: A.cols,
    numRows: A.rows,
    colCost: c,
    colLower: c.map(() => -Infinity),
    colUpper: c.map(() => Infinity),
    rowLower: b.map((constant) => -constant),
    rowUpper: b.map((constant, row) => (kinds[row] === "zero" ? -constant : Infinity)),
    matrix: { format: "csr", numRows: A.rows, numCols: A.cols, starts: A.start, indices: A.column, values: A.value },
  } as const;
  const { outcome, seconds } = await bestOf(() =>
    highs.withModel(data, (model) => {
      model.options.set({ output_flag: false, time_limit: CAP_SECONDS });
      const { modelStatus } = model.run();
      const [status] = Object.entries(highs.constants.modelStatus).find(([, code]) => code === modelStatus) ?? [
        "failed",
      ];
      return { status, x: model.getSolution().colValue };
    }),
  );
  const peer = "HiGHS (npm)";
  return seconds >= CAP_SECONDS ? { peer, status: "capped", seconds: CAP_SECONDS } : { peer, seconds, ...outcome };
}

function inPython(peer: "HiGHS (SciPy)" | "CVXOPT", { A, P, b, c, cones }: ConicProblem): PeerRun {
  const folder = mkdtempSync(join(tmpdir(), "slater-grid-"));
  try {
    const arrays = { b, c, Astart: A.start, Acolumn: A.column, Avalue: A.value };
    const quadratic = P && { Pstart: P.start, Pcolumn: P.column, Pvalue: P.value };
    for (const [name, array] of Object.entries({ ...arrays, ...quadratic }))
      if (array) writeFileSync(join(folder, name), array);
    writeFileSync(join(folder, "cones"), JSON.stringify(cones));
    const command = ["test/bench/semi-infinite/peer.py", peer, folder, String(CAP_SECONDS)];
    const { signal, status, stdout, stderr, error } = spawnSync("/usr/bin/python3", command, { encoding: "utf8" });
    if (signal === "SIGALRM") return { peer, status: "capped", seconds: CAP_SECONDS };
    if (status === 0) return { peer, ...(JSON.parse(stdout) as Omit<PeerRun, "peer">) };
    return {
      peer,
      status: `did not run: ${error?.message ?? signal ?? stderr.trim().split("\n").at(-1)}`,
      seconds: NaN,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** A linear program goes to both builds of HiGHS, and the quicker one that solves it counts. */
export async function solveOnGrid(problem: ConicProblem): Promise<PeerRun> {
  if (problem.P || problem.cones.some(({ kind }) => kind !== "zero" && kind !== "nonnegative"))
    return inPython("CVXOPT", problem);
  const runs = [await highsInNode(problem), inPython("HiGHS (SciPy)", problem)];
  const failed = ({ status }: PeerRun): number => Number(status !== "optimal");
  return runs.sort((a, b) => failed(a) - failed(b) || a.seconds - b.seconds)[0];
}
