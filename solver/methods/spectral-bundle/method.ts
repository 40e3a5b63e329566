import { coneRows } from "../../forms/conic/problem";
import type { PencilOutcome, PencilProblem } from "../../forms/pencil/problem";
import { Arena } from "../../linalg/kernels/arena";
import type { Method } from "../method";
import { methodOnPencil } from "../pencil/on-model";
import type { PencilMethod, PencilRun } from "../pencil/pencil-method";
import { identityDirection, isDiagonal } from "./diagonal";
import { LinearRows } from "./linear-rows";
import { withoutLoneEntries } from "./lone-entries";
import { OPTIONS } from "./options";
import { SpectralSolver } from "./solver";

/** Each is an unknown of the dense subproblem. */
const MAX_GENERAL_ROWS = 1000;

function refuse({ rest, blocks }: PencilProblem): ReturnType<NonNullable<PencilMethod["refuse"]>> {
  if (blocks.length === 0) return { reason: "a problem without a semidefinite constraint or an extreme eigenvalue" };
  if (rest.P?.value.some((entry) => entry !== 0)) return { reason: "a quadratic objective" };
  let row = 0;
  for (const cone of rest.cones) {
    if (cone.kind === "second-order") return { reason: "a second-order cone", row };
    row += coneRows(cone);
  }
  const { general } = new LinearRows(rest);
  if (general.length <= MAX_GENERAL_ROWS) return undefined;
  return { reason: `more than ${MAX_GENERAL_ROWS} linear rows that are not bounds`, row: general[MAX_GENERAL_ROWS] };
}

/** From these sizes on, the bundle is quicker at a loose tolerance, or the interior-point method's arrays do not fit. */
const LOOSE = { tol: 1e-4, order: 2000 };
const TOO_LARGE = 12_000;
const MOST_ENTRIES_IN_A_ROW = 50;

function claim(problem: PencilProblem, tol: number): string | undefined {
  const { rest, blocks } = problem;
  if (blocks.length !== 1) return undefined;
  const [{ order, count, matrices }] = blocks;
  const isTooLarge = Math.max(order, count) >= TOO_LARGE;
  const isLoose = tol >= LOOSE.tol && order >= LOOSE.order && matrices.slice(0, count).every(isDiagonal);
  if (!isTooLarge && !isLoose) return undefined;
  const entries = matrices.reduce(
    (sum, { sparse, dense }) => sum + (dense ? Infinity : (sparse?.value.length ?? 0)),
    0,
  );
  if (entries > MOST_ENTRIES_IN_A_ROW * order || new LinearRows(rest).general.length > 0) return undefined;
  if (refuse(problem) || !identityDirection(problem)) return undefined;
  const why = isTooLarge ? "too large for dense factors" : "wanted to a loose tolerance";
  return `it is a sparse problem of order ${order} with a constant trace, ${why}`;
}

export const SPECTRAL_BUNDLE_ON_PENCIL: PencilMethod = {
  id: "spectral-bundle",
  summary: "Spectral bundle method with bounds, on a few eigenvectors from Lanczos",
  accepts: "large semidefinite and eigenvalue problems with a linear objective and a dual matrix of low rank",
  options: OPTIONS,
  columns: [
    { title: "evaluations", style: "count" },
    { title: "products", style: "count" },
    { title: "bundle", style: "count" },
    { title: "weight", style: "size" },
    { title: "subgradient", style: "size" },
    { title: "eigenvalue", style: "size" },
    { title: "predicted", style: "size" },
  ],
  side: "smaller",
  refuse,
  claim,
  async solve(problem, run): Promise<PencilOutcome> {
    const arena = new Arena();
    try {
      const reduced = withoutLoneEntries(problem);
      const accepts: PencilRun["accepts"] = ({ y, dual }) => run.accepts({ y, dual: dual && reduced.restore(dual) });
      const outcome = await new SpectralSolver(reduced.problem, { ...run, accepts }, arena).solve();
      return "dual" in outcome && outcome.dual ? { ...outcome, dual: reduced.restore(outcome.dual) } : outcome;
    } finally {
      arena.release();
    }
  },
};

export const SPECTRAL_BUNDLE: Method = methodOnPencil(SPECTRAL_BUNDLE_ON_PENCIL);
