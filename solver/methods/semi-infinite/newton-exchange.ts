import { sizeOf } from "../../model/graph";
import type { Instance } from "../../model/instance";
import { crowded } from "../../separation/grid";
import { piecesOf } from "../../separation/region";
import { spreadPoints } from "../../separation/scan";
import type { ContinuumBlock } from "../../separation/violation";
import type { Method, Run } from "../method";
import { EXCHANGE_COLUMNS, ExchangeLoop } from "./exchange-loop";
import { finishByNewton } from "./newton/kkt-newton";

const MOST_FIRST_POINTS = 1500;

/** Unknowns that no cone of their own holds: it takes about one index point to pin each. */
function looseUnknowns({ blocks, unknowns }: Instance): number {
  const held = blocks.filter(({ cone, expression }) => cone === "semidefinite" && expression.op === "variable");
  return Math.max(
    1,
    held.reduce((left, { expression: { rows } }) => left - (rows * (rows + 1)) / 2, unknowns),
  );
}

function extentOf({ domain }: ContinuumBlock): number {
  return piecesOf(domain).reduce((sum, { lower, upper }) => sum + Math.min(1e3, upper[0] - lower[0]), 0);
}

/** Enough points that the first solution already has the peaks of the last, shared out by the extent of each set. */
function addFirstPoints(loop: ExchangeLoop, instance: Instance): void {
  const { blocks } = loop.oracle;
  const whole = blocks.reduce((sum, block) => sum + extentOf(block), 0);
  const wanted = Math.min(MOST_FIRST_POINTS, 3 * looseUnknowns(instance));
  for (const block of blocks) {
    const share = extentOf(block) / whole / piecesOf(block.domain).length / Math.sqrt(sizeOf(block.expression)) || 0;
    for (const point of spreadPoints(
      block.domain,
      7 + Math.round(wanted * share),
      wanted * share > 30 ? crowded : undefined,
    ))
      loop.relaxation.add({ block, point });
  }
}

async function isFinishedByNewton(loop: ExchangeLoop, run: Run): Promise<boolean> {
  const outcome = finishByNewton(loop, run.tol);
  if (!outcome.solved) {
    for (const peak of outcome.peaks) if (peak.relative > -loop.aim) loop.relaxation.add(peak);
    return false;
  }
  run.log(
    `Newton's method solved the KKT system of the active indices in ${outcome.steps} ${outcome.steps === 1 ? "step" : "steps"}.`,
  );
  loop.relaxation.working.push(...outcome.solved.evidence.program.parts.filter(({ point }) => point));
  await loop.adopt(outcome.solved, outcome.peaks);
  return true;
}

export const NEWTON_EXCHANGE: Method = {
  id: "newton-exchange",
  summary: "Adds every violated peak at once, and finishes with Newton steps on the KKT system of the active indices.",
  accepts: "semi-infinite programs with cones and smooth terms; a nonconvex one locally",
  handles: ["continuum", "smooth", "nonconvex"],
  options: [],
  columns: EXCHANGE_COLUMNS,
  run({ instance }, run) {
    const loop = new ExchangeLoop(instance, run);
    const crowd = 40 + 6 * looseUnknowns(instance);
    return loop.result(async () => {
      loop.gamma = loop.aim;
      loop.relaxation.startsWarm = true;
      addFirstPoints(loop, instance);
      await loop.solve();
      // Newton's method fails for good on a degenerate problem, so each failure makes the next try wait longer.
      for (let round = 0, nextTry = 0; ; round++) {
        const before = loop.relaxation.working.length;
        if (
          round >= nextTry &&
          loop.violation > loop.aim &&
          !loop.isUnbounded &&
          !(await isFinishedByNewton(loop, run))
        )
          nextTry = 1.4 * round;
        if (loop.violation <= loop.aim && (await loop.conclude())) return;
        for (const peak of loop.violations) if (peak.relative > loop.aim / 2) loop.relaxation.add(peak);
        if (loop.relaxation.working.length === before) return;
        await loop.solve();
        if (loop.relaxation.working.length > crowd) loop.dropIdle();
      }
    });
  },
};
