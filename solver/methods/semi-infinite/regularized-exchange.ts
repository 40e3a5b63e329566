import { dot } from "../../base/vectors";
import { relativeGap } from "../../verify/verify";
import type { Method, Run } from "../method";
import { SHRINK } from "./exchange";
import { EXCHANGE_COLUMNS, ExchangeLoop, FIRST_POINTS } from "./exchange-loop";

const LEAST_RIDGE = 1e-24;
/** Where the cost has no lower bound, it falls in proportion to 1 / epsilon. So many steps of that look like a ray. */
const RUNAWAY_FACTOR = 1e4;

/** The regularized value bounds nothing, so the working set is solved once more without the term. */
async function isGapClosed(loop: ExchangeLoop, run: Run): Promise<boolean> {
  const { x, cost } = loop.current;
  const bias = (loop.ridge * dot(x, x)) / Math.max(1, Math.abs(cost));
  const plain = await loop.relaxation.solve(loop.subproblemTol);
  if (plain.kind === "solved" && plain.converged) loop.noteBound(plain);
  // Every finite subproblem may be unbounded. The multipliers of the regularized one then have to serve.
  else if (bias <= loop.aim / 100) loop.noteBound(loop.current);
  return loop.bound !== undefined && relativeGap(cost, loop.bound) <= run.tol / 2;
}

/** Algorithm 2 of Okuno, Hayashi and Fukushima. */
export const REGULARIZED_EXCHANGE: Method = {
  id: "regularized-exchange",
  summary: "Exchange with a vanishing term in |x|², so that every subproblem has a solution.",
  accepts: "convex semi-infinite programs, also those whose finite relaxations are all unbounded",
  handles: ["continuum", "smooth"],
  options: [FIRST_POINTS, SHRINK],
  columns: [...EXCHANGE_COLUMNS, { title: "epsilon", style: "size" }],
  run({ instance }, run) {
    const loop = new ExchangeLoop(instance, run);
    const shrink = Number(run.option(SHRINK));
    return loop.result(async () => {
      loop.addFirstPoints(Number(run.option(FIRST_POINTS)));
      let [previous, growth] = [0, 1];
      for (let epsilon = 1; epsilon > LEAST_RIDGE; epsilon *= shrink) {
        loop.setRidge(epsilon);
        // Gamma falls faster than epsilon, so that among many solutions the iterates tend to the one of least norm.
        loop.gamma = Math.max(loop.aim, epsilon ** 1.25);
        await loop.solve();
        await loop.exchangeUntilFeasible(false);
        if (loop.gamma <= loop.aim && (loop.isUnbounded || (await isGapClosed(loop, run))) && (await loop.conclude()))
          return;

        const { cost } = loop.current;
        growth = previous < 0 && cost / previous > 1 / Math.sqrt(shrink) ? growth / shrink : 1;
        previous = cost;
        if (growth < RUNAWAY_FACTOR) continue;
        growth = 1;
        await loop.boundedSolution(0);
      }
    });
  },
};
