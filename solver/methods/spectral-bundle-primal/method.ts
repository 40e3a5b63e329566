import type { PencilProblem } from "../../forms/pencil/problem";
import { coneRows } from "../../forms/conic/problem";
import { packedIndex } from "../../linalg/packed";
import type { Method, OptionSpec } from "../method";
import { methodOnPencil } from "../pencil/on-model";
import type { PencilMethod } from "../pencil/pencil-method";
import { isSparse } from "./normal-equations";
import type { Settings } from "./bundle";
import { solvePrimal } from "./solve";

const OPTIONS: Record<keyof Settings, OptionSpec> = {
  currentRank: {
    name: "slack_rank",
    default: 0,
    range: [0, 60],
    whole: true,
    description:
      "Holds the number of new eigenvectors in each step at this value. With 0, it follows the rank of the dual slack.",
  },
  pastRank: {
    name: "past_rank",
    default: 0,
    range: [0, 60],
    whole: true,
    description: "With a fixed slack_rank, how many directions of the last step stay in the model.",
  },
  maxRank: {
    name: "max_slack_rank",
    default: 20,
    range: [1, 60],
    whole: true,
    description: "The most new eigenvectors in a step, while their number adapts.",
  },
  weight: {
    name: "fixed_weight",
    default: 0,
    range: [0, 1e12],
    description: "Holds the weight of the proximal term at this value. With 0, the weight adapts.",
  },
  penalty: {
    name: "first_cone_penalty",
    default: 0,
    range: [0, 1e12],
    description:
      "The first price of a negative eigenvalue, best above twice the trace of the dual slack. With 0, it is estimated.",
  },
};

/** From so many rows on, the dense Schur complement of the interior-point method takes gigabytes and many minutes. */
const HOPELESS_ROWS = 12_000;
/** Products that A A* may take to form. */
const MAX_PRODUCTS = 5e7;

/** For each entry of X, the pairs of sparse rows that meet in it. */
function meetings({ blocks }: PencilProblem): number {
  let pairs = 0;
  for (const { order, count, matrices } of blocks) {
    const rows = new Int32Array(packedIndex(order, 0));
    for (const { sparse } of matrices.slice(0, count))
      sparse?.row.forEach((row, p) => (pairs += ++rows[packedIndex(row, sparse.col[p])]));
  }
  return pairs;
}

function refuse({ rest, blocks }: PencilProblem): ReturnType<NonNullable<PencilMethod["refuse"]>> {
  if (blocks.length === 0) return { reason: "the problem has no semidefinite matrix" };
  if (rest.P?.value.length) return { reason: "the objective is quadratic" };
  let row = 0;
  for (const cone of rest.cones) {
    if (cone.kind === "second-order") return { reason: "a norm or a square needs a second-order cone", row };
    row += coneRows(cone);
  }
  return undefined;
}

function claim(problem: PencilProblem): string | undefined {
  const { rest, blocks } = problem;
  const rows = rest.c.length;
  if (rows < HOPELESS_ROWS || refuse(problem)) return undefined;
  // Each inequality or block may add to the rank, and blocks that share few rows keep the Schur complement sparse.
  const inequalities = rest.cones.reduce((sum, { kind, size }) => sum + (kind === "nonnegative" ? size : 0), 0);
  if (inequalities + blocks.length > 10) return undefined;
  const rowsIn = blocks.map(({ matrices }) => matrices.filter(({ sparse }) => sparse?.value.length).length);
  if (Math.max(...rowsIn) < HOPELESS_ROWS) return undefined;
  if (!blocks.every(({ matrices }) => matrices.slice(0, -1).every(isSparse))) return undefined;
  if (meetings(problem) > Math.min(MAX_PRODUCTS, 50 * rows)) return undefined;
  return `its ${rows} sparse rows are too many for the interior-point method`;
}

export const SPECTRAL_BUNDLE_PRIMAL: Method = methodOnPencil({
  id: "spectral-bundle-primal",
  summary: "Spectral bundle method on the primal matrix (Liao, Ding and Zheng)",
  accepts: "semidefinite programs with many sparse rows and a dual slack of low rank, such as sums of squares",
  options: Object.values(OPTIONS),
  columns: [
    { title: "gap", style: "size" },
    { title: "outside", style: "size" },
    { title: "residual", style: "size" },
    { title: "rank", style: "count" },
    { title: "weight", style: "size" },
    { title: "penalty", style: "size" },
  ],
  side: "smaller",
  refuse,
  claim,
  solve(problem, run) {
    const read = (key: keyof Settings): number => Number(run.option(OPTIONS[key]));
    return solvePrimal(problem, run, {
      currentRank: read("currentRank"),
      pastRank: read("pastRank"),
      maxRank: read("maxRank"),
      weight: read("weight"),
      penalty: read("penalty"),
    });
  },
});
